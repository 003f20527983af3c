import type { ByteRuns } from "../../hal/byte-runs.js";
import { CR } from "../base/ascii.js";

/** No character becomes more than this many bytes, or two pauses. */
const LONGEST_EXPANSION = 48;
const MAX_PAUSES = 32;
const WRITERS_PAUSES = 16;
/** Writers that wait are woken for this much room, however large the queue. */
const WORTH_WAKING = 512;
const NO_PAUSE = 0x3fff_ffff;

export const MIN_OUTPUT_QUEUE = 4 * LONGEST_EXPANSION;

interface Pause {
  /** How many bytes come before it. */
  at: number;
  readonly ms: number;
}

export interface Sink {
  /** Takes as much of the range as fits. Returns how many bytes. */
  write(source: Uint8Array, start: number, end: number): number;
}

/**
 * Processed bytes, with the pauses that belong between them. Producers ask for room before a
 * character and then queue all of it, so CR LF is never split by a full queue. Writers stop at three
 * quarters, which leaves the rest for echo.
 *
 * The bytes always start at index zero. Moving what is left after a send is one native call, which
 * costs less than a ring's arithmetic does in JavaScript on every push.
 */
export class OutputQueue {
  size = 0;
  /** No character may be started once the size has reached these. Zero when pauses have run out. */
  writerLimit = 0;
  echoLimit = 0;
  /** Bytes that have been sent, and that have been cleared away. */
  sent = 0;
  cleared = 0;
  private readonly bytes: Uint8Array;
  /** Where the next pause is; past the capacity if there is none. */
  private nextPause = NO_PAUSE;
  private readonly pauses: Pause[] = [];
  private pastPeak = 0;

  constructor(
    readonly capacity: number,
    private readonly runs: ByteRuns,
  ) {
    this.bytes = new Uint8Array(capacity);
    this.followPauses();
  }

  /** The most that has been queued. */
  get peak(): number {
    return Math.max(this.pastPeak, this.size);
  }

  /** Appends bytes as `ByteRuns.expand` does, with CR as the prefix. Returns how many it took. */
  append(
    source: Uint8Array,
    start: number,
    end: number,
    lengths: Uint8Array,
    limit: number,
  ): number {
    const { size, runs } = this;
    const count = runs.expand(source, start, end, this.bytes, size, limit, lengths, CR);
    this.size = size + runs.count(source, start, start + count, lengths);
    return count;
  }

  push(byte: number): void {
    this.bytes[this.size] = byte;
    this.size++;
  }

  pushText(text: string): void {
    for (let index = 0; index < text.length; index++) this.push(text.charCodeAt(index));
  }

  pushRepeated(byte: number, count: number): void {
    if (count <= 0) return;
    this.bytes.fill(byte, this.size, this.size + count);
    this.size += count;
  }

  pushPause(ms: number): void {
    this.pauses.push({ at: this.size, ms });
    this.followPauses();
  }

  /** Offers the sink everything up to the next pause. Returns whether that pause has been reached. */
  sendTo(sink: Sink): boolean {
    const { size, nextPause } = this;
    const ready = size < nextPause ? size : nextPause;
    const count = ready > 0 ? sink.write(this.bytes, 0, ready) : 0;
    if (count > 0) this.consume(count);
    return this.nextPause === 0;
  }

  /** Removes the next pause, and returns its length. */
  takePause(): number {
    const [{ ms }] = this.pauses.splice(0, 1);
    this.followPauses();
    return ms;
  }

  /** Low enough for waiting writers to resume. */
  isLow(): boolean {
    const { size, writerLimit } = this;
    return writerLimit > 0 && (size <= this.capacity >> 2 || size <= writerLimit - WORTH_WAKING);
  }

  isEmpty(): boolean {
    return this.size === 0 && this.nextPause === NO_PAUSE;
  }

  /** Removes and returns all queued bytes, which count as sent. Pauses are dropped. */
  takeAll(): Uint8Array {
    const rest = this.bytes.slice(0, this.size);
    this.consume(this.size);
    this.clear();
    return rest;
  }

  clear(): void {
    this.pastPeak = this.peak;
    this.cleared += this.size;
    this.size = 0;
    this.pauses.length = 0;
    this.followPauses();
  }

  private consume(count: number): void {
    const { size } = this;
    if (size > this.pastPeak) this.pastPeak = size;
    if (count < size) this.runs.copy(this.bytes, count, size, this.bytes, 0);
    this.size = size - count;
    this.sent += count;
    if (this.nextPause === NO_PAUSE) return;
    for (const pause of this.pauses) pause.at -= count;
    this.nextPause -= count;
  }

  private followPauses(): void {
    const { pauses, capacity } = this;
    this.nextPause = pauses.length > 0 ? pauses[0].at : NO_PAUSE;
    this.writerLimit = pauses.length < WRITERS_PAUSES ? capacity - (capacity >> 2) : 0;
    this.echoLimit = pauses.length + 2 <= MAX_PAUSES ? capacity - LONGEST_EXPANSION : 0;
  }
}
