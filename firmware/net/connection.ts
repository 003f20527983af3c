import type { ByteRuns } from "../../hal/byte-runs.js";
import { END_OF_STREAM, type Socket, type SocketListener } from "../../hal/network.js";
import { BLOCKED, Call, waitFor, WaitQueue, type Outcome } from "../jobs/call.js";
import type { Process } from "../jobs/process.js";

export class ConnectionClosed extends Error {}

/** More than a socket holds, so that counting what is left in one always ends. */
const MOST_UNREAD = 1 << 17;

class Receive extends Call<number> {
  private target!: Uint8Array;

  constructor(private readonly connection: Connection) {
    super(connection.waiting, connection.process);
  }

  /** One that has ended can be started again, which spares an allocation. */
  into(target: Uint8Array): Promise<number> {
    if (this.resolve !== undefined) return new Receive(this.connection).into(target);
    this.target = target;
    return this.start();
  }

  protected attempt(): Outcome<number> {
    const count = this.connection.readNow(this.target);
    return count === 0 ? BLOCKED : count === END_OF_STREAM ? 0 : count;
  }
}

/** A socket that can be waited on, with a buffer of fixed size for what it has not taken yet. */
export class Connection implements SocketListener {
  /** Bytes in the outbox. */
  pending = 0;
  /** Bytes that the socket has taken. */
  sent = 0;
  readonly waiting = new WaitQueue("net");
  private readonly closing = new WaitQueue("net");
  private readonly outbox: Uint8Array;
  private receiver: Receive | undefined = undefined;
  private suspended = false;
  private established = false;
  /** Why it can no longer be used. */
  private failure: string | undefined;
  /** Bytes that the close cost: those for the peer, and those from it. */
  abandoned = 0;
  unread = 0;

  constructor(
    private readonly socket: Socket,
    readonly runs: ByteRuns,
    outboxSize: number,
    readonly process?: Process,
  ) {
    this.outbox = new Uint8Array(outboxSize);
    socket.listen(this);
  }

  get room(): number {
    return this.outbox.length - this.pending;
  }

  get isSuspended(): boolean {
    return this.suspended;
  }

  onReady(): void {
    this.established = true;
    if (this.pending > 0) this.flush();
    this.waiting.wake();
  }

  onFailed(reason: string): void {
    this.close(reason);
  }

  whenEstablished(): Promise<void> {
    return this.until(() => this.established);
  }

  /** Never resolves: it rejects with ConnectionClosed when the connection ends. */
  whenClosed(): Promise<void> {
    return waitFor(this.closing, undefined, () => this.check(false));
  }

  whenRoom(bytes: number): Promise<void> {
    return this.until(() => this.room >= bytes);
  }

  whenFlushed(): Promise<void> {
    return this.until(() => this.pending === 0);
  }

  /** Resolves to how many bytes came, or to zero when the peer has finished sending. */
  read(target: Uint8Array): Promise<number> {
    return (this.receiver ??= new Receive(this)).into(target);
  }

  readNow(target: Uint8Array): number {
    if (this.failure !== undefined) throw new ConnectionClosed(this.failure);
    return this.socket.read(target);
  }

  /** Adds bytes up to a stop. The caller has checked that there is room. Returns how many. */
  putRun(source: Uint8Array, start: number, end: number, stops?: Uint8Array): number {
    const count = this.runs.copy(source, start, end, this.outbox, this.pending, stops);
    this.pending += count;
    return count;
  }

  put(byte: number): void {
    if (this.pending === this.outbox.length) this.close("too much to send");
    else this.outbox[this.pending++] = byte;
  }

  flush(): void {
    const { outbox, pending } = this;
    if (this.failure !== undefined) return this.abandon();
    if (pending === 0 || this.suspended) return;
    const count = this.socket.write(outbox, 0, pending);
    if (count < pending) this.runs.copy(outbox, count, pending, outbox, 0);
    this.pending = pending - count;
    this.sent += count;
  }

  suspend(suspended: boolean): void {
    this.suspended = suspended;
    this.onReady();
  }

  /** Whatever waits on the connection fails with this reason. */
  close(reason = "closed"): void {
    if (this.failure !== undefined) return;
    this.failure = reason;
    this.abandon();
    for (let count; this.unread < MOST_UNREAD && (count = this.socket.read(this.outbox)) > 0;) {
      this.unread += count;
    }
    this.socket.close();
    this.closing.wake();
    this.waiting.wake();
  }

  private abandon(): void {
    this.abandoned += this.pending;
    this.pending = 0;
  }

  private until(isDone: () => boolean): Promise<void> {
    return waitFor(this.waiting, this.process, () => this.check(isDone()));
  }

  private check(done: boolean): Outcome<void> {
    if (this.failure !== undefined) throw new ConnectionClosed(this.failure);
    return done ? undefined : BLOCKED;
  }
}
