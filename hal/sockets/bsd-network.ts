import type { Clock } from "../clock.js";
import { MAX_SOCKETS, type Closable, type Network, type Socket } from "../network.js";
import { BsdSocket, type Link, type SocketOwner } from "./bsd-socket.js";
import {
  ADDRESS_SIZE,
  reasonFor,
  tcpAccept,
  tcpClose,
  tcpConnect,
  tcpFree,
  tcpListen,
  tcpStart,
  WOULD_BLOCK,
} from "./calls.js";
import { Lingering } from "./lingering.js";

export interface BsdNetworkOptions {
  readonly clock: Clock;
  /** The numeric address that listeners are on. */
  readonly address: string;
  /** Omitted on a computer, where the operating system manages the network interface. */
  readonly link?: Link;
  /** Limits memory: while JavaScript is busy, each lingering socket can buffer a full TCP window. */
  readonly maxLingering?: number;
}

/** The network on the socket core. There is one core, so there can be one of these at a time. */
export class BsdNetwork implements Network, SocketOwner {
  turnedAway = 0;
  /** Who hears each socket's news. */
  private readonly owners: ({ onNews(): void; onFreed?(): void } | undefined)[] = [];
  /** Oldest first. */
  private lingering: number[] = [];
  private readonly scratch = new Uint8Array(4 * ADDRESS_SIZE);

  constructor(private readonly options: BsdNetworkOptions) {}

  get link(): Link | undefined {
    return this.options.link;
  }

  connect(host: string, port: number): Socket {
    const handle = this.prepare() || tcpConnect(host, port);
    const socket = this.adopt(handle, host);
    if (handle < 0) this.options.clock.after(0, () => socket.onNews());
    return socket;
  }

  listen(port: number, onConnection: (socket: Socket) => void): Promise<Closable> {
    const handle = this.prepare() || tcpListen(this.options.address, port);
    if (handle < 0) return Promise.reject(new Error(reasonFor(handle)));
    const owner = { onNews: () => this.acceptOne(handle, onConnection) };
    this.owners[handle] = owner;
    return Promise.resolve({
      close: () => {
        if (this.owners[handle] === owner) this.free(handle);
      },
    });
  }

  linger(handle: number): void {
    const lingering = new Lingering(handle, this.options.clock, this.scratch, () =>
      this.free(handle),
    );
    this.lingering.push(handle);
    this.owners[handle] = lingering;
    lingering.onNews();
    const { maxLingering = MAX_SOCKETS } = this.options;
    if (this.lingering.length > maxLingering) this.free(this.lingering[0]);
  }

  /** Returns why no socket can be opened, or zero. */
  private prepare(): number {
    this.link?.start();
    this.makeRoom();
    return tcpStart((sockets) => this.spread(sockets));
  }

  private spread(news: number): void {
    for (let handle = 0; handle < MAX_SOCKETS && news >> handle !== 0; handle++) {
      if ((news >> handle) & 1) this.owners[handle]?.onNews();
    }
  }

  /** One a turn, so that a flood of callers cannot hold up the line. */
  private acceptOne(listener: number, onConnection: (socket: Socket) => void): void {
    const { scratch } = this;
    this.makeRoom();
    const handle = tcpAccept(listener, scratch);
    if (handle >= 0) {
      const address = String.fromCharCode(...scratch.subarray(0, scratch.indexOf(0)));
      onConnection(this.adopt(handle, address));
    } else if (handle !== WOULD_BLOCK) {
      this.turnedAway++;
    }
  }

  private adopt(handle: number, address: string): BsdSocket {
    const socket = new BsdSocket(handle, address, this);
    if (handle >= 0) this.owners[handle] = socket;
    return socket;
  }

  private makeRoom(): void {
    if (this.lingering.length > 0 && tcpFree() === 0) this.free(this.lingering[0]);
  }

  private free(handle: number): void {
    this.owners[handle]?.onFreed?.();
    this.owners[handle] = undefined;
    this.lingering = this.lingering.filter((other) => other !== handle);
    tcpClose(handle);
  }
}
