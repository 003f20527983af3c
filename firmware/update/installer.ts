import type { Board } from "../../hal/board.js";
import { DIGEST_BYTES, sha256, type Sodium } from "../../hal/sodium.js";
import type { Readable } from "../base/chunks.js";
import { damaged, FIRMWARE_PART, HEADER_BYTES, parseHeader, toHex } from "./image-file.js";
import type { ImageHeader, ImagePart } from "./image-file.js";

export interface InstallerParts extends Pick<Board, "slots" | "chip"> {
  readonly sodium: Sodium;
}

/** Streams an image file into the inactive slot, which is set to boot only once the whole file is verified. */
export class Installer {
  private readonly buffer = new Uint8Array(HEADER_BYTES);

  constructor(
    private readonly source: Readable,
    private readonly parts: InstallerParts,
  ) {}

  /** Resolves to the header of the image that the next restart will try. Rejects, naming the cause. */
  async run(): Promise<ImageHeader> {
    const { slots } = this.parts;
    const header = this.check(await this.read(HEADER_BYTES));
    await slots.begin();
    try {
      for (const part of header.parts) await this.take(part);
      if ((await this.read(1)).length > 0) throw damaged("something follows its last part");
      await slots.commit();
      return header;
    } catch (error) {
      slots.abandon();
      throw error;
    }
  }

  private check(start: Uint8Array): ImageHeader {
    const { slots, sodium } = this.parts;
    const header = parseHeader(start, (bytes) => sha256(sodium, bytes));
    const { chip = header.chip } = this.parts;
    if (header.chip !== chip)
      throw new Error(`it is for an ${header.chip}, and this is an ${chip}`);
    const size = header.parts.find(({ name }) => name === FIRMWARE_PART)?.size ?? 0;
    if (size > slots.capacity)
      throw new Error(`its firmware has ${size} bytes, and a slot holds ${slots.capacity}`);
    return header;
  }

  private async take({ name, size, sha256: expected }: ImagePart): Promise<void> {
    const { slots, sodium } = this.parts;
    const digest = sodium.digest("sha256");
    digest.start();
    for (let left = size; left > 0;) {
      const piece = await this.read(Math.min(left, this.buffer.length));
      if (piece.length === 0) throw damaged("it is cut short");
      digest.add(piece, 0, piece.length);
      if (name === FIRMWARE_PART) await slots.append(piece, 0, piece.length);
      left -= piece.length;
    }
    const found = new Uint8Array(DIGEST_BYTES.sha256);
    digest.finish(found, 0);
    if (toHex(found) !== expected) throw damaged(`its ${name} does not match its checksum`);
  }

  /** Returns fewer than `length` bytes only at end of file. */
  private async read(length: number): Promise<Uint8Array> {
    let filled = 0;
    for (let count = 1; filled < length && count > 0; filled += count)
      count = await this.source.read(this.buffer.subarray(filled, length));
    return this.buffer.subarray(0, filled);
  }
}
