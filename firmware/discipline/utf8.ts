import { DOUBLE_WIDTH, ZERO_WIDTH } from "./width-tables.js";

export function isContinuation(byte: number): boolean {
  return (byte & 0xc0) === 0x80;
}

/** How many bytes the sequence that starts with this one has; zero if none starts with it. */
export function sequenceLength(lead: number): number {
  if (lead < 0x80) return 1;
  if (lead < 0xc0 || lead >= 0xf8) return 0;
  return lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
}

function inRanges(ranges: readonly number[], codePoint: number): boolean {
  let low = 0;
  let high = ranges.length;
  while (low < high) {
    const pair = ((low + high) >> 2) << 1;
    if (codePoint < ranges[pair]) high = pair;
    else if (codePoint > ranges[pair + 1]) low = pair + 2;
    else return true;
  }
  return false;
}

/** The columns that a terminal gives a character that is not a control. */
export function displayWidth(codePoint: number): number {
  if (codePoint < ZERO_WIDTH[0]) return 1;
  if (inRanges(ZERO_WIDTH, codePoint)) return 0;
  return inRanges(DOUBLE_WIDTH, codePoint) ? 2 : 1;
}
