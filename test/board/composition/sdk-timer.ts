// The SDK's timers, and the way in which its loop feeds the watchdog.
import { WATCHDOG_SECONDS } from "../../../hal/restarts.js";
import { heap } from "../../../host-sim/xs/runtime.js";
import { clock } from "./chip-clock.js";

const servedMessages = native("xstty_fake_served_messages");

const WATCHDOG_MS = 1000 * WATCHDOG_SECONDS;
/** One tick can pass between feeding the watchdog and going to sleep. */
const TICK_MS = 1;

const timers = new Set();
let fedAt = 0;
let served = 0;

/**
 * Throws if the last sleep starved the watchdog. The SDK's loop wakes early only for a message,
 * or if the sleep would last the watchdog's whole timeout.
 */
function wake() {
  const waitMs = clock.now() - fedAt - TICK_MS;
  const isStarved = waitMs >= WATCHDOG_MS - TICK_MS - 0.5 && waitMs < WATCHDOG_MS;
  if (served === servedMessages() && isStarved)
    throw new Error(`the watchdog: the loop slept for ${waitMs} ms`);
  fedAt = clock.now();
  served = servedMessages();
}

function start(timer, callback, ms, repeats) {
  timers.add(timer);
  timer.event = clock.hardwareAfter(ms, () => {
    wake();
    timers.delete(timer);
    if (repeats) start(timer, callback, ms, true);
    heap(true);
    callback();
  });
  return timer;
}

export default {
  set: (callback, ms = 0) => start({}, callback, ms, false),
  repeat: (callback, ms) => start({}, callback, ms, true),
  clear: (timer) => void (timers.delete(timer) && timer.event.cancel()),
};
