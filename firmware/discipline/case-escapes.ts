import { BACKSLASH, CASE_DISTANCE, isLower, isUpper } from "../base/ascii.js";
import type { Dialect } from "../termios/dialect.js";
import { ICANON, XCASE } from "../termios/flags.js";

// What an upper-case terminal lacks, and what stands for each after a backslash.
const MISSING = "`|~{}\\";
const STAND_INS = "'!^()\\";

export const NO_ESCAPE = -1;

export function escapesCaseOnOutput(lflag: number, { output }: Dialect): boolean {
  if (!(lflag & XCASE) || output.caseEscapes === "unsupported") return false;
  return output.caseEscapes === "seventh-edition" || (lflag & ICANON) !== 0;
}

export function escapesCaseOnInput(lflag: number, dialect: Dialect): boolean {
  return (lflag & ICANON) !== 0 && escapesCaseOnOutput(lflag, dialect);
}

function translate(byte: number, from: string, to: string, { output }: Dialect): number {
  if (byte === BACKSLASH && output.caseEscapes !== "system-v") return NO_ESCAPE;
  const index = from.indexOf(String.fromCharCode(byte));
  return index < 0 ? NO_ESCAPE : to.charCodeAt(index);
}

/** What XCASE sends after a backslash for this byte. */
export function caseEscape(byte: number, dialect: Dialect): number {
  return isUpper(byte, false) ? byte : translate(byte, MISSING, STAND_INS, dialect);
}

/** What XCASE reads for this byte after a backslash. */
export function caseUnescape(byte: number, dialect: Dialect): number {
  if (isLower(byte, false)) return byte - CASE_DISTANCE;
  return isUpper(byte, false) ? byte : translate(byte, STAND_INS, MISSING, dialect);
}
