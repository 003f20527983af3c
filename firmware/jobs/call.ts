import type { Clock, Timer } from "../../hal/clock.js";
import { SystemError } from "../termios/errors.js";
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
  if (index < 0) return;
  if (index === list.length - 1) list.pop();
  else list.splice(index, 1);
}

/** Calls that wait for the same kind of event, in the order in which they were made. */
export class WaitQueue {
  readonly calls: PendingCall[] = [];

  /** `channel` is what the status line shows for a process that waits here. */
  constructor(readonly channel: string) {}

  wake(): void {
    const { calls } = this;
    if (calls.length === 1) calls[0].retry();
    else if (calls.length > 1) for (const call of calls.slice()) call.retry();
  }
}

/**
 * A system call that may block. It is attempted at once, and again at each wake-up, until it has a
 * result. This is also where a process feels its signals: while the process is stopped no attempt
 * is made, a caught signal interrupts the call, and the end of the process fails it.
 */
export abstract class Call<T> implements PendingCall {
  private resolve: ((value: T) => void) | undefined;
  private reject!: (error: unknown) => void;
  private attempting = false;
  private interrupted = false;
  private timer: Timer | undefined;

  constructor(
    private readonly queue: WaitQueue,
    protected readonly process: Process | undefined,
  ) {}

  get channel(): string {
    return this.queue.channel;
  }

  start(): Promise<T> {
    const promise = new Promise<T>((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
    this.queue.calls.push(this);
    this.process?.calls.push(this);
    this.retry();
    return promise;
  }

  retry(): void {
    const { resolve, process } = this;
    if (!resolve || this.attempting || process?.state === "stopped") return;
    this.attempting = true;
    try {
      let outcome = this.interrupted || process?.state === "ended" ? BLOCKED : this.attempt();
      if (outcome === BLOCKED) {
        // The attempt may itself have signalled the process.
        if (process?.state === "ended") throw new ProcessEnded();
        if (!this.interrupted) return;
        outcome = this.resultSoFar();
      }
      this.finish();
      resolve(outcome);
    } catch (error) {
      this.finish();
      this.reject(error);
    } finally {
      this.attempting = false;
    }
  }

  interrupt(): void {
    this.interrupted = true;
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

  private finish(): void {
    this.resolve = undefined;
    this.timer?.cancel();
    remove(this.queue.calls, this);
    if (this.process) remove(this.process.calls, this);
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
