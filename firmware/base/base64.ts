const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/** Without padding. */
export function toBase64(bytes: Uint8Array): string {
  let text = "";
  for (let bit = 0; bit < 8 * bytes.length; bit += 6) {
    const pair = (bytes[bit >> 3] << 8) | (bytes.at((bit >> 3) + 1) ?? 0);
    text += DIGITS[(pair >> (10 - (bit & 7))) & 0x3f];
  }
  return text;
}

/** Undefined if it is not base64. */
export function fromBase64(text: string): Uint8Array | undefined {
  const digits = text.replace(/={1,2}$/, "");
  const bytes = new Uint8Array((6 * digits.length) >> 3);
  for (let index = 0, bits = 0; index < digits.length; index++) {
    const value = DIGITS.indexOf(digits[index]);
    if (value < 0) return undefined;
    bits = (bits << 6) | value;
    // In each group of four digits, all but the first complete a byte.
    if (index % 4 !== 0) bytes[(6 * index) >> 3] = bits >> (6 - 2 * (index % 4));
  }
  return bytes;
}
