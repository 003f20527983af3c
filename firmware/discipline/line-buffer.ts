import { NL, NUL } from "../base/ascii.js";
import type { Dialect } from "../termios/dialect.js";
import { ICANON, IMAXBEL, PARMRK, RAWMODE, VEOF, VEOL, VEOL2 } from "../termios/flags.js";
import type { Termios } from "../termios/termios.js";
import type { Echo } from "./echo.js";
import { HIDDEN, LINE_END, PREFIX, QUOTED, SUSPEND, type InputQueue } from "./input-queue.js";
import type { Ruler } from "./ruler.js";

const MARK = 0xff;

/** What a change of mode leaves of a mark. */
function lastingMark(_byte: number, mark: number): number {
  return mark & SUSPEND ? SUSPEND | HIDDEN : mark & (QUOTED | PREFIX);
}

export interface LineBufferParts {
  readonly queue: Readonly<InputQueue>;
  readonly echo: Pick<Echo, "bell" | "character" | "endHardcopyErase">;
  readonly ruler: Pick<Ruler, "restart">;
  readonly flushOutput: () => void;
}

/** Puts input in the queue: what fits, what happens to what does not, and where lines end. */
export class LineBuffer {
  /** Bytes that found no room or that an overflow flushed, and bytes flushed on request. */
  dropped = 0;
  flushed = 0;
  private termios!: Readonly<Termios>;

  constructor(
    private readonly parts: LineBufferParts,
    private readonly dialect: Dialect,
  ) {}

  configure(termios: Readonly<Termios>): void {
    const { queue, ruler } = this.parts;
    const before = this.termios as Readonly<Termios> | undefined;
    const canonical = (termios.c_lflag & ICANON) !== 0;
    const delimitersChanged = [VEOF, VEOL, VEOL2].some(
      (index) => before?.c_cc[index] !== termios.c_cc[index],
    );
    this.termios = termios;
    if (canonical !== queue.canonical || (delimitersChanged && this.dialect.input.findsLineEnds)) {
      queue.redelimit(canonical, canonical ? this.canonicalMark.bind(this) : lastingMark);
      ruler.restart(0);
    }
  }

  /** Queues a character, doubled if PARMRK would mistake it. Returns whether to echo it. */
  store(byte: number, mark: number): boolean {
    const { queue } = this.parts;
    const doubled = byte === MARK && (this.termios.c_iflag & PARMRK) !== 0;
    const length = doubled ? 2 : 1;
    const fits = mark & LINE_END ? queue.hasRoomForDelimiter(length) : length <= queue.room();
    if (!fits) {
      this.overflow();
      return this.dialect.input.echoesOverflow && queue.canonical && queue.readable === 0;
    }
    if (doubled) queue.push(MARK, PREFIX | QUOTED);
    queue.push(byte, doubled ? mark | QUOTED : mark);
    if (mark & LINE_END) this.noteLineEnd();
    return true;
  }

  noteLineEnd(): void {
    this.parts.ruler.restart(0);
  }

  /** Queues a damaged byte or a break: marked, all or nothing, or as NUL. */
  storeDamaged(byte: number): void {
    const { queue, echo } = this.parts;
    const marked = (this.termios.c_iflag & PARMRK) !== 0;
    if (queue.room() < (marked ? 3 : 1)) return this.overflow();
    if (marked) {
      queue.push(MARK, PREFIX | QUOTED);
      queue.push(NUL, PREFIX | QUOTED);
    }
    queue.push(marked ? byte : NUL, QUOTED);
    if (!this.dialect.echo.damagedBytes) return;
    echo.endHardcopyErase();
    echo.character(marked ? byte : NUL, true);
  }

  flush(): void {
    this.flushed += this.clear();
  }

  private clear(): number {
    this.parts.ruler.restart(0);
    return this.parts.queue.clear();
  }

  private overflow(): void {
    const { c_iflag, c_lflag } = this.termios;
    const { queue } = this.parts;
    const cause = queue.readable === 0 ? "long line" : "backlog";
    this.dropped++;
    if (c_iflag & IMAXBEL) {
      if (!this.dialect.input.echoesOverflow) this.parts.echo.bell();
    } else if (this.dialect.input.flushesOnOverflow || c_lflag & RAWMODE) {
      this.dropped += this.clear();
    }
    queue.noteGap(cause);
    if (c_lflag & RAWMODE) this.parts.flushOutput();
  }

  private canonicalMark(byte: number, old: number, isLast: boolean): number {
    const mark = old && lastingMark(byte, old);
    if (this.dialect.input.findsLineEnds) return mark || this.delimiterMark(byte);
    if (!isLast) return mark;
    return byte === NUL ? mark | LINE_END | HIDDEN : mark | LINE_END;
  }

  private delimiterMark(byte: number): number {
    const { c_cc } = this.termios;
    if (byte === c_cc[VEOF]) return LINE_END | HIDDEN;
    return byte === NL || byte === c_cc[VEOL] || byte === c_cc[VEOL2] ? LINE_END : 0;
  }
}
