// Shared by the suite's two fake boards: simulator.ts and composition/start.ts.
import { once } from "node:events";
import { createServer } from "node:net";

export const LOOPBACK = "127.0.0.1";
const PORTS = 20;

/** Offers one of the stand-in's serial ports as a socket, as an emulator does. */
export async function offerAsSocket(onData) {
  let client;
  const server = createServer({ noDelay: true }, (socket) => {
    client = socket.on("data", onData).on("error", () => undefined);
  });
  await once(server.listen(0, LOOPBACK), "listening");
  return {
    where: `${LOOPBACK}:${server.address().port}`,
    write: (bytes) => client?.write(bytes),
    close: () => (client?.destroy(), server.close()),
  };
}

async function isFree(port) {
  const server = createServer().listen(port, LOOPBACK);
  const isListening = await once(server, "listening").catch(() => false);
  if (isListening) await once(server.close(), "close");
  return Boolean(isListening);
}

/** The first of 20 free ports. They are below the ephemeral range, so no other test is assigned one. */
export async function freePorts() {
  for (;;) {
    const first = 20_000 + PORTS * Math.floor(Math.random() * 500);
    const each = await Promise.all(Array.from({ length: PORTS }, (_, at) => isFree(first + at)));
    if (!each.includes(false)) return first;
  }
}
