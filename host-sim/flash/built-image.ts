// From ESP-IDF's build folder to an image file.
import { readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { VERSION } from "../../firmware/adapter/version.js";
import { messageOf } from "../../firmware/base/errors.js";
import { FIRMWARE_PART } from "../../firmware/update/image-file.js";
import { UserError } from "../user-error.js";
import { makeImage, parseImage, type Part } from "./image.js";
import { SLOT_BYTES } from "./layout.js";

/** ESP-IDF's name for each part, and ours. */
const PART_NAMES = {
  bootloader: "bootloader",
  "partition-table": "partitions",
  otadata: "otadata",
  app: FIRMWARE_PART,
};
const FIRMWARE_FILE = "xs_esp32.bin";
/** Space in an OTA slot that the base firmware must leave free for users' programs. */
const SPARE_BYTES = 64 << 10;

type FlasherArgs = Partial<Record<string, { offset: string; file: string }>>;

/** Run before a build, so that `checkFirmwareSize` never measures a stale binary. */
export function removeFirmware(folder: string): void {
  // ESP-IDF regenerates the binary only if its timestamp file is missing or out of date.
  for (const file of [".bin_timestamp", FIRMWARE_FILE]) rmSync(join(folder, file), { force: true });
}

/** Throws if the binary is too large. A missing binary passes: the build failed before linking. */
export function checkFirmwareSize(folder: string, hasPrograms: boolean): void {
  const size = statSync(join(folder, FIRMWARE_FILE), { throwIfNoEntry: false })?.size ?? 0;
  const limit = hasPrograms ? SLOT_BYTES : SLOT_BYTES - SPARE_BYTES;
  if (size <= limit) return;
  const cause = hasPrograms
    ? "it must fit a slot for updates, so give --program fewer or smaller files"
    : `without --program it must leave ${SPARE_BYTES >> 10} KiB free in a slot of ${SLOT_BYTES} bytes`;
  throw new UserError(
    `the firmware has ${size} bytes, ${size - limit} over the limit of ${limit}: ${cause}`,
  );
}

function readParts(folder: string): Part[] {
  const listed = JSON.parse(readFileSync(join(folder, "flasher_args.json"), "utf8")) as FlasherArgs;
  return Object.entries(PART_NAMES).map(([key, name]) => {
    const entry = listed[key];
    if (!entry) throw new Error(`flasher_args.json lists no ${key}`);
    return { name, offset: Number(entry.offset), bytes: readFileSync(join(folder, entry.file)) };
  });
}

export function imageOfBuild(folder: string, chip: string): Buffer {
  try {
    const file = makeImage({ chip, version: VERSION, parts: readParts(folder) });
    // Validate now, so that a bad image fails the build and not a later flash.
    parseImage(file);
    return file;
  } catch (error) {
    throw new UserError(`no image file can be made of ${folder}: ${messageOf(error)}`);
  }
}
