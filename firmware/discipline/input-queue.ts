import type { ByteRuns } from "../../hal/byte-runs.js";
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

const LONGEST_CHARACTER = 3;

/**
 * A ring of bytes with a mark for each. The first `readable` bytes may be read, and the rest are
 * the line being typed. It knows no termios. Marks outside the queued bytes are always zero, so
 * that a run of ordinary bytes need not touch them.
 */
export class InputQueue {
  size = 0;
  readable = 0;
  /** How many bytes may be queued; at most the capacity. */
  limit: number;
  /** The mark that ended the last `take`, or zero. */
  boundary = 0;
  private head = 0;
  private hasMarks = false;
  private readonly bytes: Uint8Array;
  private readonly marks: Uint8Array;
  private readonly anyMark = new Uint8Array(256).fill(1, 1);

  constructor(
    readonly capacity: number,
    private readonly runs: ByteRuns,
    private readonly counters: Counters,
  ) {
    this.limit = capacity;
    this.bytes = new Uint8Array(capacity);
    this.marks = new Uint8Array(capacity);
  }

  /** Appends ordinary bytes until a stop, the limit or the ring's seam. Returns how many. */
  append(source: Uint8Array, start: number, end: number, stops: Uint8Array): number {
    const { size, capacity } = this;
    const tail = (this.head + size) % capacity;
    let room = this.limit - size;
    if (room > capacity - tail) room = capacity - tail;
    if (room <= 0) return 0;
    if (end > start + room) end = start + room;
    const count = this.runs.copy(source, start, end, this.bytes, tail, stops);
    if ((this.size = size + count) > this.counters.inputPeak) this.counters.inputPeak = this.size;
    return count;
  }

  /** The caller has checked that there is room. */
  push(byte: number, mark: number): void {
    const tail = (this.head + this.size) % this.capacity;
    this.bytes[tail] = byte;
    if (mark !== 0) {
      this.marks[tail] = mark;
      this.hasMarks = true;
    }
    if (++this.size > this.counters.inputPeak) this.counters.inputPeak = this.size;
  }

  /** Moves readable bytes to `target`, stopping after a line end or a DSUSP. Returns how many. */
  take(target: Uint8Array, start: number): number {
    const { bytes, marks, capacity, runs } = this;
    const end = target.length;
    let { head, readable } = this;
    let at = start;
    let boundary = 0;
    while (readable > 0 && boundary === 0) {
      let count = readable < end - at ? readable : end - at;
      if (count > capacity - head) count = capacity - head;
      if (this.hasMarks) count = runs.scan(marks, head, head + count, this.anyMark);
      if (count > 0) {
        at += runs.copy(bytes, head, head + count, target, at);
        head = (head + count) % capacity;
        readable -= count;
        if (readable === 0) break;
      }
      const mark = marks[head];
      // A read that fills its buffer still swallows an EOF, or the next would return zero.
      if (at === end && (mark & (HIDDEN | SUSPEND)) !== HIDDEN) break;
      if (mark === 0) continue;
      if (!(mark & HIDDEN)) target[at++] = bytes[head];
      marks[head] = 0;
      head = (head + 1) % capacity;
      readable--;
      boundary = mark & (LINE_END | SUSPEND);
    }
    this.size -= this.readable - readable;
    this.readable = readable;
    this.boundary = boundary;
    // Starting again at zero keeps most runs clear of the seam.
    this.head = this.size === 0 ? 0 : head;
    if (this.size === 0) this.hasMarks = false;
    return at - start;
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

  /** Keeps the first `size` bytes. */
  truncate(size: number): void {
    if (this.hasMarks)
      for (let offset = size; offset < this.size; offset++) this.setMark(offset, 0);
    this.size = size;
  }

  /** Returns how many bytes there were. */
  clear(): number {
    const { size } = this;
    if (this.hasMarks) this.marks.fill(0);
    this.hasMarks = false;
    this.head = this.size = this.readable = 0;
    return size;
  }
}
