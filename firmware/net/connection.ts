import type { ByteRuns } from "../../hal/byte-runs.js";
import type { Clock, Timer } from "../../hal/clock.js";
import { END_OF_STREAM, LINGER_MS, type Socket, type SocketListener } from "../../hal/network.js";
import type { Lease } from "../budget/budget.js";
import { BLOCKED, waitFor, WaitQueue, type Caller } from "../jobs/call.js";
import type { Losses } from "./losses.js";

export class ConnectionClosed extends Error {}

/** More than a socket holds, so that counting what is left in one always ends. */
const MOST_UNREAD = 1 << 17;
/** A peer that never pauses must not keep the rest of the firmware from running. */
const MOST_READS_IN_A_ROW = 16;

/**
 * - open: both directions work, until the peer finishes sending.
 * - lost: nothing more can be sent. What has arrived can still be read.
 * - finishing: this end has had enough, and the outbox is still going out.
 * - gone: the socket is closed. Whatever was left, either way, has been counted.
 */
type Life = "open" | "lost" | "finishing" | "gone";

export interface ConnectionParts {
  readonly clock: Clock;
  readonly runs: ByteRuns;
  readonly losses: Pick<Losses, "abandon" | "leaveUnread">;
}

/** A socket that can be waited on, with a buffer of fixed size for what it has not taken yet. */
export class Connection implements SocketListener {
  life: Life = "open";
  /** Bytes in the outbox. */
  pending = 0;
  outbox = new Uint8Array(0);
  /** Notified after each socket event, for an owner that is event-driven instead of blocking. */
  private observer: { onChange(): void } | undefined = undefined;
  /** Bytes that the socket has taken, and that it has given. */
  sent = 0;
  received = 0;
  isSuspended = false;
  /** A read is waiting: all that has arrived has been used. */
  isStarved = false;
  /** Why it is no longer open. */
  reason = "";
  private readonly waiters = new WaitQueue("net");
  private readsInARow = 0;
  private nextTurn: Timer | undefined;
  private established = false;
  private hasFailed = false;
  private peeked: number | undefined;
  private deadline: Timer | undefined;
  private leases: readonly Lease[] = [];

  constructor(
    private readonly socket: Socket,
    readonly parts: ConnectionParts,
    private readonly caller?: Caller,
  ) {
    socket.listen(this);
  }

  get room(): number {
    return this.outbox.length - this.pending;
  }

  /** Makes the outbox, which a connection that only waits does not need. */
  reserve(size: number): void {
    this.outbox = new Uint8Array(size);
  }

  /** Releases `lease` when the socket closes. */
  hold(lease: Lease): void {
    this.leases = [...this.leases, lease];
    if (this.life === "gone") lease.release();
  }

  observe(observer: { onChange(): void }): void {
    this.observer = observer;
  }

  onReady(): void {
    this.established = true;
    this.lookAgain();
    this.observer?.onChange();
  }

  onFailed(reason: string): void {
    this.hasFailed = true;
    if (this.life === "finishing") this.close(reason);
    else this.lose(reason);
    this.observer?.onChange();
  }

  async whenEstablished(): Promise<void> {
    await this.until(() => this.established || this.life !== "open");
    if (!this.established) this.checkNotLost();
  }

  /** A lost connection always has room. Like `read`, this rejects once this end has closed it. */
  whenRoom(bytes: number): Promise<void> {
    return this.until(() => this.room >= bytes);
  }

  checkNotLost(): void {
    if (this.life === "lost") throw new ConnectionClosed(this.reason);
  }

  /** Resolves to how many bytes came, or to zero when no more will. */
  read(target: Uint8Array): Promise<number> {
    return waitFor(this.waiters, this.caller, () => {
      this.checkUsable();
      if (this.readsInARow === MOST_READS_IN_A_ROW) return this.giveWay();
      const count = this.readNow(target);
      this.readsInARow = count > 0 ? this.readsInARow + 1 : 0;
      // A socket that has failed says when it has no more. A peer that was given up on never would.
      this.isStarved = count === 0 && (this.life === "open" || this.hasFailed);
      return this.isStarved ? BLOCKED : Math.max(count, 0);
    });
  }

  /** Whether the peer has sent anything, and if not, whether it still can. It uses nothing up. */
  peek(): "spoken" | "silent" | "ended" {
    if (this.received > 0 || this.peeked !== undefined) return "spoken";
    const byte = new Uint8Array(1);
    const count = this.socket.read(byte);
    if (count <= 0) return count === END_OF_STREAM ? "ended" : "silent";
    this.peeked = byte[0];
    return "spoken";
  }

  /** Adds bytes up to a stop. The caller has checked that there is room. Returns how many. */
  putRun(source: Uint8Array, start: number, end: number, stops?: Uint8Array): number {
    const count = this.parts.runs.copy(source, start, end, this.outbox, this.pending, stops);
    this.commit(count);
    return count;
  }

  /** Queues `count` bytes that the caller wrote directly into the outbox, after the pending ones. */
  commit(count: number): void {
    if (this.life === "open") this.pending += count;
    else this.parts.losses.abandon(count);
  }

  /** Adds all of the bytes, and sends what it can. The caller has checked that there is room. */
  send(bytes: Uint8Array): void {
    this.putRun(bytes, 0, bytes.length);
    this.flush();
  }

  /** Adds a byte of the protocol's own, which nobody misses if the connection is lost. */
  put(byte: number): void {
    if (this.room === 0) this.lose("too much to send");
    if (this.life !== "open") return;
    this.outbox[this.pending] = byte;
    this.pending++;
  }

  flush(): void {
    const { outbox, pending } = this;
    if (pending === 0 || this.isSuspended) return;
    const count = this.socket.write(outbox, 0, pending);
    if (count < pending) this.parts.runs.copy(outbox, count, pending, outbox, 0);
    this.pending = pending - count;
    this.sent += count;
    if (count === pending && this.life === "finishing") this.close(this.reason);
  }

  suspend(suspended: boolean): void {
    this.isSuspended = suspended;
    this.lookAgain();
  }

  /** Gives up on sending. */
  lose(reason: string): void {
    if (this.life === "open") this.enter("lost", reason);
  }

  /** Closes once the outbox has gone out, or has had a few seconds to. */
  finish(reason: string): void {
    if (this.life === "finishing") return;
    if (this.pending === 0) return this.close(reason);
    this.enter("finishing", reason);
    this.deadline = this.parts.clock.after(LINGER_MS, () => this.close(reason));
    this.suspend(false);
  }

  close(reason: string): void {
    if (this.life === "gone") return;
    const scrap = this.outbox.length > 0 ? this.outbox : new Uint8Array(256);
    let unread = this.socket.discard?.() ?? 0;
    while (unread < MOST_UNREAD) {
      const count = this.readNow(scrap);
      if (count <= 0) break;
      unread += count;
    }
    this.parts.losses.leaveUnread(unread);
    this.deadline?.cancel();
    this.socket.close();
    for (const lease of this.leases) lease.release();
    this.enter("gone", reason);
  }

  /** Retries pending output and blocked calls, in case a socket event has not been delivered yet. */
  lookAgain(): void {
    if (this.pending > 0) this.flush();
    this.waiters.wake();
  }

  private giveWay(): typeof BLOCKED {
    this.nextTurn ??= this.parts.clock.after(0, () => {
      this.nextTurn = undefined;
      this.readsInARow = 0;
      this.waiters.wake();
    });
    return BLOCKED;
  }

  private enter(life: Life, reason: string): void {
    this.life = life;
    this.reason ||= reason;
    if (life !== "finishing") {
      this.parts.losses.abandon(this.pending);
      this.pending = 0;
    }
    this.waiters.wake();
  }

  /** As `Socket.read`. */
  readNow(target: Uint8Array): number {
    const { peeked } = this;
    this.peeked = undefined;
    if (peeked !== undefined) target[0] = peeked;
    const count = peeked === undefined ? this.socket.read(target) : 1;
    if (count > 0) this.received += count;
    return count;
  }

  private until(isDone: () => boolean): Promise<void> {
    return waitFor(this.waiters, this.caller, () => {
      this.checkUsable();
      return isDone() ? undefined : BLOCKED;
    });
  }

  /** Throws once this end has closed it. */
  checkUsable(): void {
    if (this.life === "finishing" || this.life === "gone") throw new ConnectionClosed(this.reason);
  }
}
