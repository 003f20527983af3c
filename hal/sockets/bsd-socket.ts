import { END_OF_STREAM, type Socket, type SocketListener } from "../network.js";
import { reasonFor, tcpRead, tcpStatus, tcpWrite, WOULD_BLOCK } from "./calls.js";

/** A connection of the socket core. Its network tells it of news, and takes it back at the end. */
export class BsdSocket implements Socket {
  private listener: SocketListener | undefined;
  private state: "live" | "failed" | "closed" = "live";

  /** A `handle` below zero is why there is no connection. */
  constructor(
    private readonly handle: number,
    readonly remoteAddress: string,
    private readonly release: (handle: number) => void,
  ) {}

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
    if (this.handle >= 0) this.release(this.handle);
  }

  onNews(): void {
    if (this.state !== "live") return;
    const status = this.handle < 0 ? this.handle : tcpStatus(this.handle);
    if (status === 0) {
      this.listener?.onReady();
    } else if (status !== WOULD_BLOCK) {
      this.state = "failed";
      this.listener?.onFailed(reasonFor(status));
    }
  }
}
