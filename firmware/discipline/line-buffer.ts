import { NL, NUL } from "../base/ascii.js";
import type { Dialect } from "../termios/dialect.js";
import { ICANON, IMAXBEL, PARMRK, RAWMODE, VEOF, VEOL, VEOL2 } from "../termios/flags.js";
import type { Termios } from "../termios/termios.js";
import type { Parts } from "./discipline.js";
import type { Echo } from "./echo.js";
import { HIDDEN, LINE_END, PREFIX, QUOTED, SUSPEND } from "./input-queue.js";

const MARK = 0xff;

/** Puts input in the queue: what fits, what happens to what does not, and where lines end. */
export class LineBuffer {
  private termios!: Readonly<Termios>;

  constructor(
    private readonly parts: Parts,
    private readonly echo: Echo,
    private readonly dialect: Dialect,
  ) {}

  configure(termios: Readonly<Termios>): void {
    const before = this.termios as Readonly<Termios> | undefined;
    const queue = this.parts.inputQueue;
    const wasCanonical = queue.canonical;
    this.termios = termios;
    queue.canonical = (termios.c_lflag & ICANON) !== 0;
    const delimitersChanged = [VEOF, VEOL, VEOL2].some(
      (index) => before?.c_cc[index] !== termios.c_cc[index],
    );
    if (
      queue.canonical !== wasCanonical ||
      (delimitersChanged && this.dialect.input.findsLineEnds)
    ) {
      this.redelimit();
    }
  }

  /** Queues a character, doubled if PARMRK would mistake it. Returns whether to echo it. */
  store(byte: number, mark: number): boolean {
    const doubled = byte === MARK && (this.termios.c_iflag & PARMRK) !== 0;
    if (!this.admit(doubled ? 2 : 1, (mark & LINE_END) !== 0)) {
      const { canonical, readable } = this.parts.inputQueue;
      return this.dialect.input.echoesOverflow && canonical && readable === 0;
    }
    if (doubled) this.parts.inputQueue.push(MARK, PREFIX | QUOTED);
    this.push(byte, doubled ? mark | QUOTED : mark);
    return true;
  }

  /** Queues a damaged byte or a break: marked, all or nothing, or as NUL. */
  storeDamaged(byte: number): void {
    const marked = (this.termios.c_iflag & PARMRK) !== 0;
    const { inputQueue } = this.parts;
    if (!this.admit(marked ? 3 : 1, false)) return;
    if (marked) {
      inputQueue.push(MARK, PREFIX | QUOTED);
      inputQueue.push(NUL, PREFIX | QUOTED);
    }
    this.push(marked ? byte : NUL, QUOTED);
    if (!this.dialect.echo.damagedBytes) return;
    this.echo.endHardcopyErase();
    this.echo.character(marked ? byte : NUL, true);
  }

  private push(byte: number, mark: number): void {
    this.parts.inputQueue.push(byte, mark);
    if (mark & LINE_END) this.echo.ruler.restart(0);
  }

  private admit(count: number, endsLine: boolean): boolean {
    const queue = this.parts.inputQueue;
    const { size, readable, limit } = queue;
    const lineFits = !queue.canonical || endsLine || size - readable + count < queue.maxCanon;
    if (lineFits && (size + count <= limit || (endsLine && readable === 0))) return true;
    this.overflow();
    return false;
  }

  private overflow(): void {
    const { counters, inputQueue } = this.parts;
    const { c_iflag, c_lflag } = this.termios;
    counters.inputDropped++;
    if (c_iflag & IMAXBEL) {
      if (!this.dialect.input.echoesOverflow) this.echo.bell();
    } else if (this.dialect.input.flushesOnOverflow || c_lflag & RAWMODE) {
      counters.inputDropped += inputQueue.clear();
      this.echo.ruler.restart(0);
    }
    if (c_lflag & RAWMODE) this.parts.flushOutput();
  }

  private redelimit(): void {
    const queue = this.parts.inputQueue;
    const { findsLineEnds } = this.dialect.input;
    queue.readable = queue.canonical ? 0 : queue.size;
    for (let offset = 0; offset < queue.size; offset++) {
      const old = queue.markAt(offset);
      let mark = old & SUSPEND ? SUSPEND | HIDDEN : old & (QUOTED | PREFIX);
      if (queue.canonical && findsLineEnds && mark === 0)
        mark = this.delimiterMark(queue.byteAt(offset));
      if (queue.canonical && !findsLineEnds && offset === queue.size - 1) {
        mark |= queue.byteAt(offset) === NUL ? LINE_END | HIDDEN : LINE_END;
      }
      if (mark !== old) queue.setMark(offset, mark);
      if (mark & LINE_END) queue.readable = offset + 1;
    }
    this.echo.ruler.restart(0);
  }

  private delimiterMark(byte: number): number {
    const { c_cc } = this.termios;
    if (byte === c_cc[VEOF]) return LINE_END | HIDDEN;
    return byte === NL || byte === c_cc[VEOL] || byte === c_cc[VEOL2] ? LINE_END : 0;
  }
}
