// UTF-8 in JavaScript, since XS has no TextEncoder of its own. A byte that is not UTF-8 decodes to a
// lone surrogate and encodes back to itself, so text from a Latin-1 terminal survives the trip.
import { isContinuation, isWellFormed, sequenceLength } from "./utf8.js";

const STRAY_BYTE = 0xdc00;

function isStray(code: number): boolean {
  return code >= STRAY_BYTE + 0x80 && code <= STRAY_BYTE + 0xff;
}

/** Whether the text came from bytes that are not all UTF-8. */
export function hasStrayBytes(text: string): boolean {
  return [...text].some((character) => isStray(character.codePointAt(0) ?? 0));
}

function encodedLength(code: number): number {
  if (code < 0x80 || isStray(code)) return 1;
  return code < 0x800 ? 2 : code < 0x1_0000 ? 3 : 4;
}

/** The text that encodes to just this byte. */
export function byteAsText(byte: number): string {
  return String.fromCodePoint(byte < 0x80 ? byte : STRAY_BYTE + byte);
}

export function encodeText(text: string): Uint8Array {
  // XS has an encoder that is a hundred times faster, and that agrees with this one on ASCII.
  const quick = (ArrayBuffer as { fromString?(text: string): ArrayBuffer }).fromString?.(text);
  if (quick?.byteLength === text.length) return new Uint8Array(quick);
  let size = 0;
  for (const character of text) size += encodedLength(character.codePointAt(0) ?? 0);
  const bytes = new Uint8Array(size);
  let at = 0;
  for (const character of text) {
    const code = character.codePointAt(0) ?? 0;
    let tail = encodedLength(code) - 1;
    bytes[at++] = tail === 0 ? code : (0xff80 >> tail) | (code >> (6 * tail));
    while (tail-- > 0) bytes[at++] = 0x80 | ((code >> (6 * tail)) & 0x3f);
  }
  return bytes;
}

/** The character that starts at `at`, or -1. */
function codePointAt(bytes: Uint8Array, at: number): number {
  const length = sequenceLength(bytes[at]);
  if (length === 1) return bytes[at];
  if (length === 0 || at + length > bytes.length) return -1;
  let code = bytes[at] & (0x7f >> length);
  for (let index = at + 1; index < at + length; index++) {
    if (!isContinuation(bytes[index])) return -1;
    code = (code << 6) | (bytes[index] & 0x3f);
  }
  return isWellFormed(code, length) ? code : -1;
}

export function decodeText(bytes: Uint8Array): string {
  const engine = String as { fromArrayBuffer?(buffer: ArrayBufferLike): string };
  if (engine.fromArrayBuffer && bytes.every((byte) => byte > 0 && byte < 0x80))
    return engine.fromArrayBuffer(bytes.slice().buffer);
  let text = "";
  for (let at = 0; at < bytes.length;) {
    const code = codePointAt(bytes, at);
    text += code < 0 ? byteAsText(bytes[at]) : String.fromCodePoint(code);
    at += code < 0 ? 1 : encodedLength(code);
  }
  return text;
}

/** For a line of a file that is read as UTF-8. Windows saves some files as UTF-16, which is full of NULs. */
export function checkNotUtf16(line: string): void {
  if (line.includes("\0")) throw new Error("this looks like UTF-16: save the file as UTF-8");
}
