import { createHash } from "node:crypto";

/** Pseudo-random bytes determined by `seed`, as a Latin-1 string. */
export function noise(length, seed) {
  return createHash("shake256", { outputLength: length }).update(seed).digest("latin1");
}

/** Resolves once the client owns the line. Data from the line before then may not reach it. */
export async function takeLine(client, line) {
  await client.write("mine\n");
  await line.until("mine\n");
}

/** Streams from a client to the far end of the line and back, both at once. */
export async function streamBothWays(client, line, length) {
  const [down, up] = [noise(length, "down"), noise(length, "up")];
  await Promise.all([client.write(down), line.write(up), line.expect(down), client.expect(up)]);
}
