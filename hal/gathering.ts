// When a port wakes script for what it has received. A wake-up costs as much as a thousand bytes do,
// so bytes are gathered until the first of these. uart-receive.c has the same rule.

/** The line has been quiet for this many characters. */
export const QUIET_CHARACTERS = 2;
/** The first byte has waited this long, which leaves the wake-up a little time of 20 ms. */
export const LONGEST_GATHER_MS = 19.9;

/** This many bytes have come. */
export function gatherLevel(receiveBuffer: number): number {
  return Math.min(704, receiveBuffer / 4);
}
