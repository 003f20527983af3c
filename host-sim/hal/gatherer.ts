import type { Timer } from "../../hal/clock.js";
import type { VirtualClock } from "./virtual-clock.js";

/** The line has been quiet for this many characters. */
const QUIET_CHARACTERS = 2;
/** The first byte has waited this long: just under 20 ms, to leave time for the wake-up. */
const LONGEST_GATHER_MS = 19.9;

/** This many bytes have come. */
function gatherLevel(receiveBuffer: number): number {
  return Math.min(704, receiveBuffer / 4);
}

/**
 * Waking JavaScript costs as much as processing a thousand bytes, so bytes are batched until one of
 * the three limits above is reached. hal/esp32/uart/uart-receive.c has the same rule.
 */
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
