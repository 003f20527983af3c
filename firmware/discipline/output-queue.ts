import type { ByteRuns } from "../../hal/byte-runs.js";
import type { Counters } from "./counters.js";

/** No character becomes more than this many bytes, or two pauses. */
const LONGEST_EXPANSION = 48;
const MAX_PAUSES = 32;
const WRITERS_PAUSES = 16;

export const MIN_OUTPUT_QUEUE = 4 * LONGEST_EXPANSION;

interface Pause {
  /** The value of `position` once the bytes before the pause have been taken. */
  readonly at: number;
  readonly ms: number;
}

/**
 * A ring of processed bytes, with the pauses that belong between them. Producers ask for room
 * before a character and then queue all of it, so CR LF is never split by a full queue. Writers
 * stop at three quarters, which leaves the rest for echo.
 */
export class OutputQueue {
  size = 0;
  head = 0;
  readonly bytes: Uint8Array;
  readonly highWater: number;
  readonly pauses: Pause[] = [];
  private position = 0;

  constructor(
    readonly capacity: number,
    private readonly runs: ByteRuns,
    private readonly counters: Counters,
  ) {
    this.bytes = new Uint8Array(capacity);
    this.highWater = capacity - (capacity >> 2);
  }

  hasRoomForWriter(): boolean {
    return this.size < this.highWater && this.pauses.length < WRITERS_PAUSES;
  }

  /** Low enough for waiting writers to resume. */
  isLow(): boolean {
    return this.size <= this.capacity - this.highWater && this.pauses.length < WRITERS_PAUSES;
  }

  hasRoomForEcho(): boolean {
    return this.size + LONGEST_EXPANSION <= this.capacity && this.pauses.length + 2 <= MAX_PAUSES;
  }

  /** Appends bytes until a stop, a size of `limit` or the ring's seam. Returns how many. */
  append(
    source: Uint8Array,
    start: number,
    end: number,
    limit: number,
    stops?: Uint8Array,
  ): number {
    const { size, capacity } = this;
    const tail = (this.head + size) % capacity;
    const room = limit - size < capacity - tail ? limit - size : capacity - tail;
    if (end > start + room) end = start + room;
    const count = this.runs.copy(source, start, end, this.bytes, tail, stops);
    this.size = size + count;
    return count;
  }

  push(byte: number): void {
    this.bytes[(this.head + this.size++) % this.capacity] = byte;
  }

  pushText(text: string): void {
    for (let index = 0; index < text.length; index++) this.push(text.charCodeAt(index));
  }

  pushRepeated(byte: number, count: number): void {
    for (let left = count; left > 0; left--) this.push(byte);
  }

  pushPause(ms: number): void {
    this.pauses.push({ at: this.position + this.size, ms });
  }

  /** How many bytes from `head` can go in one piece. Zero if a pause is next, or nothing. */
  span(): number {
    const count = this.pauses.length > 0 ? this.pauses[0].at - this.position : this.size;
    const beforeSeam = this.capacity - this.head;
    return count < beforeSeam ? count : beforeSeam;
  }

  consume(count: number): void {
    const { counters, size } = this;
    if (size > counters.outputPeak) counters.outputPeak = size;
    counters.sent += count;
    this.position += count;
    this.size = size - count;
    this.head = size === count ? 0 : (this.head + count) % this.capacity;
  }

  clear(): void {
    this.counters.outputFlushed += this.size;
    this.head = this.size = this.position = this.pauses.length = 0;
  }
}
