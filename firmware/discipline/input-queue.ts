import type { ByteRuns } from "../../hal/byte-runs.js";
import { CR, NL } from "../base/ascii.js";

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

export type GapCause = "long line" | "backlog";

/** The offsets of the first and the last. Every line between the two counts as spoilt. */
interface Gaps {
  readonly first: number;
  readonly last: number;
  readonly cause: GapCause;
}

/** For each received byte: whether it ends a run, what it is queued as, and its mark. */
export interface RunTables {
  readonly stops: Uint8Array;
  readonly map: Uint8Array;
  readonly marks: Uint8Array;
}

/**
 * Received bytes, with a mark for each. The first `readable` may be read, and the rest are the line
 * being typed. Offsets count from the next byte to be read. It knows no termios.
 *
 * The bytes lie in one piece, and move to the front when they reach the end: one native call, which
 * costs less than a ring's arithmetic does in JavaScript. Marks outside them are always zero, so that
 * a run of ordinary bytes need not touch any.
 */
export class InputQueue {
  size = 0;
  readable = 0;
  /** Otherwise a byte is readable as soon as it is queued. */
  canonical = false;
  /** Outside canonical mode, bytes wait for `endFrame`, or until there are this many. Zero if they do not. */
  longestFrame = 0;
  /** How many bytes may be queued; at most the capacity. */
  limit = 0;
  /** The mark that ended the last `take`, or zero. */
  boundary = 0;
  /** Bytes that `take` has returned. */
  taken = 0;
  /** The queue is the `size` bytes from here. */
  head = 0;
  /** Where bytes have been lost, while any of those lines is still to be read. */
  gaps: Gaps | undefined = undefined;
  /** The last line read may have ended in CR, so an LF that comes next may be part of its terminator. */
  awaitsNewline = false;
  private pastPeak = 0;
  readonly bytes: Uint8Array;
  /** A new object each time that a `take` meets a line that may have lost a byte. */
  lastGap: { readonly cause: GapCause } | undefined;
  /** Bytes that a reader removed from the queue and then discarded. */
  disowned = 0;
  private usualLimit = 0;
  private readonly marks: Uint8Array;
  private readonly anyMark = new Uint8Array(256).fill(1, 1);

  constructor(
    readonly capacity: number,
    readonly maxCanon: number,
    private readonly runs: ByteRuns,
  ) {
    this.bytes = new Uint8Array(capacity);
    this.marks = new Uint8Array(capacity);
  }

  /** The most that has been queued. */
  get peak(): number {
    return Math.max(this.pastPeak, this.size);
  }

  /** How many more bytes fit, short of a line's delimiter, for which room is always kept. */
  room(): number {
    const inQueue = this.limit - this.size;
    const inLine = this.canonical ? this.maxCanon - 1 - this.size + this.readable : inQueue;
    return inLine < inQueue ? inLine : inQueue;
  }

  /** A full line can always be finished, unless a reader could make room first. */
  hasRoomForDelimiter(length: number): boolean {
    return this.size + length <= this.limit || this.readable === 0;
  }

  /** The next character may not fit, and a reader could change that. */
  isCrowded(): boolean {
    return this.readable > 0 && this.size + LONGEST_CHARACTER > this.limit;
  }

  /** Appends bytes through the tables until a stop, or until there is no room. Returns how many. */
  append(source: Uint8Array, start: number, end: number, tables: RunTables): number {
    const { runs, size, canonical } = this;
    const room = canonical || this.longestFrame === 0 ? this.room() : this.roomInFrame();
    if (room <= 0) return 0;
    const most = end - start < room ? end - start : room;
    const tail = this.tailFor(most);
    const count = runs.copy(
      source,
      start,
      start + most,
      this.bytes,
      tail,
      tables.stops,
      tables.map,
    );
    const unfinished = canonical ? runs.scanBack(source, start, start + count, tables.marks) : 0;
    this.size = size + count;
    if (unfinished === count) return count;
    if (!canonical) this.release();
    else this.readable = size + count - unfinished;
    if (canonical)
      runs.copy(
        source,
        start,
        start + count - unfinished,
        this.marks,
        tail,
        undefined,
        tables.marks,
      );
    return count;
  }

  /** The caller has checked that there is room. */
  push(byte: number, mark: number): void {
    const tail = this.tailFor(1);
    this.bytes[tail] = byte;
    this.marks[tail] = mark;
    this.size++;
    if (mark & LINE_END) this.readable = this.size;
    else if (!this.canonical) this.release();
  }

  /** Makes what has come since the last frame readable, as a line would be. */
  endFrame(): void {
    const { size } = this;
    if (this.canonical || size === this.readable) return;
    this.setMark(size - 1, this.markAt(size - 1) | LINE_END);
    this.readable = size;
  }

  setLongestFrame(length: number): void {
    this.endFrame();
    this.longestFrame = length;
  }

  /** Moves readable bytes to `target`, up to and with the first marked one. Returns how many. */
  take(target: Uint8Array, start: number, end: number): number {
    const { head, size, marks, runs, readable } = this;
    const most = end - start < readable ? end - start : readable;
    const plain = runs.scan(marks, head, head + most, this.anyMark);
    const used = plain < most ? plain + 1 : most;
    const mark = plain < most ? marks[head + plain] : 0;
    const count = runs.copy(this.bytes, head, head + (mark & HIDDEN ? plain : used), target, start);
    if (mark !== 0) marks[head + plain] = 0;
    this.boundary = mark;
    this.taken += count;
    if (this.gaps !== undefined) this.passGaps(this.gaps, used, mark);
    if (size > this.pastPeak) this.pastPeak = size;
    this.readable = readable - used;
    this.size = size - used;
    this.head = size === used ? 0 : head + used;
    return count;
  }

  /** A read that has filled its buffer still swallows an EOF, or the next would return zero. */
  skipEndOfFile(): void {
    const isNext = this.readable > 0 && (this.markAt(0) & (HIDDEN | SUSPEND)) === HIDDEN;
    if (isNext) this.take(new Uint8Array(1), 0, 1);
  }

  /** Puts back bytes that have been taken, as readable as they were. */
  untake(bytes: Uint8Array): void {
    const count = Math.min(bytes.length, this.capacity - this.size);
    const { head, size } = this;
    this.runs.copy(this.bytes, head, head + size, this.bytes, count);
    const marks = this.marks.slice(head, head + size);
    this.marks.fill(0).set(marks, count);
    this.bytes.set(bytes.subarray(0, count));
    this.head = 0;
    this.size += count;
    this.readable += count;
    this.taken -= count;
    if (this.gaps) this.gaps = { ...this.gaps, last: this.gaps.last + count };
    if (count > 0 && (this.canonical || this.longestFrame > 0)) this.setMark(count - 1, LINE_END);
  }

  /** Recounts bytes already taken as dropped. */
  disown(count: number): void {
    this.taken -= count;
    this.disowned += count;
  }

  /** Bytes have been lost, after the last that is queued. */
  noteGap(cause: GapCause): void {
    this.gaps = { first: this.size, cause, ...this.gaps, last: this.size };
  }

  /** The user has thrown away everything from this offset on, and with it the harm. */
  forgetGaps(from: number): void {
    const { gaps } = this;
    this.gaps =
      gaps && gaps.first < from ? { ...gaps, last: Math.min(gaps.last, from - 1) } : undefined;
  }

  setLimit(limit: number): void {
    this.limit = limit;
    this.usualLimit = limit;
  }

  /** Raises the limit to fit a maximum-length line, until `endStretch`. Returns whether there is now room. */
  stretchForLine(): boolean {
    this.limit = Math.max(this.limit, this.maxCanon + 1 + LONGEST_CHARACTER);
    return !this.isCrowded();
  }

  endStretch(): void {
    this.limit = this.usualLimit;
  }

  setAwaitsNewline(awaits: boolean): void {
    this.awaitsNewline = awaits;
  }

  /** How many readable bytes from this offset on have no mark. */
  countUnmarked(from: number): number {
    const { head } = this;
    return this.runs.scan(this.marks, head + from, head + this.readable, this.anyMark);
  }

  /** Changes mode, and gives every byte a new mark. The lines are then where those marks say. */
  redelimit(
    canonical: boolean,
    markFor: (byte: number, mark: number, isLast: boolean) => number,
  ): void {
    const { bytes, marks, head } = this;
    const tail = head + this.size;
    this.canonical = canonical;
    this.readable = canonical ? 0 : this.size;
    for (let at = head; at < tail; at++) {
      const pairing = bytes[at] === NL ? marks[at] & AFTER_RETURN : 0;
      marks[at] = markFor(bytes[at], marks[at], at === tail - 1) | pairing;
      if (marks[at] & LINE_END) this.readable = at + 1 - head;
    }
  }

  /** What reads would return now. */
  available(): number {
    const { head, readable } = this;
    const hidden = this.anyMark.map((_, mark) => (mark & HIDDEN ? 1 : 0));
    return readable - this.runs.count(this.marks, head, head + readable, hidden);
  }

  byteAt(offset: number): number {
    return this.bytes[this.head + offset];
  }

  markAt(offset: number): number {
    return this.marks[this.head + offset];
  }

  setMark(offset: number, mark: number): void {
    this.marks[this.head + offset] = mark;
  }

  slice(from: number, to: number): Uint8Array {
    return this.bytes.slice(this.head + from, this.head + to);
  }

  /** Keeps the first `size` bytes. */
  truncate(size: number): void {
    this.pastPeak = this.peak;
    this.marks.fill(0, this.head + size, this.head + this.size);
    this.size = size;
    const { gaps } = this;
    if (gaps)
      this.gaps = { ...gaps, first: Math.min(gaps.first, size), last: Math.min(gaps.last, size) };
  }

  /** Returns how many bytes there were. */
  clear(): number {
    const { size } = this;
    this.truncate(0);
    this.readable = 0;
    this.head = 0;
    this.awaitsNewline &&= size === 0;
    this.endStretch();
    return size;
  }

  /** A gap spoils the line of the byte that follows it, up to that line's end. */
  private passGaps({ first, last, cause }: Gaps, count: number, mark: number): void {
    const byte = this.byteAt(count - 1);
    const endsLine = this.canonical ? (mark & LINE_END) !== 0 : byte === NL || byte === CR;
    if (first < count) this.lastGap = { cause };
    const isOver = last < count && endsLine;
    this.gaps = isOver
      ? undefined
      : { first: Math.max(first - count, 0), last: Math.max(last - count, 0), cause };
  }

  private roomInFrame(): number {
    return Math.min(this.room(), this.longestFrame - this.size + this.readable);
  }

  private release(): void {
    const { longestFrame, size } = this;
    if (longestFrame === 0) this.readable = size;
    else if (size - this.readable >= longestFrame) this.endFrame();
  }

  /** Where the next bytes go, once there is room for this many behind the last. */
  private tailFor(count: number): number {
    const { head, size } = this;
    if (head + size + count <= this.capacity) return head + size;
    this.runs.copy(this.bytes, head, head + size, this.bytes, 0);
    this.runs.copy(this.marks, head, head + size, this.marks, 0);
    this.marks.fill(0, Math.max(size, head), head + size);
    this.head = 0;
    return size;
  }
}
