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
  const values = [...text.replace(/={1,2}$/, "")].map((digit) => DIGITS.indexOf(digit));
  if (values.includes(-1)) return undefined;
  return new Uint8Array((6 * values.length) >> 3).map((_, index) => {
    const first = Math.floor((8 * index) / 6);
    return ((values[first] << 6) | values[first + 1]) >> (4 - ((8 * index) % 6));
  });
}
