export interface Timer {
  /** Does nothing once the timer has fired. */
  cancel(): void;
}

export interface Clock {
  /** Milliseconds since some fixed moment. Never goes back and never wraps. */
  now(): number;
  /** Calls back once, in a later turn, no sooner than `ms` from now. */
  after(ms: number, callback: () => void): Timer;
}
