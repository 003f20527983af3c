import { visible } from "../base/ascii.js";
import { parseAddress, sharesPrefix } from "./ipv4.js";

const PRIVATE: readonly string[] = Object.freeze([
  "10.0.0.0/8",
  "172.16.0.0/12",
  "192.168.0.0/16",
  "169.254.0.0/16",
  "127.0.0.0/8",
]);

function rangeHolds(range: string, address: number): boolean {
  const [, base = "", bits = "32"] = /^([\d.]+)(?:\/(\d\d?))?$/.exec(range) ?? [];
  const first = parseAddress(base);
  if (Number.isNaN(first) || Number(bits) > 32) {
    throw new Error(`"${visible(range)}" is not any, private, an IPv4 address or ADDRESS/BITS`);
  }
  return sharesPrefix(first, address, Number(bits));
}

/** Whether the list lets this address in. Throws if any entry is malformed. */
export function isAllowed(list: readonly string[], remoteAddress: string): boolean {
  const address = parseAddress(
    remoteAddress === "::1" ? "127.0.0.1" : remoteAddress.replace(/^::ffff:/i, ""),
  );
  const ranges = list.flatMap((entry) => (entry === "private" ? PRIVATE : [entry]));
  return ranges.map((range) => range === "any" || rangeHolds(range, address)).includes(true);
}
