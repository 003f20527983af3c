import { END_OF_STREAM } from "../../hal/network.js";
import type { Closable, Network, Socket, SocketListener } from "../../hal/network.js";
import { fromLatin1, toLatin1 } from "../hal/latin1.js";
import type { Send, SocketEvent } from "./messages.js";

/** As much as the ESP32's TCP keeps unacknowledged. */
const SEND_WINDOW = 8192;

interface Endpoint {
  receive(event: SocketEvent): void;
}

class RelaySocket implements Socket, Endpoint {
  private listener: SocketListener | undefined;
  private incoming: Uint8Array = new Uint8Array(0);
  private ended = false;
  private unacknowledged = 0;

  constructor(
    private readonly id: number,
    readonly remoteAddress: string,
    private readonly send: Send,
    readonly close: () => void,
  ) {}

  listen(listener: SocketListener): void {
    this.listener = listener;
  }

  read(target: Uint8Array): number {
    const { incoming, id } = this;
    if (incoming.length === 0) return this.ended ? END_OF_STREAM : 0;
    const count = Math.min(incoming.length, target.length);
    target.set(incoming.subarray(0, count));
    this.incoming = incoming.subarray(count);
    if (count === incoming.length) this.send({ type: "socket", id, op: "want-data" });
    return count;
  }

  write(source: Uint8Array, start: number, end: number): number {
    const count = Math.min(end - start, SEND_WINDOW - this.unacknowledged);
    const bytes = toLatin1(source.subarray(start, start + count));
    this.unacknowledged += count;
    if (count > 0) this.send({ type: "socket", id: this.id, op: "write", bytes });
    return count;
  }

  receive(event: SocketEvent): void {
    if (event.op === "failed") return this.listener?.onFailed(event.reason);
    if (event.op === "data") this.incoming = fromLatin1(event.bytes);
    if (event.op === "written") this.unacknowledged -= event.count;
    if (event.op === "ended") this.ended = true;
    this.listener?.onReady();
  }
}

/** The network, by way of messages to the process that has the real sockets. */
export class RelayNetwork implements Network {
  private readonly endpoints = new Map<number, Endpoint>();
  /** The other side numbers the sockets that it accepts downwards from -1. */
  private lastId = 0;

  constructor(private readonly send: Send) {}

  connect(host: string, port: number): Socket {
    const id = ++this.lastId;
    this.send({ type: "socket", id, op: "connect", host, port });
    return this.addSocket(id, host);
  }

  listen(port: number, onConnection: (socket: Socket) => void): Promise<Closable> {
    const id = ++this.lastId;
    return new Promise((resolve, reject) => {
      const receive = (event: SocketEvent): void => {
        if (event.op === "open") resolve({ close: () => this.close(id) });
        if (event.op === "failed") reject(new Error(event.reason));
        if (event.op === "accepted") onConnection(this.addSocket(event.socket, event.address));
      };
      this.endpoints.set(id, { receive });
      this.send({ type: "socket", id, op: "listen", port });
    });
  }

  receive(event: SocketEvent): void {
    const endpoint = this.endpoints.get(event.id);
    if (endpoint) endpoint.receive(event);
    else if (event.op === "accepted") this.close(event.socket);
  }

  private addSocket(id: number, address: string): Socket {
    const socket = new RelaySocket(id, address, this.send, () => this.close(id));
    this.endpoints.set(id, socket);
    return socket;
  }

  private close(id: number): void {
    this.endpoints.delete(id);
    this.send({ type: "socket", id, op: "close" });
  }
}
