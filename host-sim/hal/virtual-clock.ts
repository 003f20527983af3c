import type { Clock, Timer } from "../../hal/clock.js";

interface Event {
  readonly at: number;
  readonly callback: () => void;
}

// Taken now, so that a test's fake timers cannot stop the simulation.
const immediately = globalThis.setImmediate;

/** Lets every promise job run. */
function settle(): Promise<void> {
  return new Promise((resolve) => immediately(resolve));
}

/** Frame times are fractions, and their sums must not miss a deadline by a rounding error. */
const EPSILON_MS = 1e-7;

/** A clock that moves only when told to, so that every run repeats exactly. */
export class VirtualClock implements Clock {
  protected time = 0;
  private stalledUntil = 0;
  // Both are sorted with the next event last.
  private readonly scriptEvents: Event[] = [];
  private readonly hardwareEvents: Event[] = [];

  now(): number {
    return this.time;
  }

  after(ms: number, callback: () => void): Timer {
    return this.schedule(this.scriptEvents, ms, callback);
  }

  /** For models of hardware: the callback runs even while script is stalled, and must call none. */
  hardwareAfter(ms: number, callback: () => void): Timer {
    return this.schedule(this.hardwareEvents, ms, callback);
  }

  /** Keeps script from running for a while, as a flash write does. The wires carry on. */
  stall(ms: number): void {
    this.stalledUntil = this.now() + ms;
  }

  get pendingTimers(): number {
    return this.scriptEvents.length + this.hardwareEvents.length;
  }

  /** Runs everything that is due within `ms`, promise jobs included. */
  async advance(ms: number): Promise<void> {
    if (typeof ms !== "number" || Number.isNaN(ms))
      throw new TypeError("advance takes a number of milliseconds");
    const until = this.time + ms;
    do await settle();
    while (this.runToNextScriptEvent(until));
    this.time = Math.max(this.time, until);
  }

  /** Moves time on until the promise settles. Fails if it cannot, or has not within `limitMs`. */
  async run<T>(promise: Promise<T>, limitMs = 3_600_000): Promise<T> {
    const until = this.time + limitMs;
    let settled = false as boolean;
    const note = (): void => {
      settled = true;
    };
    promise.then(note, note);
    for (await settle(); !settled; await settle()) {
      if (this.runToNextScriptEvent(until)) continue;
      await settle();
      if (settled) break;
      throw new Error(
        this.pendingTimers > 0
          ? `still waiting after ${limitMs} ms of virtual time`
          : "waiting for something that cannot happen: no timer is running",
      );
    }
    return promise;
  }

  protected nextEventAt(): number {
    return Math.min(this.nextScriptAt(), this.hardwareEvents.at(-1)?.at ?? Infinity);
  }

  protected schedule(events: Event[], ms: number, callback: () => void): Timer {
    const event = { at: this.now() + Math.max(ms, 0), callback };
    let index = events.length;
    while (index > 0 && events[index - 1].at <= event.at) index--;
    events.splice(index, 0, event);
    return {
      cancel() {
        const place = events.indexOf(event);
        if (place >= 0) events.splice(place, 1);
      },
    };
  }

  private nextScriptAt(): number {
    return Math.max(this.scriptEvents.at(-1)?.at ?? Infinity, this.stalledUntil);
  }

  private runToNextScriptEvent(until: number): boolean {
    for (let at = this.nextEventAt(); at <= until + EPSILON_MS; at = this.nextEventAt()) {
      const isScript = at !== this.hardwareEvents.at(-1)?.at;
      this.time = Math.max(this.time, at);
      (isScript ? this.scriptEvents : this.hardwareEvents).pop()?.callback();
      if (isScript) return true;
    }
    return false;
  }
}
