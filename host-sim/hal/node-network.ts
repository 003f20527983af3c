import type * as NodeNet from "node:net";
import { END_OF_STREAM, FAILURES, MAX_SOCKETS } from "../../hal/network.js";
import type { Closable, Network, Socket, SocketListener } from "../../hal/network.js";
import { NodeSocket, reasonOf } from "./node-socket.js";

const STREAM_OPTIONS = {
  allowHalfOpen: true,
  highWaterMark: 0,
  noDelay: true,
  keepAlive: true,
  keepAliveInitialDelay: 10_000,
};

function socketThatFails(remoteAddress: string, reason: string): Socket {
  let listener: SocketListener | undefined;
  const failing = setImmediate(() => listener?.onFailed(reason));
  return {
    remoteAddress,
    listen(next) {
      listener = next;
    },
    read: () => END_OF_STREAM,
    write: () => 0,
    close: () => clearImmediate(failing),
  };
}

/** The network on Node.js, with as few sockets as the board has. */
export class NodeNetwork implements Network {
  turnedAway = 0;
  private inUse = 0;

  /** `net` is passed in, since the firmware's bundle cannot import it. */
  constructor(
    private readonly net: typeof NodeNet,
    private readonly address: string,
  ) {}

  connect(host: string, port: number): Socket {
    if (this.inUse === MAX_SOCKETS) return socketThatFails(host, FAILURES.noSocket);
    return this.adopt(this.net.connect({ ...STREAM_OPTIONS, host, port }), host);
  }

  async listen(port: number, onConnection: (socket: Socket) => void): Promise<Closable> {
    if (this.inUse === MAX_SOCKETS) throw new Error(FAILURES.noSocket);
    const server = this.net.createServer(STREAM_OPTIONS, (stream) => {
      if (this.inUse < MAX_SOCKETS) return onConnection(this.adopt(stream, this.peerOf(stream)));
      this.turnedAway++;
      stream.destroy();
    });
    await new Promise<void>((resolve, reject) => {
      server.on("error", (error) => reject(new Error(reasonOf(error))));
      server.listen(port, this.address, resolve);
    });
    this.inUse++;
    return {
      close: () => {
        if (server.listening) this.inUse--;
        server.close();
      },
    };
  }

  /** Node.js cannot name a peer that has reset, but only this machine can reach a loopback address. */
  private peerOf({ remoteAddress }: NodeNet.Socket): string {
    return remoteAddress ?? (/^(127\.|::1$)/.test(this.address) ? this.address : "");
  }

  private adopt(stream: NodeNet.Socket, remoteAddress: string): Socket {
    this.inUse++;
    return new NodeSocket(stream, remoteAddress, () => this.inUse--);
  }
}
