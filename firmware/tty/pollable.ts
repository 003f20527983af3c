import type { Clock } from "../../hal/clock.js";
import type { Caller, WaitQueue } from "../jobs/call.js";

export type Use = "read" | "line" | "write";

/** The queue that a call would wait on, and a test of whether it could proceed without blocking. */
export interface Readiness {
  readonly waiters: WaitQueue;
  readonly clock: Clock;
  readonly process?: Caller;
  readonly isReady: () => boolean;
}

/** What `poll` can wait for. */
export abstract class Pollable {
  /** @internal */
  abstract readiness(use: Use): Readiness;
}
