import type { ByteRuns } from "../../hal/byte-runs.js";

/** A queue of bytes of fixed size. The first is always at index zero. */
export class ByteBuffer {
  size = 0;
  readonly bytes: Uint8Array;

  constructor(
    capacity: number,
    private readonly runs: ByteRuns,
  ) {
    this.bytes = new Uint8Array(capacity);
  }

  get room(): number {
    return this.bytes.length - this.size;
  }

  /** Adds as much of the range as fits. Returns how many bytes. */
  put(source: Uint8Array, start: number, end: number): number {
    const count = this.runs.copy(
      source,
      start,
      Math.min(end, start + this.room),
      this.bytes,
      this.size,
    );
    this.size += count;
    return count;
  }

  /** Moves up to `most` bytes to the start of `target`. Returns how many. */
  take(target: Uint8Array, most: number): number {
    const count = this.runs.copy(this.bytes, 0, Math.min(most, this.size), target, 0);
    this.drop(count);
    return count;
  }

  /** Reads once, if there is room. Returns the result of that read, or 0 if the buffer is full. */
  fillFrom(source: { read(target: Uint8Array): number }): number {
    const count = this.room === 0 ? 0 : source.read(this.bytes.subarray(this.size));
    if (count > 0) this.size += count;
    return count;
  }

  /** Writes once. Returns how many bytes the sink took. */
  sendTo(sink: { write(source: Uint8Array, start: number, end: number): number }): number {
    const count = this.size === 0 ? 0 : sink.write(this.bytes, 0, this.size);
    if (count > 0) this.drop(count);
    return count;
  }

  drop(count: number): void {
    this.size = this.runs.copy(this.bytes, count, this.size, this.bytes, 0);
  }

  /** Returns how many bytes there were. */
  clear(): number {
    const { size } = this;
    this.size = 0;
    return size;
  }
}
