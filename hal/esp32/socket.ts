import { END_OF_STREAM, type Socket, type SocketListener } from "../network.js";
import type { Tcp, TcpCallbacks } from "./sdk.js";

/** Less than one segment, and less than a new connection's send buffer. */
const LARGEST_WRITE = 1024;
/**
 * lwIP queues about 16 buffers for a connection, a write takes up to two, and the SDK ends the
 * connection if one more does not fit. Single keystrokes would get there long before the byte limit.
 */
const WRITES_IN_FLIGHT = 6;

/** Makes the SDK's TCP socket, which throws rather than do part of a job, keep to the contract. */
export class Esp32Socket implements Socket {
  remoteAddress = "";
  private tcp: Tcp | undefined;
  private listener: SocketListener | undefined;
  private state: "connecting" | "open" | "ended" | "closed" = "connecting";
  private readable = 0;
  private writable = 0;
  private sendBuffer = 0;
  /** The sizes of the writes that the peer has not acknowledged. */
  private readonly inFlight: number[] = [];

  constructor(private readonly onOpen: () => void) {}

  get isClosed(): boolean {
    return this.state === "closed";
  }

  /** `make` constructs the SDK's socket with these callbacks: connecting `to` there, or accepted. */
  attach(make: (callbacks: TcpCallbacks) => Tcp, to?: string): void {
    this.tcp = make({
      nodelay: true,
      onReadable: (count) => {
        this.readable = count;
        // If the peer speaks and closes at once, the SDK never says that it connected.
        this.noteProgress();
      },
      onWritable: (room) => this.noteRoom(room),
      onError: () => {
        if (this.state === "connecting") return this.fail("connection refused or timed out");
        this.state = "ended";
        this.listener?.onReady();
      },
    });
    // While it connects, the SDK would read the address from a connection that may be gone.
    this.remoteAddress = to ?? this.tcp.remoteAddress;
    if (to !== undefined) return;
    this.writable = LARGEST_WRITE;
    this.noteProgress();
  }

  fail(reason: string): void {
    this.listener?.onFailed(reason);
  }

  listen(listener: SocketListener): void {
    this.listener = listener;
  }

  /** The SDK keeps what has arrived even after an error, and throws only if asked for more. */
  read(target: Uint8Array): number {
    const count = Math.min(this.readable, target.length);
    if (count === 0) return this.state === "ended" ? END_OF_STREAM : 0;
    this.tcp?.read(count === target.length ? target : target.subarray(0, count));
    this.readable -= count;
    return count;
  }

  /** The SDK sends nothing once the peer has closed. Bytes are dropped then, so that no writer hangs. */
  write(source: Uint8Array, start: number, end: number): number {
    if (this.state === "ended") return end - start;
    const count = Math.min(end - start, this.writable, LARGEST_WRITE);
    if (count === 0 || this.state !== "open" || this.inFlight.length === WRITES_IN_FLIGHT) return 0;
    let room: number | undefined;
    try {
      room = this.tcp?.write(source.subarray(start, start + count));
    } catch {
      // The peer has closed, and the SDK will say so once its data has been read.
    }
    if (room === undefined) return end - start;
    this.writable = room;
    this.sendBuffer ||= room + count;
    this.inFlight.push(count);
    return count;
  }

  close(): void {
    this.state = "closed";
    this.readable = 0;
    this.tcp?.close();
    this.tcp = this.listener = undefined;
  }

  private noteRoom(room: number): void {
    const { inFlight } = this;
    this.writable = room;
    this.sendBuffer = Math.max(this.sendBuffer, room);
    let acknowledged = inFlight.reduce((sum, size) => sum + size, 0) - (this.sendBuffer - room);
    while (inFlight.length > 0 && acknowledged >= inFlight[0])
      acknowledged -= inFlight.splice(0, 1)[0];
    this.noteProgress();
  }

  private noteProgress(): void {
    if (this.state === "connecting") {
      this.state = "open";
      this.onOpen();
    }
    this.listener?.onReady();
  }
}
