import { visible } from "../termios/ascii.js";

const PRIVATE: readonly string[] = Object.freeze([
  "10.0.0.0/8",
  "172.16.0.0/12",
  "192.168.0.0/16",
  "169.254.0.0/16",
  "127.0.0.0/8",
]);

/** An IPv4 address as a number, or NaN. */
function parseAddress(text: string): number {
  const parts = text.split(".");
  const valid =
    parts.length === 4 &&
    parts.every((part) => /^(0|[1-9]\d{0,2})$/.test(part) && Number(part) < 256);
  return valid ? parts.reduce((sum, part) => sum * 256 + Number(part), 0) : NaN;
}

function rangeHolds(range: string, address: number): boolean {
  const [, base = "", bits = "32"] = /^([\d.]+)(?:\/(\d\d?))?$/.exec(range) ?? [];
  const first = parseAddress(base);
  if (Number.isNaN(first) || Number(bits) > 32) {
    throw new Error(`"${visible(range)}" is not any, private, an IPv4 address or ADDRESS/BITS`);
  }
  const size = 2 ** (32 - Number(bits));
  return Math.floor(first / size) === Math.floor(address / size);
}

/** Whether the list lets this address in. Throws if any entry is malformed. */
export function isAllowed(list: readonly string[], remoteAddress: string): boolean {
  const address = parseAddress(
    remoteAddress === "::1" ? "127.0.0.1" : remoteAddress.replace(/^::ffff:/i, ""),
  );
  const ranges = list.flatMap((entry) => (entry === "private" ? PRIVATE : [entry]));
  return ranges.map((range) => range === "any" || rangeHolds(range, address)).includes(true);
}
