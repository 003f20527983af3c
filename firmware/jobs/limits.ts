import type { Clock, Timer } from "../../hal/clock.js";
import { checkOptions } from "../../hal/options.js";
import { invalid, SystemError } from "../base/errors.js";
import {
  BLOCKED,
  perform,
  rejected,
  type Caller,
  type Operation,
  type Outcome,
  type WaitQueue,
} from "./call.js";

/** As much of an AbortSignal as is needed. */
export interface CancelSignal {
  readonly aborted: boolean;
  addEventListener(type: "abort", listener: () => void): void;
  removeEventListener(type: "abort", listener: () => void): void;
}

/** How long a call may wait. It then fails with ETIMEDOUT, or with ECANCELED for the signal. */
export interface WaitLimits {
  readonly timeoutMs?: number;
  readonly signal?: CancelSignal;
}

/** XS has no AbortController. This one does for `WaitLimits`. */
export class AbortController {
  private listeners: readonly (() => void)[] = [];
  private readonly state = {
    aborted: false,
    addEventListener: (_: "abort", listener: () => void): void => {
      this.listeners = [...this.listeners, listener];
    },
    removeEventListener: (_: "abort", listener: () => void): void => {
      this.listeners = this.listeners.filter((other) => other !== listener);
    },
  };

  get signal(): CancelSignal {
    return this.state;
  }

  abort(): void {
    this.state.aborted = true;
    for (const listener of this.listeners) listener();
  }
}

export function checkLimits(limits: WaitLimits): void {
  checkOptions(limits, "", "timeoutMs signal", invalid);
  const { timeoutMs = 0, signal } = limits;
  if (typeof timeoutMs !== "number" || !(timeoutMs >= 0))
    throw invalid("timeoutMs must be a number, and not negative");
  if (signal !== undefined && typeof signal?.addEventListener !== "function")
    throw invalid("signal must be an AbortController's signal");
}

class Limited<T> implements Operation<T> {
  private timer: Timer | undefined;
  private isLate: boolean;

  constructor(
    private readonly operation: Operation<T>,
    private readonly limits: WaitLimits,
    clock: Clock,
    private readonly retry: () => void,
  ) {
    const { timeoutMs = Infinity, signal } = limits;
    this.isLate = timeoutMs === 0;
    signal?.addEventListener("abort", retry);
    if (timeoutMs === 0 || timeoutMs === Infinity) return;
    this.timer = clock.after(timeoutMs, () => {
      this.isLate = true;
      retry();
    });
  }

  attempt(): Outcome<T> {
    if (this.limits.signal?.aborted)
      throw this.giveUp(new SystemError("ECANCELED", "the call was cancelled"));
    const outcome = this.operation.attempt();
    if (outcome === BLOCKED && this.isLate)
      throw this.giveUp(new SystemError("ETIMEDOUT", "the call timed out"));
    // `perform` ends only what has had to wait.
    if (outcome !== BLOCKED) this.end();
    return outcome;
  }

  resultSoFar(): T | undefined {
    const result = this.operation.resultSoFar?.();
    this.end();
    return result;
  }

  end(): void {
    this.timer?.cancel();
    this.limits.signal?.removeEventListener("abort", this.retry);
    this.operation.end?.();
  }

  private giveUp(error: SystemError): SystemError {
    return Object.assign(error, this.operation.abandon?.());
  }
}

/** `perform`, within limits if there are any. */
export function performWithin<T>(
  limits: WaitLimits | undefined,
  { waiters, clock }: { readonly waiters: WaitQueue; readonly clock: Clock },
  caller: Caller | undefined,
  operation: Operation<T>,
): Promise<T> {
  if (limits === undefined) return perform(waiters, caller, operation);
  try {
    checkLimits(limits);
  } catch (error) {
    return rejected(error);
  }
  const limited = new Limited(operation, limits, clock, () => waiters.wake());
  return perform(waiters, caller, limited);
}
