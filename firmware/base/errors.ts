export type Errno =
  | "EACCES"
  | "EAGAIN"
  | "EBADF"
  | "EBUSY"
  | "ECANCELED"
  | "EMSGSIZE"
  | "EINTR"
  | "EINVAL"
  | "EIO"
  | "ENOTTY"
  | "ENXIO"
  | "EPERM"
  | "ESRCH"
  | "ETIMEDOUT";

/** A failed call. `code` is the errno name that a Unix system would give. */
export class SystemError extends Error {
  readonly code: Errno;
  /** For a write that timed out or was cancelled: how many bytes it had queued. */
  declare readonly written?: number;

  constructor(code: Errno, message: string) {
    super(message);
    this.code = code;
  }
}

export function hasCode(error: unknown, code: Errno): boolean {
  return error instanceof SystemError && error.code === code;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function invalid(message: string): SystemError {
  return new SystemError("EINVAL", message);
}

/** Throws EINVAL, naming `what`, unless `value` is a whole number in range. */
export function checkInteger(what: string, value: number, least: number, most: number): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw new SystemError("EINVAL", `${what} must be a whole number from ${least} to ${most}`);
}

/** Throws EINVAL where C would fault on a bad pointer: JavaScript has no compiler to stop it. */
export function checkStructure<T>(what: string, value: T): T {
  if (typeof value === "object" && value !== null) return value;
  throw new SystemError("EINVAL", `the argument must be a ${what}`);
}
