import { createHash } from "node:crypto";
import { messageOf } from "../../firmware/base/errors.js";
import { UserError } from "../user-error.js";
import type { Image, Part } from "./image.js";
import { FLASH_BYTES, NVS } from "./layout.js";
import { LinkTransport } from "./link-transport.js";
import type { Link } from "./link.js";
import { Progress, type Output } from "./progress.js";
import { INTO_FIRMWARE, INTO_LOADER, reset } from "./resets.js";
import { RomLoader } from "./rom-loader.js";

export interface WriteOptions {
  /** Also erase the settings and keys (NVS). */
  readonly erase?: boolean;
  readonly output: Output;
}

async function prepare(loader: RomLoader, chip: string): Promise<void> {
  await loader.connect("default_reset", 2 * INTO_LOADER.length).catch((error: unknown) => {
    throw new Error(
      `no ROM loader answers (${messageOf(error)}). Hold the board's BOOT button, press RESET, and try again`,
    );
  });
  if (loader.chipName !== chip)
    throw new Error(`the image is for an ${chip}, and the board is an ${loader.chipName}`);
  if (await loader.isSecured())
    throw new Error("the chip has secure boot or flash encryption on, and would not start");
  await loader.stopWatchdogs();
  // Addresses wrap around on a smaller flash, so even the checksums might not reveal the problem.
  const size = (await loader.attachFlash()) ?? FLASH_BYTES;
  if (size < FLASH_BYTES)
    throw new Error(`the board has ${size / 2 ** 20} MiB of flash, and needs ${FLASH_BYTES >> 20}`);
}

async function writeParts(
  loader: RomLoader,
  parts: readonly Part[],
  output: Output,
): Promise<void> {
  for (const part of parts) {
    const progress = new Progress(`writing ${part.name}`, output);
    await loader
      .writePart(part, (fraction) => progress.show(fraction))
      .finally(() => progress.end());
  }
  // Verify after all writes, to catch a later part that has overwritten an earlier one.
  for (const { name, offset, bytes } of parts) {
    if ((await loader.md5(offset, bytes.length)) !== createHash("md5").update(bytes).digest("hex"))
      throw new Error(`the flash does not match what was written as ${name}`);
  }
}

function writeErasingNvs(loader: RomLoader, parts: readonly Part[], output: Output): Promise<void> {
  const blank = { name: "empty settings", offset: NVS.offset, bytes: Buffer.alloc(NVS.size, 0xff) };
  return writeParts(loader, [...parts, blank], output);
}

async function writeKeepingNvs(
  loader: RomLoader,
  parts: readonly Part[],
  output: Output,
): Promise<void> {
  const before = await loader.md5(NVS.offset, NVS.size);
  await writeParts(loader, parts, output);
  if ((await loader.md5(NVS.offset, NVS.size)) !== before)
    throw new Error("the write has damaged the settings and keys, so add --erase");
}

/** Writes and verifies an image. Resolves to whether the board could then be restarted. */
export async function writeImage(
  link: Link,
  { chip, parts }: Image,
  { erase, output }: WriteOptions,
): Promise<boolean> {
  const transport = new LinkTransport(link);
  const loader = new RomLoader(transport);
  const failure = (error: unknown, outcome: string): UserError => {
    const cause = transport.isDisconnected
      ? "the board has gone: was it unplugged?"
      : messageOf(error);
    return new UserError(`${link.name}: ${cause}\n${outcome}`);
  };
  await prepare(loader, chip).catch(async (error: unknown) => {
    // Leave the board running its existing firmware.
    await reset(link, INTO_FIRMWARE);
    throw failure(error, "Nothing was written.");
  });
  try {
    await (erase ? writeErasingNvs : writeKeepingNvs)(loader, parts, output);
  } catch (error) {
    throw failure(error, "The board may not start until it is flashed again.");
  }
  return reset(link, INTO_FIRMWARE);
}
