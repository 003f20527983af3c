// Bytes as text, one character each, which is how scenarios and messages carry them.

const PIECE = 128;

export function toLatin1(bytes: Uint8Array | readonly number[]): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += PIECE) {
    text += String.fromCharCode(...bytes.slice(at, at + PIECE));
  }
  return text;
}

export function fromLatin1(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  let at = 0;
  // Indexing a string that is not ASCII takes XS time in proportion to the index.
  for (const character of text) {
    const code = character.charCodeAt(0);
    if (code > 0xff)
      throw new RangeError(`"${character}" is not a byte: send a Uint8Array of its UTF-8`);
    bytes[at++] = code;
  }
  return bytes;
}
