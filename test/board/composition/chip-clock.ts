import { VirtualClock } from "../../../host-sim/hal/virtual-clock.js";

const setTime = native("xstty_fake_set_time");
const hasMessages = native("xstty_fake_has_messages");

/**
 * Follows wall-clock time, but lags rather than starve JavaScript. It uses no promises, so that
 * every promise job is the firmware's.
 */
class ChipClock extends VirtualClock {
  events = [];
  origin = performance.now();

  hardwareAfter(ms, callback) {
    return this.schedule(this.events, ms, callback);
  }

  tick() {
    const { events } = this;
    const wall = performance.now() - this.origin;
    while (events.length > 0 && events.at(-1).at <= wall) {
      const { at, callback } = events.pop();
      this.time = at;
      setTime(at);
      callback();
      if (hasMessages()) break;
    }
    setTimeout(() => this.tick(), (events.at(-1)?.at ?? wall + 1) - wall);
  }
}

export const clock = new ChipClock();
clock.tick();
