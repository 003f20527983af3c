import type { ByteRuns } from "../../hal/byte-runs.js";

/** The last bytes that the line sent. */
export class History {
  private readonly bytes: Uint8Array;
  private next = 0;
  private wrapped = false;

  constructor(
    readonly size: number,
    private readonly runs: ByteRuns,
  ) {
    this.bytes = new Uint8Array(size);
  }

  add(source: Uint8Array, count: number): void {
    const { size } = this;
    for (let at = Math.max(count - size, 0); at < count;) {
      const copied = this.runs.copy(
        source,
        at,
        Math.min(count, at + size - this.next),
        this.bytes,
        this.next,
      );
      at += copied;
      this.next = (this.next + copied) % size;
      this.wrapped ||= this.next === 0;
    }
  }

  /** Oldest first. */
  pieces(): Uint8Array[] {
    const newer = this.bytes.subarray(0, this.next);
    return this.wrapped ? [this.bytes.subarray(this.next), newer] : [newer];
  }
}
