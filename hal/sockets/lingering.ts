import type { Clock, Timer } from "../clock.js";
import { LINGER_MS } from "../network.js";
import { tcpRead, tcpStatus, WOULD_BLOCK } from "./calls.js";

const QUIET_MS = 100;
/** A peer that keeps sending must not have the whole turn. */
const READS_PER_TURN = 64;

/**
 * A socket that JavaScript has closed. Closing it with bytes unread would reset the connection and lose
 * our last words, so input is thrown away until the peer has finished, or has been quiet for a moment.
 */
export class Lingering {
  private readonly deadline: Timer;
  private next: Timer | undefined;

  constructor(
    private readonly handle: number,
    private readonly clock: Clock,
    private readonly scratch: Uint8Array,
    private readonly free: () => void,
  ) {
    this.deadline = clock.after(LINGER_MS, free);
  }

  onNews(): void {
    this.next?.cancel();
    if (tcpStatus(this.handle) !== 0) return this.free();
    const count = this.discard();
    if (count === 0) this.free();
    else if (count === WOULD_BLOCK) this.next = this.clock.after(QUIET_MS, () => this.endQuiet());
    else this.next = this.clock.after(0, () => this.onNews());
  }

  onFreed(): void {
    this.deadline.cancel();
    this.next?.cancel();
  }

  /** If it was JavaScript that was away, the peer may not have been quiet at all. */
  private endQuiet(): void {
    if (tcpRead(this.handle, this.scratch, 1) > 0) this.onNews();
    else this.free();
  }

  /** Returns what the last read did. */
  private discard(): number {
    let count = 1;
    for (let reads = 0; reads < READS_PER_TURN && count > 0; reads++) {
      count = tcpRead(this.handle, this.scratch, this.scratch.length);
    }
    return count;
  }
}
