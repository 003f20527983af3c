export type RestartKind =
  | "power-on"
  | "reset-pin"
  | "requested"
  | "exception"
  | "out-of-memory"
  | "stack-overflow"
  | "watchdog"
  | "brown-out"
  | "panic";

export interface Restart {
  readonly kind: RestartKind;
  /** An exception's message, perhaps cut short; otherwise empty. */
  readonly detail: string;
}

/** The board restarts if JavaScript takes this long over one event. sdkconfig.defaults has it too. */
export const WATCHDOG_SECONDS = 5;

/** What one boot can learn of the last, and leave for the next. */
export interface Restarts {
  /** Why the board last started. */
  readonly last: Restart;
  /** A number below 256 that outlasts a restart. Losing power may make it zero. */
  readCount(): number;
  writeCount(count: number): void;
  restart(): void;
  /** A rejection that nobody awaits then restarts the board only if `handler`, in a turn of its own, throws. */
  catchRejections(handler: (reason: unknown) => void): void;
}
