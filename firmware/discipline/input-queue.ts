import type { ByteRuns } from "../../hal/byte-runs.js";
import { NL } from "../base/ascii.js";
import type { Counters } from "./counters.js";

/** Never special: it followed LNEXT or a backslash, or arrived damaged. */
export const QUOTED = 0x01;
/** Belongs with the byte after it, as in a PARMRK sequence. */
export const PREFIX = 0x02;
export const LINE_END = 0x04;
/** Consumed by a read but not returned: EOF and DSUSP. */
export const HIDDEN = 0x08;
export const SUSPEND = 0x10;
/** The top three bits are the ruler's, for the width of a tab. */
export const TAB_WIDTH_SHIFT = 5;
/** A line end is no tab, so it can use one of them: this is the LF of a CR LF. */
export const AFTER_RETURN = 0x20;

const LONGEST_CHARACTER = 3;

/**
 * A ring of bytes with a mark for each. The first `readable` bytes may be read, and the rest are
 * the line being typed. It knows no termios. Marks outside the queued bytes are always zero, so
 * that a run of ordinary bytes need not touch them.
 */
export class InputQueue {
  size = 0;
  readable = 0;
  /** Otherwise a byte is readable as soon as it is queued. */
  canonical = false;
  private head = 0;
  private readonly bytes: Uint8Array;
  /** How many bytes may be queued; at most the capacity. */
  limit = 0;
  /** Up to this index, nothing that is added can meet a limit or the seam. */
  private safeLimit = 0;
  /** The mark that ended the last `take`, or zero. */
  boundary = 0;
  private hasMarks = false;
  private readonly marks: Uint8Array;
  private readonly copy: ByteRuns["copy"];
  private readonly scan: ByteRuns["scan"];
  private readonly anyMark = new Uint8Array(256).fill(1, 1);

  constructor(
    readonly capacity: number,
    readonly maxCanon: number,
    runs: ByteRuns,
    private readonly counters: Counters,
  ) {
    this.bytes = new Uint8Array(capacity);
    this.marks = new Uint8Array(capacity);
    this.copy = runs.copy;
    this.scan = runs.scan;
  }

  /** Appends ordinary bytes until a stop, a limit or the ring's seam. Returns how many. */
  append(source: Uint8Array, start: number, end: number, stops: Uint8Array): number {
    let tail = this.head + this.size;
    if (tail + end - start > this.safeLimit) {
      tail %= this.capacity;
      end = Math.min(end, start + this.roomForRun(tail));
    }
    const count = this.copy(source, start, end, this.bytes, tail, stops);
    this.size += count;
    if (!this.canonical) this.readable = this.size;
    return count;
  }

  /** Ends the line with NL, if that is sure to fit. Returns whether it was. */
  endLine(): boolean {
    const tail = this.head + this.size;
    if (tail > this.safeLimit) return false;
    this.bytes[tail] = NL;
    this.marks[tail] = LINE_END;
    this.readable = ++this.size;
    return (this.hasMarks = true);
  }

  /** The caller has checked that there is room. */
  push(byte: number, mark: number): void {
    const tail = (this.head + this.size++) % this.capacity;
    this.bytes[tail] = byte;
    if (mark !== 0) {
      this.marks[tail] = mark;
      this.hasMarks = true;
    }
    if (mark & LINE_END || !this.canonical) this.readable = this.size;
  }

  /** Moves readable bytes to `target`, as far as a marked one or the ring's seam. Returns how many. */
  take(target: Uint8Array, start: number): number {
    const room = target.length - start;
    const head = this.head;
    let used = this.readable < room ? this.readable : room;
    if (head + used > this.capacity) used = this.capacity - head;
    let mark = 0;
    if (this.hasMarks) {
      const plain = this.scan(this.marks, head, head + used, this.anyMark);
      if (plain < used) {
        used = plain + 1;
        mark = this.marks[head + plain];
        this.marks[head + plain] = 0;
      }
    }
    const count = this.copy(
      this.bytes,
      head,
      mark & HIDDEN ? head + used - 1 : head + used,
      target,
      start,
    );
    const counters = this.counters;
    if (this.size > counters.inputPeak) counters.inputPeak = this.size;
    counters.read += count;
    this.readable -= used;
    // Starting again at zero keeps most runs clear of the seam.
    if ((this.size -= used) > 0) this.head = (head + used) % this.capacity;
    else this.rewind();
    this.boundary = mark;
    return count;
  }

  /** A read that has filled its buffer still swallows an EOF, or the next would return zero. */
  skipEndOfFile(): void {
    if (this.readable === 0 || (this.markAt(0) & (HIDDEN | SUSPEND)) !== HIDDEN) return;
    this.marks[this.head] = 0;
    this.head = (this.head + 1) % this.capacity;
    this.readable--;
    this.size--;
  }

  setLimit(limit: number): void {
    this.limit = limit;
    this.safeLimit = Math.min(limit, this.maxCanon) - 1;
  }

  /** The next character may not fit, and a reader could change that. */
  isCrowded(): boolean {
    return this.readable > 0 && this.size + LONGEST_CHARACTER > this.limit;
  }

  /** What reads would return now. */
  available(): number {
    let count = this.readable;
    if (!this.hasMarks) return count;
    for (let offset = 0; offset < this.readable; offset++) {
      if (this.markAt(offset) & HIDDEN) count--;
    }
    return count;
  }

  /** Offsets count from the next byte to be read. */
  byteAt(offset: number): number {
    return this.bytes[(this.head + offset) % this.capacity];
  }

  markAt(offset: number): number {
    return this.marks[(this.head + offset) % this.capacity];
  }

  setMark(offset: number, mark: number): void {
    this.marks[(this.head + offset) % this.capacity] = mark;
    this.hasMarks = true;
  }

  /** The peak is taken whenever the queue shrinks, which costs less than whenever it grows. */
  private notePeak(): void {
    if (this.size > this.counters.inputPeak) this.counters.inputPeak = this.size;
  }

  /** Keeps the first `size` bytes. */
  truncate(size: number): void {
    this.notePeak();
    if (this.hasMarks)
      for (let offset = size; offset < this.size; offset++) this.setMark(offset, 0);
    this.size = size;
  }

  /** Returns how many bytes there were. */
  clear(): number {
    const { size } = this;
    this.notePeak();
    if (this.hasMarks) this.marks.fill(0);
    this.size = this.readable = 0;
    this.rewind();
    return size;
  }

  private rewind(): void {
    this.head = 0;
    this.hasMarks = false;
  }

  private roomForRun(tail: number): number {
    // Room is kept for the delimiter, so that a full line can always be finished and read.
    const lineLimit = this.canonical ? this.readable + this.maxCanon - 1 : this.limit;
    return Math.max(
      Math.min(lineLimit - this.size, this.limit - this.size, this.capacity - tail),
      0,
    );
  }
}
