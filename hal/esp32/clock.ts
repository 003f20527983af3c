import SdkTimer from "timer";
import type { Clock, Timer } from "../clock.js";

/** The SDK's timers take a signed 32-bit count, and its own tick count wraps in under 50 days. */
const LONGEST_MS = 0x3fff_ffff;
const now = native("xstty_system_now") as () => number;

function after(ms: number, callback: () => void): Timer {
  let pending: SdkTimer | undefined;
  const start = (remaining: number): void => {
    // The current tick may be nearly over, so one more keeps a timer from being early.
    const ticks = remaining > 0 ? Math.ceil(Math.min(remaining, LONGEST_MS)) + 1 : 0;
    pending = SdkTimer.set(() => {
      pending = undefined;
      if (remaining > LONGEST_MS) start(remaining - LONGEST_MS);
      else callback();
    }, ticks);
  };
  start(ms);
  return {
    cancel() {
      if (pending) SdkTimer.clear(pending);
      pending = undefined;
    },
  };
}

export const esp32Clock: Clock = Object.freeze({ now, after });
