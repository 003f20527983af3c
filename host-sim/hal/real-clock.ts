import type { Timer } from "../../hal/clock.js";
import { VirtualClock } from "./virtual-clock.js";

/** What a timer throws is an uncaught exception, as on the board, and no mere rejection. */
function throwUncaught(error: unknown): void {
  setImmediate(() => {
    throw error;
  });
}

/**
 * A virtual clock that follows the wall. Host timers are far coarser than a frame, so each tick
 * catches up on the events that fell due, in order and each at its exact time.
 */
export class RealClock extends VirtualClock {
  private readonly origin = performance.now();
  private catchingUp = false;
  private tick: { at: number; cancel(): void } | undefined;

  override now(): number {
    if (!this.catchingUp)
      this.time = Math.max(this.time, Math.min(this.wall(), this.nextEventAt()));
    return this.time;
  }

  override advance(ms: number): Promise<void> {
    return new Promise((resolve) => this.after(ms, resolve));
  }

  override run<T>(promise: Promise<T>): Promise<T> {
    return promise;
  }

  protected override schedule(...timing: Parameters<VirtualClock["schedule"]>): Timer {
    const timer = super.schedule(...timing);
    this.arm();
    return {
      cancel: () => {
        timer.cancel();
        this.arm();
      },
    };
  }

  private wall(): number {
    return performance.now() - this.origin;
  }

  private arm(): void {
    const at = this.nextEventAt();
    if (this.catchingUp || at === this.tick?.at) return;
    this.tick?.cancel();
    this.tick = undefined;
    if (at === Infinity) return;
    const delay = at - this.wall();
    const catchUp = (): void => void this.catchUp().catch(throwUncaught);
    if (delay <= 0) {
      const immediate = setImmediate(catchUp);
      this.tick = { at, cancel: () => clearImmediate(immediate) };
    } else {
      const timeout = setTimeout(catchUp, Math.min(Math.ceil(delay), 0x7fff_ffff));
      this.tick = { at, cancel: () => clearTimeout(timeout) };
    }
  }

  private async catchUp(): Promise<void> {
    this.tick = undefined;
    this.catchingUp = true;
    await super.advance(this.wall() - this.time);
    this.catchingUp = false;
    this.arm();
  }
}
