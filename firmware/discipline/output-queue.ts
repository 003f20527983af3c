import type { ByteRuns } from "../../hal/byte-runs.js";
import type { Counters } from "./counters.js";

/** No character becomes more than this many bytes, or two pauses. */
const LONGEST_EXPANSION = 48;
const MAX_PAUSES = 32;
const WRITERS_PAUSES = 16;
const NO_PAUSE = 0x3fff_ffff;

export const MIN_OUTPUT_QUEUE = 4 * LONGEST_EXPANSION;

interface Pause {
  /** How many bytes come before it. */
  at: number;
  readonly ms: number;
}

/**
 * Processed bytes, with the pauses that belong between them. Producers ask for room before a
 * character and then queue all of it, so CR LF is never split by a full queue. Writers stop at three
 * quarters, which leaves the rest for echo.
 *
 * The bytes always start at index zero. Moving what is left after a send is one native call, which
 * costs less than a ring's arithmetic does in script on every push.
 */
export class OutputQueue {
  size = 0;
  readonly bytes: Uint8Array;
  /** No character may be started once the size has reached these. Zero when pauses have run out. */
  writerLimit = 0;
  echoLimit = 0;
  /** Where the next pause is; past the capacity if there is none. */
  nextPause = NO_PAUSE;
  private readonly pauses: Pause[] = [];

  constructor(
    readonly capacity: number,
    private readonly runs: ByteRuns,
    private readonly counters: Counters,
  ) {
    this.bytes = new Uint8Array(capacity);
    this.followPauses();
  }

  push(byte: number): void {
    this.bytes[this.size++] = byte;
  }

  /** Call once the port has taken the first `count` bytes, none of them past a pause. */
  consume(count: number): void {
    const counters = this.counters;
    const size = this.size;
    if (size > counters.outputPeak) counters.outputPeak = size;
    counters.sent += count;
    this.size = size - count;
    if (count < size) this.runs.copy(this.bytes, count, size, this.bytes, 0);
    if (this.nextPause === NO_PAUSE) return;
    for (const pause of this.pauses) pause.at -= count;
    this.nextPause -= count;
  }

  hasRoomForWriter(): boolean {
    return this.size < this.writerLimit;
  }

  /** Low enough for waiting writers to resume. */
  isLow(): boolean {
    return this.size <= this.capacity >> 2 && this.writerLimit > 0;
  }

  isEmpty(): boolean {
    return this.size === 0 && this.nextPause === NO_PAUSE;
  }

  pushText(text: string): void {
    const { bytes } = this;
    const { length } = text;
    for (let index = 0; index < length; index++) bytes[this.size++] = text.charCodeAt(index);
  }

  pushRepeated(byte: number, count: number): void {
    if (count > 0) this.bytes.fill(byte, this.size, (this.size += count));
  }

  pushPause(ms: number): void {
    this.pauses.push({ at: this.size, ms });
    this.followPauses();
  }

  /** Removes the next pause, and returns its length. */
  takePause(): number {
    const [{ ms }] = this.pauses.splice(0, 1);
    this.followPauses();
    return ms;
  }

  clear(): void {
    this.consume(0);
    this.counters.outputFlushed += this.size;
    this.size = this.pauses.length = 0;
    this.followPauses();
  }

  private followPauses(): void {
    const { pauses, capacity } = this;
    this.nextPause = pauses.length > 0 ? pauses[0].at : NO_PAUSE;
    this.writerLimit = pauses.length < WRITERS_PAUSES ? capacity - (capacity >> 2) : 0;
    this.echoLimit = pauses.length + 2 <= MAX_PAUSES ? capacity - LONGEST_EXPANSION : 0;
  }
}
