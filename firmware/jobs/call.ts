import { SystemError } from "../base/errors.js";

/** What an attempt returns when the call has to wait. */
export const BLOCKED = Symbol("blocked");
export type Outcome<T> = T | typeof BLOCKED;

/** Thrown into a process that has ended, so that its `finally` blocks run and nothing else does. */
export class ProcessEnded extends Error {
  constructor() {
    super("the process has ended");
  }
}

/** What a system call does. It is attempted at once, and at each wake-up, until it has a result. */
export interface Operation<T> {
  attempt(): Outcome<T>;
  /** What it returns if a signal cuts in. Without a result it fails with EINTR. */
  resultSoFar?(): T | undefined;
  /** It is being given up, and puts back what it can. Returns what to add to the error. */
  abandon?(): { written: number } | void;
  /** It has waited, and is now over, one way or another. */
  end?(): void;
}

/** What a call knows of the process that makes it. */
export interface Caller {
  readonly pid: number;
  readonly state: "running" | "stopped" | "ended";
  /** @internal Goes up with each signal that interrupts calls. */
  readonly interruptions: number;
  /** @internal */
  readonly calls: WaitQueue;
}

export interface WaitingCall {
  /** What the status line shows for a process that waits here. */
  readonly channel: string;
  readonly caller: Caller | undefined;
  retry(): void;
}

const NO_CALLS: readonly WaitingCall[] = Object.freeze([]);

/** Calls that wait for the same kind of event, in the order in which they were made. */
export class WaitQueue {
  /** Replaced and never changed, so that a call may come or go in the middle of a wake-up. */
  waiting = NO_CALLS;

  constructor(readonly channel: string) {}

  wake(): void {
    const { waiting } = this;
    for (let index = 0; index < waiting.length; index++) waiting[index].retry();
  }

  add(call: WaitingCall): void {
    this.waiting = this.waiting === NO_CALLS ? [call] : [...this.waiting, call];
  }

  remove(call: WaitingCall): void {
    const { waiting } = this;
    this.waiting = waiting.length === 1 ? NO_CALLS : waiting.filter((other) => other !== call);
  }
}

/**
 * One attempt. This is where a process feels its signals: while it is stopped no attempt is made, a
 * signal that it has caught `since` then interrupts the call, and its end fails the call.
 */
function attemptAs<T>(
  caller: Caller | undefined,
  operation: Operation<T>,
  since: number | undefined,
): Outcome<T> {
  if (caller === undefined) return operation.attempt();
  if (caller.state === "stopped") return BLOCKED;
  const mayTry = caller.state === "running" && caller.interruptions === since;
  const outcome = mayTry ? operation.attempt() : BLOCKED;
  if (outcome !== BLOCKED) return outcome;
  // The attempt may itself have signalled the process.
  if (caller.state === "ended") throw new ProcessEnded();
  if (caller.interruptions === since) return BLOCKED;
  const result = operation.resultSoFar?.();
  if (result === undefined) throw new SystemError("EINTR", "interrupted by a signal");
  return result;
}

/** One attempt, with no promise and no waiting. */
export function attemptNow<T>(caller: Caller | undefined, operation: Operation<T>): Outcome<T> {
  return caller === undefined
    ? operation.attempt()
    : attemptAs(caller, operation, caller.interruptions);
}

export function rejected(error: unknown): Promise<never> {
  // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors
  const promise = Promise.reject(error);
  excuse(promise, error);
  return promise;
}

/** For a promise that is made of calls. */
export function excused<T>(promise: Promise<T>): Promise<T> {
  const outer: Promise<T> = promise.catch((error: unknown) => {
    excuse(outer, error);
    throw error;
  });
  return outer;
}

/** A call that nobody awaits must not be an unhandled rejection just because its process ended. */
function excuse(promise: Promise<unknown>, error: unknown): void {
  if (error instanceof ProcessEnded) promise.catch(() => undefined);
}

class Call<T> implements WaitingCall {
  private state: "waiting" | "attempting" | "over" = "waiting";
  private resolve!: (value: T) => void;
  private reject!: (error: unknown) => void;
  readonly promise = new Promise<T>((resolve, reject) => {
    this.resolve = resolve;
    this.reject = reject;
  });

  constructor(
    private readonly queue: WaitQueue,
    readonly caller: Caller | undefined,
    private readonly operation: Operation<T>,
    private readonly since: number | undefined,
  ) {
    queue.add(this);
    caller?.calls.add(this);
  }

  get channel(): string {
    return this.queue.channel;
  }

  retry(): void {
    if (this.state !== "waiting") return;
    this.state = "attempting";
    try {
      const outcome = attemptAs(this.caller, this.operation, this.since);
      this.state = "waiting";
      if (outcome === BLOCKED) return;
      this.end();
      this.resolve(outcome);
    } catch (error) {
      this.end();
      excuse(this.promise, error);
      this.reject(error);
    }
  }

  private end(): void {
    this.state = "over";
    this.queue.remove(this);
    this.caller?.calls.remove(this);
    this.operation.end?.();
  }
}

/** Makes a system call that may have to wait in `queue`. */
export function perform<T>(
  queue: WaitQueue,
  caller: Caller | undefined,
  operation: Operation<T>,
): Promise<T> {
  const since = caller?.interruptions;
  try {
    const outcome = attemptAs(caller, operation, since);
    if (outcome !== BLOCKED) return Promise.resolve(outcome);
  } catch (error) {
    operation.end?.();
    return rejected(error);
  }
  return new Call(queue, caller, operation, since).promise;
}

/** Makes a call of a function. */
export function waitFor<T>(
  queue: WaitQueue,
  caller: Caller | undefined,
  attempt: () => Outcome<T>,
): Promise<T> {
  return perform(queue, caller, { attempt });
}
