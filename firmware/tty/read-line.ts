import { AFTER_RETURN } from "../discipline/input-queue.js";
import { CR, NL } from "../base/ascii.js";
import { hasCode, SystemError } from "../base/errors.js";
import { ICANON, IEXTEN, RAWMODE, VEOL, VEOL2 } from "../termios/flags.js";
import type { Termios } from "../termios/termios.js";
import { BLOCKED, WaitQueue, type Caller } from "../jobs/call.js";
import { checkLimits, performWithin, type WaitLimits } from "../jobs/limits.js";
import { giveBack, type ReadParts } from "./read.js";
import { decodeText } from "../base/text.js";

const PIECE = 128;
/** A call that fails with one of these has taken no input. */
const CUT_SHORT = Object.freeze(["ETIMEDOUT", "ECANCELED", "EINTR"] as const);

export interface LineSource {
  readonly isConnected: boolean;
  read(buffer: Uint8Array, limits?: WaitLimits): Promise<number>;
  tcgetattr(): Termios;
  pathconf(name: "_PC_MAX_CANON"): number;
}

/**
 * Reads to the next NL and never past it. EOL ends a line too in canonical mode, and CR outside it.
 * CR LF is one line end, whether or not ICRNL has made two of it.
 */
export class LineReader {
  private readonly piece = new Uint8Array(PIECE);
  /** The line so far, which outlasts EAGAIN. It stops growing at the limit, and `length` does not. */
  private line = new Uint8Array(0);
  private length = 0;
  private endedByReturn = false;
  /** The queue's `clearings`, and how much had been read in all, when this last took a piece. */
  private clearings = 0;
  private position = -1;
  /** There is one line so far, so calls take turns. */
  private isBusy = false;
  private turns: WaitQueue | undefined;

  constructor(
    private readonly file: LineSource,
    private readonly parts: Pick<ReadParts, "queue" | "intake" | "waiters" | "clock">,
    private readonly caller: Caller | undefined,
  ) {}

  async read(skipsSecondEnd: boolean, limits?: WaitLimits): Promise<string | undefined> {
    if (limits !== undefined) checkLimits(limits);
    const limit = this.file.pathconf("_PC_MAX_CANON");
    const deadline = this.parts.clock.now() + (limits?.timeoutMs ?? Infinity);
    if (!this.takeTurn()) await this.waitForTurn(limits);
    try {
      return (await this.gather(limit, skipsSecondEnd, deadline, limits))
        ? this.takeLine(limit)
        : undefined;
    } catch (error) {
      if (CUT_SHORT.some((code) => hasCode(error, code))) this.giveBack();
      throw error;
    } finally {
      this.isBusy = false;
      this.turns?.wake();
    }
  }

  /** All that can be read is the LF of the last line's CR LF. */
  hasOnlyLineEnd(): boolean {
    const { queue } = this.parts;
    if (queue.readable !== 1 || queue.byteAt(0) !== NL || this.position !== this.readInAll())
      return false;
    return queue.canonical ? (queue.markAt(0) & AFTER_RETURN) !== 0 : this.endedByReturn;
  }

  private takeTurn(): boolean {
    if (this.isBusy) return false;
    this.isBusy = true;
    return true;
  }

  private waitForTurn(limits?: WaitLimits): Promise<unknown> {
    this.turns ??= new WaitQueue("ttyin");
    return performWithin(limits, { waiters: this.turns, clock: this.parts.clock }, this.caller, {
      attempt: () => this.takeTurn() || BLOCKED,
    });
  }

  private takeLine(limit: number): string {
    const { line, length } = this;
    this.forget();
    if (length > limit) throw new SystemError("EMSGSIZE", `a line is longer than ${limit} bytes`);
    return decodeText(line[length - 1] === CR ? line.subarray(0, -1) : line);
  }

  /** Returns whether there is a line, rather than the end of the file. */
  private async gather(
    limit: number,
    skipsSecondEnd: boolean,
    deadline: number,
    limits?: WaitLimits,
  ): Promise<boolean> {
    const { file, piece } = this;
    const { clock, queue } = this.parts;
    for (;;) {
      const { canonical, ends } = this.mode();
      const count = await file.read(
        canonical ? piece : piece.subarray(0, 1),
        limits && { ...limits, timeoutMs: Math.max(deadline - clock.now(), 0) },
      );
      // A hangup flushes too, but ends the line as the end of a file does.
      if (file.isConnected) this.followFlush();
      if (count === 0) return this.length > 0;
      this.position = this.readInAll();
      const last = piece[count - 1];
      const completesPair = this.endedByReturn && ends.includes(CR) && count === 1 && last === NL;
      const ended = ends.includes(last);
      this.endedByReturn = ended && last === CR;
      const isSecondEnd = count === 1 && last === NL && queue.boundary & AFTER_RETURN;
      if (completesPair || (isSecondEnd && skipsSecondEnd)) continue;
      this.keep(ended ? count - 1 : count, limit);
      if (ended) return true;
    }
  }

  /** A line that is too long, or no longer fits in the queue, is left for the next call. */
  private giveBack(): void {
    this.followFlush();
    const { line, length } = this;
    const { capacity, size } = this.parts.queue;
    if (length === 0 || length > Math.min(line.length, capacity - size)) return;
    this.forget();
    giveBack(this.parts, line);
  }

  /** A flush takes the line so far too, as it would have in the queue. */
  private followFlush(): void {
    const { queue } = this.parts;
    if (this.clearings === queue.clearings) return;
    this.clearings = queue.clearings;
    queue.disown(this.length);
    this.forget();
  }

  private readInAll(): number {
    return this.parts.queue.taken + this.parts.intake.bypassed;
  }

  private mode(): { canonical: boolean; ends: number[] } {
    const termios = this.file.isConnected ? this.file.tcgetattr() : undefined;
    if (!termios || (termios.c_lflag & (ICANON | RAWMODE)) !== ICANON) {
      return { canonical: false, ends: [NL, CR] };
    }
    const { c_cc, c_lflag } = termios;
    return { canonical: true, ends: [NL, c_cc[VEOL], c_lflag & IEXTEN ? c_cc[VEOL2] : NL] };
  }

  private keep(count: number, limit: number): void {
    this.length += count;
    if (this.length > limit) return;
    const longer = new Uint8Array(this.length);
    longer.set(this.line);
    longer.set(this.piece.subarray(0, count), this.line.length);
    this.line = longer;
  }

  private forget(): void {
    this.line = new Uint8Array(0);
    this.length = 0;
  }
}
