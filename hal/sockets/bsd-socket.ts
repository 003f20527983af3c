import { END_OF_STREAM, FAILURES, type Socket, type SocketListener } from "../network.js";
import { reasonFor, tcpRead, tcpStatus, tcpWrite, WOULD_BLOCK } from "./calls.js";

/** A board's network interface. */
export interface Link {
  /** Called before any socket is opened. */
  start(): void;
  /** The local IP address as an opaque number, or zero if there is none. */
  address(): number;
}

export interface SocketOwner {
  readonly link: Link | undefined;
  /** Takes ownership of the handle after JavaScript has closed the socket. */
  linger(handle: number): void;
}

/** A connection of the socket core. Its network tells it of news, and takes it back at the end. */
export class BsdSocket implements Socket {
  private listener: SocketListener | undefined;
  private state: "live" | "failed" | "closed" = "live";
  private readonly ownAddress: number | undefined;

  /** A `handle` below zero is why there is no connection. */
  constructor(
    private readonly handle: number,
    readonly remoteAddress: string,
    private readonly owner: SocketOwner,
  ) {
    this.ownAddress = owner.link?.address();
  }

  listen(listener: SocketListener): void {
    this.listener = listener;
  }

  read(target: Uint8Array): number {
    if (this.state === "closed" || this.handle < 0) return END_OF_STREAM;
    const count = tcpRead(this.handle, target, target.length);
    if (count === WOULD_BLOCK) return 0;
    return count === 0 ? END_OF_STREAM : count;
  }

  write(source: Uint8Array, start: number, end: number): number {
    if (this.state !== "live" || this.handle < 0) return 0;
    const count = tcpWrite(this.handle, source, start, end);
    return count > 0 ? count : 0;
  }

  close(): void {
    if (this.state === "closed") return;
    this.state = "closed";
    if (this.handle >= 0) this.owner.linger(this.handle);
  }

  onNews(): void {
    if (this.state !== "live") return;
    const status = this.handle < 0 ? this.handle : tcpStatus(this.handle);
    if (status === 0) {
      this.listener?.onReady();
    } else if (status !== WOULD_BLOCK) {
      this.state = "failed";
      this.listener?.onFailed(this.hasLostLink() ? FAILURES.linkLost : reasonFor(status));
    }
  }

  /** lwIP reports a lost IP address and a timeout with the same error, so compare addresses. */
  private hasLostLink(): boolean {
    return Boolean(this.ownAddress) && this.ownAddress !== this.owner.link?.address();
  }
}
