import type { ByteRuns } from "../../hal/byte-runs.js";
import { CR, NL } from "../base/ascii.js";
import { SystemError } from "../base/errors.js";
import { decodeText } from "../base/text.js";
import { AFTER_RETURN, HIDDEN, LINE_END, QUOTED, SUSPEND } from "../discipline/input-queue.js";
import type { GapCause } from "../discipline/input-queue.js";
import { _POSIX_VDISABLE, ICRNL, VEOL, VEOL2 } from "../termios/flags.js";
import type { ReadParts } from "./read.js";

export const NO_LINE = -1;

/** A line that was not returned, because part of it was lost. */
export class BrokenLine extends SystemError {
  constructor(
    readonly gap: GapCause,
    longest: number,
  ) {
    super(
      "EMSGSIZE",
      gap === "long line"
        ? `a line is longer than ${longest} bytes`
        : "the input overflowed, and a line may have lost bytes",
    );
  }
}

/**
 * Reads the input queue as lines. A line stays queued until it is complete, and is then removed in one
 * step. NL ends a line, as does EOL in canonical mode and CR in non-canonical mode.
 *
 * The shell reads with `isStrict`. A line truncated by the discipline is then an error. And under ICRNL
 * the LF of a CR LF counts as an empty line, since its echo has moved the cursor off the prompt.
 */
export class Lines {
  private readonly ends = new Uint8Array(256);
  private endedByReturn = false;

  constructor(
    private readonly parts: Omit<ReadParts, "waiters" | "clock" | "intake">,
    private readonly runs: ByteRuns,
  ) {}

  /** The next line's length with its terminator. If it is incomplete, makes room and returns NO_LINE. */
  measure(isStrict: boolean): number {
    const { queue, receiver } = this.parts;
    const length = this.findEnd(this.startOfLine(isStrict));
    if (length !== NO_LINE) return length;
    if (queue.isCrowded() && !queue.stretchForLine()) {
      // Too long: drop what is queued. The gap makes the read fail when the rest of the line arrives.
      queue.disown(this.remove(queue.readable).length);
      queue.noteGap("long line");
    }
    receiver.askForMore();
    return NO_LINE;
  }

  /** Removes and returns the line that `measure` has just found. Undefined means end of file. */
  take(length: number, isStrict: boolean): string | undefined {
    const { queue } = this.parts;
    const { lastGap, maxCanon } = queue;
    const start = this.startOfLine(isStrict);
    const hasEnd = !(queue.markAt(length - 1) & HIDDEN);
    const bytes = this.remove(length);
    const text = bytes.subarray(start, hasEnd ? -1 : undefined);
    this.endedByReturn = hasEnd && bytes.at(-1) === CR;
    if (this.endedByReturn || (hasEnd && !isStrict)) queue.setAwaitsNewline(true);

    const gap = queue.lastGap === lastGap ? undefined : queue.lastGap?.cause;
    // Unless strict, return a line truncated by the discipline, as read() would.
    const isCutByDiscipline = gap === "long line" && queue.canonical && !isStrict;
    const harm = text.length > maxCanon ? "long line" : isCutByDiscipline ? undefined : gap;
    if (harm) queue.disown(bytes.length);
    this.discardPairedNewline();
    if (harm) throw new BrokenLine(harm, maxCanon);
    if (!hasEnd && text.length === 0) return undefined;
    return decodeText(text.at(-1) === CR ? text.subarray(0, -1) : text);
  }

  /** Discards the LF of a CR LF whose line has already been read. The LF may arrive later than the CR. */
  discardPairedNewline(): void {
    const { queue } = this.parts;
    if (!queue.awaitsNewline || queue.size === 0) return;
    // If ICRNL has been turned on since the CR, an NL is more likely a new, translated CR.
    const pairsWithReturn = this.endedByReturn && !(this.parts.settings.effective.c_iflag & ICRNL);
    const isPairedNewline = (pairsWithReturn && queue.byteAt(0) === NL) || this.isMappedNewline();
    if (isPairedNewline && queue.readable === 0) return;
    queue.setAwaitsNewline(false);
    if (isPairedNewline) this.remove(1);
  }

  private isMappedNewline(): boolean {
    const { queue } = this.parts;
    return queue.byteAt(0) === NL && (queue.markAt(0) & AFTER_RETURN) !== 0;
  }

  /** Skips the LF of a CR LF that the previous reader left behind. */
  private startOfLine(isStrict: boolean): number {
    return Number(!isStrict && this.parts.queue.readable > 0 && this.isMappedNewline());
  }

  private findEnd(start: number): number {
    const { queue } = this.parts;
    const { bytes, head, readable } = queue;
    const ends = this.listEnds();
    // EOF ends the line only at the start, or directly after another EOF.
    let pieceStart = start;
    for (let at = start; at < readable; at++) {
      const plain = queue.countUnmarked(at);
      at += this.runs.scan(bytes, head + at, head + at + plain, ends);
      if (at === readable) break;
      const mark = queue.markAt(at);
      if (mark & HIDDEN ? mark & LINE_END && at === pieceStart : this.isEnd(at)) return at + 1;
      if (mark & LINE_END) pieceStart = at + 1;
    }
    return NO_LINE;
  }

  private isEnd(at: number): boolean {
    const { queue } = this.parts;
    const mark = queue.markAt(at);
    return this.ends[queue.byteAt(at)] !== 0 && (!(mark & QUOTED) || (mark & LINE_END) !== 0);
  }

  private listEnds(): Uint8Array {
    const { queue, settings } = this.parts;
    const { c_cc } = settings.effective;
    const ends = this.ends.fill(0);
    ends[NL] = 1;
    if (!queue.canonical) ends[CR] = 1;
    else for (const end of [c_cc[VEOL], c_cc[VEOL2]]) if (end !== _POSIX_VDISABLE) ends[end] = 1;
    return ends;
  }

  /** Removes the first `length` bytes from the queue, and returns those not marked HIDDEN. */
  private remove(length: number): Uint8Array {
    const { queue, receiver, jobs, tap } = this.parts;
    const bytes = new Uint8Array(length);
    const sizeAfter = queue.size - length;
    let filled = 0;
    let suspends = false;
    while (queue.size > sizeAfter) {
      const size = queue.size - sizeAfter;
      const count = queue.take(bytes, filled, filled + size);
      tap.observer?.({ type: "read", bytes: bytes.slice(filled, filled + count), size });
      filled += count;
      suspends ||= (queue.boundary & SUSPEND) !== 0;
    }
    queue.endStretch();
    receiver.noteRoom();
    if (suspends) jobs.signalForeground("SIGTSTP");
    return bytes.subarray(0, filled);
  }
}
