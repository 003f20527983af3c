import { once } from "node:events";
import { createServer } from "node:net";
import { onTestFinished } from "vitest";

/** Listens on a port that the system picks, and returns it. With no `onSocket`, the port is left free. */
export async function listen(onSocket, options = {}) {
  const server = createServer(options, (socket) => {
    onTestFinished(() => void socket.destroy());
    onSocket(socket.on("error", () => undefined));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  if (onSocket) onTestFinished(() => void server.close());
  else await once(server.close(), "close");
  return port;
}
