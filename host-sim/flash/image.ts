import { createHash } from "node:crypto";
import { messageOf } from "../../firmware/base/errors.js";
import {
  damaged,
  formatHeader,
  HEADER_BYTES,
  parseHeader,
  toHex,
} from "../../firmware/update/image-file.js";
import { readBounded } from "../text-file.js";
import { UserError } from "../user-error.js";
import { FLASH_BYTES, NVS, SECTOR_BYTES } from "./layout.js";

export interface Part {
  readonly name: string;
  /** Where it goes in flash. */
  readonly offset: number;
  readonly bytes: Uint8Array;
}

export interface Image {
  readonly chip: string;
  readonly version: string;
  readonly parts: readonly Part[];
}

const sha256 = (bytes: Uint8Array): Uint8Array => createHash("sha256").update(bytes).digest();

/** Serializes an image without validating it; `parseImage` does that. */
export function makeImage({ chip, version, parts }: Image): Buffer {
  const listed = parts.map(({ name, offset, bytes }) => ({
    name,
    offset,
    size: bytes.length,
    sha256: toHex(sha256(bytes)),
  }));
  const header = formatHeader({ chip, version, parts: listed }, sha256);
  return Buffer.concat([header, ...parts.map(({ bytes }) => bytes)]);
}

function checkLayout(parts: readonly Part[]): void {
  const taken = [{ name: "the settings and keys (NVS)", ...NVS }];
  for (const { name, offset, bytes } of parts) {
    const end = offset + bytes.length;
    // Erasing an unaligned part's first sector would also erase the data before it.
    if (offset % SECTOR_BYTES !== 0) throw damaged(`its ${name} does not start on a sector`);
    if (end > FLASH_BYTES) throw damaged(`its ${name} ends beyond ${FLASH_BYTES >> 20} MiB`);
    const other = taken.find((place) => offset < place.offset + place.size && place.offset < end);
    if (other) throw damaged(`its ${name} overlaps ${other.name}`);
    taken.push({ name: `its ${name}`, offset, size: bytes.length });
  }
}

/** Parses an image file, and verifies its checksums and layout. Throws with the reason. */
export function parseImage(file: Uint8Array): Image {
  const header = parseHeader(file, sha256);
  let position = HEADER_BYTES;
  const parts = header.parts.map(({ name, offset, size, sha256: expected }) => {
    const bytes = file.subarray(position, position + size);
    position += size;
    if (bytes.length < size) throw damaged("it is cut short");
    if (toHex(sha256(bytes)) !== expected) throw damaged(`its ${name} does not match its checksum`);
    return { name, offset, bytes };
  });
  if (position < file.length) throw damaged("something follows its last part");
  checkLayout(parts);
  return { ...header, parts };
}

export function readImage(path: string): Image {
  try {
    return parseImage(readBounded(path, FLASH_BYTES >> 20));
  } catch (error) {
    const isAbsent = (error as NodeJS.ErrnoException).code === "ENOENT";
    throw new UserError(`${path}: ${isAbsent ? "there is no such file" : messageOf(error)}`);
  }
}
