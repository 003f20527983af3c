import type { Socket as NetSocket } from "node:net";
import { END_OF_STREAM, FAILURES, LINGER_MS } from "../../hal/network.js";
import type { Socket, SocketListener } from "../../hal/network.js";

/** As much as the ESP32's TCP keeps unacknowledged. */
const SEND_WINDOW = 8192;
/** Node.js hears of a reset only by reading or writing, so an unread socket is asked this often. */
const PROBE_MS = 100;
const NOTHING = new Uint8Array(0);

const REASONS: Readonly<Record<string, string>> = {
  ECONNREFUSED: FAILURES.refused,
  ECONNRESET: FAILURES.reset,
  EPIPE: FAILURES.reset,
  ETIMEDOUT: FAILURES.timedOut,
  EHOSTUNREACH: FAILURES.unreachable,
  ENETUNREACH: FAILURES.unreachable,
  ENOTFOUND: FAILURES.unknownHost,
  EAI_AGAIN: FAILURES.unknownHost,
  EMFILE: FAILURES.noSocket,
  EADDRINUSE: FAILURES.inUse,
  EACCES: FAILURES.denied,
  EADDRNOTAVAIL: FAILURES.noSuchAddress,
};

export function reasonOf(error: NodeJS.ErrnoException): string {
  return REASONS[error.code ?? ""] ?? error.message;
}

/**
 * A socket of Node.js, made to keep hal/network.ts's promises. Left to itself it would destroy
 * itself at the first error, and with it all that is unread.
 */
export class NodeSocket implements Socket {
  private listener: SocketListener | undefined;
  private state: "live" | "failed" | "closed" = "live";
  /** One piece at a time, so that a slow reader holds the peer back. */
  private incoming: Uint8Array = NOTHING;
  private inputHasEnded = false;
  private readonly prober = setInterval(() => this.probe(), PROBE_MS);

  /** The stream must keep no buffer of its own, and stay open for writing after the peer's FIN. */
  constructor(
    private readonly stream: NetSocket,
    readonly remoteAddress: string,
    private readonly onClosed: () => void,
  ) {
    this.catchWriteErrors();
    stream.on("connect", () => this.tellReady());
    stream.on("data", (data: Uint8Array) => this.receive(data));
    stream.on("end", () => this.endInput());
    stream.on("error", (error) => {
      this.inputHasEnded = true;
      this.fail(error);
    });
  }

  listen(listener: SocketListener): void {
    this.listener = listener;
  }

  read(target: Uint8Array): number {
    const { incoming } = this;
    if (incoming.length === 0) return this.inputHasEnded ? END_OF_STREAM : 0;
    const count = Math.min(incoming.length, target.length);
    target.set(incoming.subarray(0, count));
    this.incoming = incoming.subarray(count);
    if (count === incoming.length) this.stream.resume();
    return count;
  }

  write(source: Uint8Array, start: number, end: number): number {
    const { stream } = this;
    if (this.state !== "live" || stream.connecting) return 0;
    const count = Math.min(end - start, SEND_WINDOW - stream.writableLength);
    if (count > 0) stream.write(source.slice(start, start + count), () => this.tellReady());
    return count;
  }

  close(): void {
    const { stream, state } = this;
    if (state === "closed") return;
    this.state = "closed";
    this.incoming = NOTHING;
    this.inputHasEnded = true;
    clearInterval(this.prober);
    this.onClosed();
    if (state === "failed" || stream.connecting) return void stream.destroy();
    // Read on, since closing with bytes unread would reset the connection and lose our last words.
    const timer = setTimeout(() => stream.destroy(), LINGER_MS).unref();
    stream.on("close", () => clearTimeout(timer));
    stream.resume().end();
  }

  private catchWriteErrors(): void {
    const { stream } = this;
    const write = stream._write.bind(stream);
    stream._writev = undefined;
    stream._write = (chunk, encoding, done) =>
      write(chunk, encoding, (error) => {
        if (error) setImmediate(() => this.fail(error));
        done();
      });
  }

  private receive(data: Uint8Array): void {
    if (this.state === "closed") return;
    this.stream.pause();
    this.incoming = data;
    this.tellReady();
  }

  private endInput(): void {
    this.inputHasEnded = true;
    // libuv can take a reset that follows data for a FIN.
    this.probe();
    this.tellReady();
  }

  /** A write of nothing fails if the connection is lost. */
  private probe(): void {
    const { stream } = this;
    const isUnread = stream.isPaused() || this.inputHasEnded;
    if (this.state === "live" && isUnread && stream.writableLength === 0) stream.write(NOTHING);
  }

  private tellReady(): void {
    if (this.state !== "closed") this.listener?.onReady();
  }

  private fail(error: Error): void {
    if (this.state !== "live") return this.tellReady();
    this.state = "failed";
    this.listener?.onFailed(reasonOf(error));
  }
}
