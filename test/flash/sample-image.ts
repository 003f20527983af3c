import { createHash } from "node:crypto";

/** Bytes of every value, among them those that SLIP must escape. */
const noise = (seed, outputLength) =>
  createHash("shake256", { outputLength }).update(seed).digest();

export function sampleImage(chip = "esp32c3") {
  const parts = [
    { name: "bootloader", offset: chip === "esp32" ? 0x1000 : 0, bytes: noise("boot", 5000) },
    // The partition table ends exactly where NVS starts.
    { name: "partitions", offset: 0x8000, bytes: noise("table", 0x1000) },
    { name: "otadata", offset: 0x3fe000, bytes: Buffer.alloc(0x2000, 0xff) },
    { name: "firmware", offset: 0x10000, bytes: noise("firmware", 40_001) },
  ];
  return { chip, version: "1.2.3", parts };
}

/** What a flash that held `before` should hold with these parts written. */
export function flashWith(before, parts) {
  const flash = Buffer.from(before);
  for (const { offset, bytes } of parts) {
    flash.fill(0xff, offset, offset + Math.ceil(bytes.length / 0x1000) * 0x1000);
    flash.set(bytes, offset);
  }
  return flash;
}

/** -1 if there is none. A failed comparison of the buffers themselves would print megabytes. */
export const firstDifference = (found, wanted) =>
  found.findIndex((byte, at) => byte !== wanted[at]);
