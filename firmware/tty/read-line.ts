import { AFTER_RETURN } from "../discipline/input-queue.js";
import { CR, NL } from "../base/ascii.js";
import { hasCode, SystemError } from "../base/errors.js";
import { ICANON, IEXTEN, RAWMODE, VEOL, VEOL2 } from "../termios/flags.js";
import type { Termios } from "../termios/termios.js";
import { checkLimits, type WaitLimits } from "../jobs/limits.js";
import { giveBack, type ReadParts } from "./read.js";
import { decodeText } from "../base/text.js";

const PIECE = 128;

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
  /** The line so far. It stops growing at the limit, while `length` goes on counting. */
  private line = new Uint8Array(0);
  private length = 0;
  private endedByReturn = false;

  constructor(
    private readonly file: LineSource,
    private readonly parts: Pick<ReadParts, "queue" | "waiters" | "clock">,
  ) {}

  async read(skipsSecondEnd: boolean, limits?: WaitLimits): Promise<string | undefined> {
    const limit = this.file.pathconf("_PC_MAX_CANON");
    if (limits !== undefined) checkLimits(limits);
    try {
      if (!(await this.gather(limit, skipsSecondEnd, limits))) return undefined;
    } catch (error) {
      this.stopShort(error);
      throw error;
    }
    const { line, length } = this;
    this.forget();
    if (length > limit) throw new SystemError("EMSGSIZE", `a line is longer than ${limit} bytes`);
    return decodeText(line[length - 1] === CR ? line.subarray(0, -1) : line);
  }

  /** Returns whether there is a line, rather than the end of the file. */
  private async gather(
    limit: number,
    skipsSecondEnd: boolean,
    limits?: WaitLimits,
  ): Promise<boolean> {
    const { file, piece } = this;
    const { clock, queue } = this.parts;
    const deadline = clock.now() + (limits?.timeoutMs ?? Infinity);
    for (;;) {
      const { canonical, ends } = this.mode();
      const count = await file.read(
        canonical ? piece : piece.subarray(0, 1),
        limits && { ...limits, timeoutMs: Math.max(deadline - clock.now(), 0) },
      );
      if (count === 0) return this.length > 0;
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

  /** O_NONBLOCK only puts the line off, a limit gives it back, and a signal abandons it. */
  private stopShort(error: unknown): void {
    const { line, length } = this;
    const isLimit = hasCode(error, "ETIMEDOUT") || hasCode(error, "ECANCELED");
    if (hasCode(error, "EAGAIN") || (isLimit && length > line.length)) return;
    this.forget();
    if (isLimit && length > 0) giveBack(this.parts, line);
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
