import { connect, createServer, type Server, type Socket } from "node:net";
import type { MachineLink } from "../machine/launch.js";
import type { SocketEvent, SocketRequest } from "../machine/messages.js";

const KEEPALIVE_IDLE_MS = 10_000;
/** How long a closed socket may take to send what it still has. */
const LINGER_MS = 5000;
const OPTIONS = {
  allowHalfOpen: true,
  noDelay: true,
  keepAlive: true,
  keepAliveInitialDelay: KEEPALIVE_IDLE_MS,
};

const REASONS: Readonly<Record<string, string>> = {
  ECONNREFUSED: "connection refused",
  ECONNRESET: "connection reset",
  EPIPE: "connection reset",
  ETIMEDOUT: "connection timed out",
  ENOTFOUND: "unknown host",
  EAI_AGAIN: "unknown host",
  EADDRINUSE: "it is in use",
  EACCES: "permission denied",
};

type WithoutHeader<Event> = Event extends unknown ? Omit<Event, "type" | "id"> : never;

/** Carries out the machine's network requests on Node.js's sockets. */
export function serveSockets(machine: MachineLink, listenAddress: string): void {
  const servers = new Map<number, Server>();
  const sockets = new Map<number, Socket>();
  let lastAccepted = 0;

  const tell = (id: number, event: WithoutHeader<SocketEvent>): void =>
    machine.send({ type: "socket", id, ...event });
  const failure = (id: number) => (error: NodeJS.ErrnoException) =>
    tell(id, { op: "failed", reason: REASONS[error.code ?? ""] ?? error.message });

  function adopt(id: number, socket: Socket): void {
    sockets.set(id, socket);
    socket.on("error", failure(id));
    socket.on("connect", () => tell(id, { op: "open" }));
    socket.on("end", () => tell(id, { op: "ended" }));
    socket.on("data", (data: Buffer) => {
      if (!sockets.has(id)) return;
      // One piece at a time, so that a slow line holds the sender back through TCP.
      socket.pause();
      tell(id, { op: "data", bytes: data.toString("latin1") });
    });
  }

  function listen(id: number, port: number): void {
    const server = createServer(OPTIONS, (socket) => {
      tell(id, { op: "accepted", socket: --lastAccepted, address: socket.remoteAddress ?? "" });
      adopt(lastAccepted, socket);
    });
    servers.set(id, server);
    server.on("error", failure(id)).listen(port, listenAddress, () => tell(id, { op: "open" }));
  }

  function close(id: number): void {
    const socket = sockets.get(id);
    servers.get(id)?.close();
    servers.delete(id);
    sockets.delete(id);
    if (!socket) return;
    // Read on, since closing with data unread would reset the connection and lose our last words.
    socket.resume().end();
    const timer = setTimeout(() => socket.destroy(), socket.connecting ? 0 : LINGER_MS).unref();
    socket.on("close", () => clearTimeout(timer));
  }

  machine.on("socket", (request: SocketRequest) => {
    const { id } = request;
    if (request.op === "listen") listen(id, request.port);
    if (request.op === "connect")
      adopt(id, connect({ ...OPTIONS, host: request.host, port: request.port }));
    if (request.op === "want-data") sockets.get(id)?.resume();
    if (request.op === "close") close(id);
    if (request.op === "write") {
      const count = request.bytes.length;
      sockets.get(id)?.write(request.bytes, "latin1", () => tell(id, { op: "written", count }));
    }
  });
}

/** A port that is free at this moment. */
export function freePort(address: string): Promise<number> {
  return new Promise((resolve, reject) => {
    const server = createServer().on("error", reject);
    server.listen(0, address, () => {
      const { port } = server.address() as { port: number };
      server.close(() => resolve(port));
    });
  });
}
