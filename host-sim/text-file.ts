import { closeSync, openSync, readSync } from "node:fs";
import { decodeText } from "../firmware/base/text.js";

/** Checks the limit while reading, since a pipe or a device has no size and may never end. */
export function readBounded(path: string, maxMiB: number): Buffer {
  const fd = openSync(path, "r");
  const chunks: Buffer[] = [];
  const chunk = Buffer.alloc(1 << 16);
  try {
    for (let size = 0, count = readSync(fd, chunk); count > 0; count = readSync(fd, chunk)) {
      size += count;
      if (size > maxMiB << 20) throw new Error(`larger than ${maxMiB} MiB`);
      chunks.push(Buffer.from(chunk.subarray(0, count)));
    }
    return Buffer.concat(chunks);
  } finally {
    closeSync(fd);
  }
}

/** Which of the first characters of UTF-16 text have a zero high byte tells the byte order. */
function utf16Order(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  const [first, second] = bytes;
  if (bytes.length < 2 || bytes.length % 2 !== 0) return undefined;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  return undefined;
}

/**
 * A file as an editor may have saved it: UTF-8 or UTF-16, with or without a byte-order mark, with
 * any line ends. Bytes that are none of these come through as lone surrogates.
 */
export function decodeTextFile(bytes: Uint8Array): string {
  let text: string;
  try {
    text = new TextDecoder(utf16Order(bytes) ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return decodeText(bytes);
  }
  return text.replace(/\r+\n?/g, (ends) => (ends.endsWith("\n") ? "\n" : "\n".repeat(ends.length)));
}
