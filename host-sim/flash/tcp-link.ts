import { once } from "node:events";
import { connect } from "node:net";
import { messageOf } from "../../firmware/base/errors.js";
import { UserError } from "../user-error.js";
import type { Link } from "./link.js";

const CONNECT_MS = 10_000;

/** Undefined if the text names a device, whose path may have colons too. */
export function tcpAddress(text: string): { host: string; port: number } | undefined {
  const [, name, ipv6, digits] =
    /^(?:socket:\/\/)?(?:([\w.-]+)|\[([\da-f:.]+)\]):(\d+)$/i.exec(text) ?? [];
  if (!digits && !text.includes("://")) return undefined;
  const port = Number(digits);
  if (port >= 1 && port <= 0xffff) return { host: name ?? ipv6, port };
  throw new UserError(`${text}: use a serial port, or HOST:PORT with a port from 1 to 65535`);
}

export async function openTcpLink(name: string, host: string, port: number): Promise<Link> {
  const socket = connect({ host, port, noDelay: true });
  const signal = AbortSignal.timeout(CONNECT_MS);
  await once(socket, "connect", { signal }).catch((error: NodeJS.ErrnoException) => {
    socket.destroy();
    const cause = signal.aborted ? "no answer" : (error.code ?? messageOf(error));
    throw new UserError(`cannot connect to ${name}: ${cause}`);
  });
  const chunks = socket[Symbol.asyncIterator]() as AsyncIterator<Buffer, undefined>;
  // Socket errors surface through `read`.
  socket.on("error", () => undefined);
  return {
    name,
    async read() {
      const { value } = await chunks.next();
      if (!value) throw new Error("it has gone");
      return value;
    },
    write: (bytes) => Promise.resolve(void socket.write(bytes)),
    setLines: () => Promise.resolve(false),
    close: () => Promise.resolve(void socket.destroy()),
  };
}
