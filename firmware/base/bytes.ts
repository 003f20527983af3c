import { SystemError } from "./errors.js";

export type Bytes = ArrayBufferLike | ArrayBufferView;

/** The same memory as a Uint8Array. Throws EINVAL, naming the `call` and what it was given, if it is no buffer. */
export function asBytes(data: Bytes, call: string): Uint8Array {
  if (data instanceof Uint8Array) return data;
  if (ArrayBuffer.isView(data))
    return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  const kind = Object.prototype.toString.call(data).slice("[object ".length, -1);
  if (kind.endsWith("ArrayBuffer")) return new Uint8Array(data);
  throw new SystemError(
    "EINVAL",
    `${call} takes an ArrayBuffer, a typed array or a DataView, and was given: ${kind}`,
  );
}

/** Use this instead of spreading bytes into a call: each argument takes a slot of XS's small stack. */
export function joinBytes(pieces: readonly ArrayLike<number>[]): Uint8Array {
  const bytes = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0));
  let at = 0;
  for (const piece of pieces) {
    bytes.set(piece, at);
    at += piece.length;
  }
  return bytes;
}
