import SdkTimer from "timer";
import type { Clock, Timer } from "../clock.js";

/** The SDK's timers take a signed 32-bit count, and its own tick count wraps in under 50 days. */
const LONGEST_MS = 0x3fff_ffff;
const now = native("xstty_system_now") as () => number;
/** Whether pending promise jobs must run before the next event. See turns.c. */
const mustWait = native("xstty_turns_must_wait") as () => boolean;

class Alarm implements Timer {
  private pending: SdkTimer | undefined;

  constructor(
    private remainingMs: number,
    private readonly callback: () => void,
  ) {
    this.wait();
  }

  cancel(): void {
    if (this.pending) SdkTimer.clear(this.pending);
    this.pending = undefined;
  }

  private wait(): void {
    const ms = Math.min(this.remainingMs, LONGEST_MS);
    this.remainingMs -= ms;
    // The current tick may be nearly over, so one more keeps a timer from being early.
    this.pending = SdkTimer.set(() => this.fire(), ms > 0 ? Math.ceil(ms) + 1 : 0);
  }

  private fire(): void {
    if (this.remainingMs > 0 || mustWait()) return this.wait();
    this.pending = undefined;
    this.callback();
  }
}

function after(ms: number, callback: () => void): Timer {
  return new Alarm(ms, callback);
}

export const esp32Clock: Clock = Object.freeze({ now, after });
