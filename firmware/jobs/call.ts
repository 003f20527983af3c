import type { Clock, Timer } from "../../hal/clock.js";
import { SystemError } from "../base/errors.js";
import type { Process } from "./process.js";

/** What an attempt returns when the call has to wait. */
export const BLOCKED = Symbol("blocked");
export type Outcome<T> = T | typeof BLOCKED;

/** Thrown into a process that has ended, so that its `finally` blocks run and nothing else does. */
export class ProcessEnded extends Error {}

export interface PendingCall {
  readonly channel: string;
  retry(): void;
  interrupt(): void;
}

export function remove<T>(list: T[], item: T): void {
  const index = list.indexOf(item);
  if (index === 0) list.shift();
  else if (index > 0) list.splice(index, 1);
}

/** Calls that wait for the same kind of event, in the order in which they were made. */
export class WaitQueue<Waiter extends PendingCall = PendingCall> {
  readonly calls: Waiter[] = [];

  /** `channel` is what the status line shows for a process that waits here. */
  constructor(readonly channel: string) {}

  wake(): void {
    const waiting = this.calls.length;
    if (waiting === 1) this.calls[0].retry();
    else if (waiting > 1) for (const call of this.calls.slice()) call.retry();
  }
}

/**
 * A system call that may block. It is attempted at once, and again at each wake-up, until it has a
 * result. This is also where a process feels its signals: while the process is stopped no attempt
 * is made, a caught signal interrupts the call, and the end of the process fails it.
 */
export abstract class Call<T> implements PendingCall {
  /** Set from the start of the call to its end. */
  protected resolve: ((value: T) => void) | undefined = undefined;
  private reject!: (error: unknown) => void;
  private attempting = false;
  private interrupted = false;
  private queued = false;
  private timer: Timer | undefined = undefined;
  private promise: Promise<T> | undefined;
  private readonly capture = (
    resolve: (value: T) => void,
    reject: (error: unknown) => void,
  ): void => {
    this.resolve = resolve;
    this.reject = reject;
  };

  constructor(
    private readonly queue: WaitQueue,
    protected readonly process: Process | undefined,
  ) {}

  /** A call that knows that it must wait can skip its first attempt, unless signals have a say. */
  start(mayBeReady = true): Promise<T> {
    const promise = new Promise<T>(this.capture);
    if (this.process !== undefined) {
      this.process.calls.push(this);
      this.promise = promise;
      this.retry();
    } else if (mayBeReady) {
      this.retry();
    }
    if ((this.queued = this.resolve !== undefined)) this.queue.calls.push(this);
    return promise;
  }

  retry(): void {
    if (this.resolve === undefined || this.attempting) return;
    this.attempting = true;
    try {
      const outcome = this.process === undefined ? this.attempt() : this.attemptAs(this.process);
      if (outcome !== BLOCKED) this.end()(outcome);
    } catch (error) {
      this.end();
      // A call that nobody awaits must not be an unhandled rejection just because its process ended.
      if (error instanceof ProcessEnded) this.promise?.catch(() => undefined);
      this.reject(error);
    }
    this.attempting = false;
  }

  /** One attempt, with no promise and no waiting. */
  protected attemptNow(): Outcome<T> {
    return this.process === undefined ? this.attempt() : this.attemptAs(this.process);
  }

  /** Returns the function that resolves the call's promise. */
  protected end(): (value: T) => void {
    const resolve = this.resolve as (value: T) => void;
    this.resolve = undefined;
    if (this.queued) {
      this.queued = false;
      remove(this.queue.calls, this);
    }
    if (this.timer !== undefined) {
      this.timer.cancel();
      this.timer = undefined;
    }
    if (this.process !== undefined) {
      this.interrupted = false;
      remove(this.process.calls, this);
    }
    return resolve;
  }

  get channel(): string {
    return this.queue.channel;
  }

  interrupt(): void {
    this.interrupted = this.resolve !== undefined;
    this.retry();
  }

  protected abstract attempt(): Outcome<T>;

  /** What an interrupted call returns. */
  protected resultSoFar(): T {
    throw new SystemError("EINTR", "interrupted by a signal");
  }

  /** Replaces the call's one timer, which ends with the call. */
  protected setTimer(clock: Clock, ms: number, onExpiry: () => void): void {
    this.timer?.cancel();
    this.timer = clock.after(ms, () => {
      onExpiry();
      this.retry();
    });
  }

  private attemptAs(process: Process): Outcome<T> {
    if (process.state === "stopped") return BLOCKED;
    const outcome = this.interrupted || process.state === "ended" ? BLOCKED : this.attempt();
    if (outcome !== BLOCKED) return outcome;
    // The attempt may itself have signalled the process.
    if (process.state === "ended") throw new ProcessEnded();
    return this.interrupted ? this.resultSoFar() : BLOCKED;
  }
}

class Condition<T> extends Call<T> {
  constructor(
    queue: WaitQueue,
    process: Process | undefined,
    protected readonly attempt: () => Outcome<T>,
  ) {
    super(queue, process);
  }
}

/** Makes a call of a function. */
export function waitFor<T>(
  queue: WaitQueue,
  process: Process | undefined,
  attempt: () => Outcome<T>,
): Promise<T> {
  return new Condition(queue, process, attempt).start();
}

class Sleep extends Call<void> {
  private state: "new" | "asleep" | "over" = "new";

  constructor(
    process: Process | undefined,
    private readonly clock: Clock,
    private readonly ms: number,
  ) {
    super(new WaitQueue("sleep"), process);
  }

  protected attempt(): Outcome<void> {
    if (this.state === "over") return;
    if (this.state === "new") this.setTimer(this.clock, this.ms, () => (this.state = "over"));
    this.state = "asleep";
    return BLOCKED;
  }
}

export function sleep(clock: Clock, ms: number, process?: Process): Promise<void> {
  return new Sleep(process, clock, ms).start();
}
