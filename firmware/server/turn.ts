import type { Client } from "./client.js";

/** A client that has just come, or just sent, may have more on its way. */
export const SETTLE_MS = 200;
/** A device that never pauses is not answering. Its output stays a departed client's for this long. */
const LONGEST_UNHEARD_ANSWER_MS = 2000;

export interface TurnLimits {
  /** How long a client may take no data, or the line no output, before it counts as stuck. */
  readonly timeoutMs: number;
  /** How long the device must be quiet before its answer counts as complete. */
  readonly lingerMs: number;
  /** Zero for no limit. */
  readonly idleMs: number;
}

/** Where the line has got to. */
export interface LineProgress {
  readonly heard: number;
  readonly written: number;
  readonly unsent: number;
  readonly flushed: number;
  /** With framing on, the value of `written` when the device's last frame ended. */
  readonly answered: number;
}

/** The latest time at which a count can have changed, or a condition can have held. */
class Gauge {
  private held = false;

  constructor(
    private value: number,
    public changedAt: number,
  ) {}

  note(value: number, now: number, holds = false): void {
    if (value !== this.value || holds || this.held) this.changedAt = now;
    this.value = value;
    this.held = holds;
  }
}

/** One client's turn on the line. It is shown the counts now and then, so that the data path need not keep time. */
export class Turn {
  private now: number;
  private unsent = 0;
  private flushed = 0;
  private endedAt: number | undefined;
  /** When the client finished sending, a complete frame had already answered all of its data. */
  private wasAnswered = false;
  private readonly startedAt: number;
  private readonly writtenBefore: number;
  private readonly flushedBefore: number;
  /** The client's data is going out, or the device's is coming in. */
  private readonly speaking: Gauge;
  private readonly answering: Gauge;
  private readonly arriving: Gauge;
  /** These two change as bytes move, and whenever none are waiting. */
  private readonly lineMoving: Gauge;
  private readonly clientMoving: Gauge;

  constructor(
    readonly client: Client,
    private readonly limits: TurnLimits,
    line: LineProgress,
    now: number,
  ) {
    this.now = now;
    this.startedAt = now;
    this.writtenBefore = line.written;
    this.flushedBefore = line.flushed;
    this.speaking = new Gauge(line.written, -Infinity);
    this.answering = new Gauge(line.heard, -Infinity);
    this.arriving = new Gauge(0, now);
    this.lineMoving = new Gauge(line.written, now);
    this.clientMoving = new Gauge(0, now);
    this.note(line, now);
  }

  note({ heard, written, unsent: queued, flushed, answered }: LineProgress, now: number): void {
    // A flush cannot call an earlier client's last bytes back from the FIFO.
    const unsent = written === this.writtenBefore ? 0 : queued;
    const { connection, hasFinishedSending } = this.client;
    const isOwed = connection.pending > 0;
    this.speaking.note(written, now, unsent > 0);
    this.answering.note(heard, now, isOwed);
    this.arriving.note(connection.received, now);
    this.lineMoving.note(written - unsent, now, unsent === 0);
    this.clientMoving.note(connection.sent, now, !isOwed || connection.isSuspended);
    this.now = now;
    this.unsent = unsent;
    this.flushed = flushed;
    if (!hasFinishedSending || this.endedAt !== undefined) return;
    this.endedAt = now;
    this.wasAnswered = this.hasSpoken && answered === written;
  }

  /** The client is still connected and has not half-closed, so it may send more. */
  get isAttended(): boolean {
    return this.client.state === "serving" && this.client.connection.life === "open";
  }

  /** All of the client's data has been read, and no close followed it. */
  get isCaughtUp(): boolean {
    return this.isAttended && this.client.connection.isStarved;
  }

  /** The turn is about to end, and has no more traffic for a watcher to see. */
  get isEnding(): boolean {
    const isQuiet = this.now - this.answering.changedAt >= SETTLE_MS;
    return (
      !this.isAttended && this.isDrained && (isQuiet || this.client.connection.life !== "open")
    );
  }

  get hasSpoken(): boolean {
    return this.speaking.changedAt > -Infinity;
  }

  get isDrained(): boolean {
    return this.unsent === 0;
  }

  /** None of its output has been flushed. */
  get isWhole(): boolean {
    return this.flushed === this.flushedBefore;
  }

  /** For how long the line has held output back. */
  get heldMs(): number {
    return this.now - this.lineMoving.changedAt;
  }

  get hasStoppedReading(): boolean {
    return this.now - this.clientMoving.changedAt >= this.limits.timeoutMs;
  }

  /** All its data has gone out, and it is still there. */
  get isStaying(): boolean {
    const settled = this.now - Math.max(this.startedAt, this.speaking.changedAt) >= SETTLE_MS;
    return this.isCaughtUp && this.isDrained && settled;
  }

  get isIdle(): boolean {
    const { idleMs } = this.limits;
    return idleMs > 0 && this.now - Math.max(this.quietSince, this.arriving.changedAt) >= idleMs;
  }

  /** It has finished, its data has gone out, and the device's answer is complete or not worth waiting for. */
  isOver(hasRival: boolean): boolean {
    const { now, endedAt, quietSince } = this;
    const { lingerMs, timeoutMs } = this.limits;
    const { life, pending } = this.client.connection;
    if (endedAt === undefined || !this.isDrained) return false;
    if (hasRival && this.wasAnswered && pending === 0) return true;
    if (life === "open" && !hasRival)
      return pending === 0 && now - Math.max(quietSince, endedAt) >= lingerMs;
    const longestMs = Math.max(lingerMs, life === "open" ? timeoutMs : LONGEST_UNHEARD_ANSWER_MS);
    return (
      (pending === 0 && now - quietSince >= lingerMs) || now - this.speaking.changedAt >= longestMs
    );
  }

  private get quietSince(): number {
    return Math.max(this.speaking.changedAt, this.answering.changedAt);
  }
}
