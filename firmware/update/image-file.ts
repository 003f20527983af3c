// The image file format: a text header, padded to HEADER_BYTES, and then each part in order.
//
//   xstty image 1
//   chip esp32c3
//   version 1.2.3
//   part NAME OFFSET SIZE SHA256     for each part
//   check SHA256                     of the lines above
import { NL, visible } from "../base/ascii.js";
import { decodeText, encodeText } from "../base/text.js";

export const HEADER_BYTES = 1024;
/** The only part that a network update installs. The others are flashed by cable. */
export const FIRMWARE_PART = "firmware";

const MAGIC = "xstty image ";
const FORMAT = "1";
const MOST_PARTS = 6;

export interface ImagePart {
  readonly name: string;
  /** The part's address in flash. */
  readonly offset: number;
  readonly size: number;
  /** In hex. */
  readonly sha256: string;
}

export interface ImageHeader {
  readonly chip: string;
  readonly version: string;
  readonly parts: readonly ImagePart[];
}

export type Sha256 = (bytes: Uint8Array) => Uint8Array;

export function toHex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

export function damaged(what: string): Error {
  return new Error(`the file is damaged: ${what}`);
}

export function formatHeader({ chip, version, parts }: ImageHeader, sha256: Sha256): Uint8Array {
  const rows = parts.map(
    (part) => `part ${part.name} 0x${part.offset.toString(16)} ${part.size} ${part.sha256}\n`,
  );
  const text = `${MAGIC}${FORMAT}\nchip ${chip}\nversion ${version}\n${rows.join("")}`;
  const header = new Uint8Array(HEADER_BYTES).fill(NL);
  header.set(encodeText(`${text}check ${toHex(sha256(encodeText(text)))}`));
  return header;
}

function parsePart(row: string): ImagePart {
  const [, name, offset, size, sha256] =
    /^part ([\w-]+) (0x[\da-f]{1,8}) ([1-9]\d{0,8}) ([\da-f]{64})$/.exec(row) ?? [];
  if (!name) throw damaged("its list of parts cannot be read");
  return { name, offset: Number(offset), size: Number(size), sha256 };
}

/** `start` is the beginning of the file, or all of it. Errors name the cause. */
export function parseHeader(start: Uint8Array, sha256: Sha256): ImageHeader {
  const header = start.subarray(0, HEADER_BYTES);
  if (decodeText(header.subarray(0, MAGIC.length)) !== MAGIC)
    throw new Error("that is no xstty image file; xstty flash --build-only makes one");
  if (header.length < HEADER_BYTES) throw damaged("it is cut short");
  // The limit keeps a header of nothing but newlines from filling a board's heap.
  const text = decodeText(header).replace(/\n+$/, "");
  const [first, chip = "", version = "", ...rest] = text.split("\n", MOST_PARTS + 4);
  const format = first.slice(MAGIC.length);
  if (format !== FORMAT && /^\d+$/.test(format))
    throw new Error(`this release cannot read an image file of format ${visible(format)}`);
  const checked = header.subarray(0, text.lastIndexOf("\n") + 1);
  if (rest.pop() !== `check ${toHex(sha256(checked))}`)
    throw damaged("its header does not match its checksum");
  const parts = rest.map(parsePart);
  const isWhole = /^chip \w+$/.test(chip) && /^version [\w.+-]+$/.test(version);
  if (!isWhole || parts.filter(({ name }) => name === FIRMWARE_PART).length !== 1)
    throw damaged("its header is incomplete");
  return { chip: chip.slice("chip ".length), version: version.slice("version ".length), parts };
}
