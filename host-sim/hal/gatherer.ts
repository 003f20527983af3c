import type { Timer } from "../../hal/clock.js";
import { gatherLevel, LONGEST_GATHER_MS, QUIET_CHARACTERS } from "../../hal/gathering.js";
import type { VirtualClock } from "./virtual-clock.js";

/** The rule of hal/gathering.ts. */
export class Gatherer {
  count = 0;
  private latestAt = 0;
  private quietAt = 0;
  private timer: Timer | undefined;

  constructor(
    private readonly clock: VirtualClock,
    private readonly receiveBuffer: number,
    private readonly wake: () => void,
  ) {}

  /** A byte has arrived. */
  add(frameMs: number): void {
    const now = this.clock.now();
    if (this.count === 0) this.latestAt = now + LONGEST_GATHER_MS;
    this.count++;
    this.quietAt = now + QUIET_CHARACTERS * frameMs;
    if (frameMs === 0 || this.count >= gatherLevel(this.receiveBuffer)) this.finish();
    else if (!this.timer) this.wait();
  }

  finish(): void {
    const { count } = this;
    this.cancel();
    if (count > 0) this.wake();
  }

  cancel(): void {
    this.timer?.cancel();
    this.timer = undefined;
    this.count = 0;
  }

  private wait(): void {
    const due = Math.min(this.quietAt, this.latestAt);
    this.timer = this.clock.hardwareAfter(Math.max(due - this.clock.now(), 0), () =>
      Math.min(this.quietAt, this.latestAt) > due ? this.wait() : this.finish(),
    );
  }
}
