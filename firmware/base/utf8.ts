export function isContinuation(byte: number): boolean {
  return (byte & 0xc0) === 0x80;
}

/** How many bytes the sequence that starts with this one has; zero if none starts with it. */
export function sequenceLength(lead: number): number {
  if (lead < 0x80) return 1;
  if (lead < 0xc0 || lead >= 0xf8) return 0;
  return lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
}

/** Whether `code`, decoded from `length` bytes, is valid: not overlong, a surrogate or above U+10FFFF. */
export function isWellFormed(code: number, length: number): boolean {
  const least = length === 2 ? 0x80 : length === 3 ? 0x800 : 0x1_0000;
  return code >= least && code <= 0x10_ffff && (code < 0xd800 || code > 0xdfff);
}
