import * as A from "../termios/ascii.js";
import type { Dialect } from "../termios/dialect.js";
import * as F from "../termios/flags.js";
import type { Termios } from "../termios/termios.js";
import type { Parts } from "./discipline.js";
import type { Echo } from "./echo.js";
import { HIDDEN, LINE_END, PREFIX, QUOTED, SUSPEND } from "./input-queue.js";

const MARK = 0xff;

/** Puts input in the queue: what fits, what happens to what does not, and where lines end. */
export class LineBuffer {
  private canonical = false;
  private termios!: Readonly<Termios>;

  constructor(
    private readonly parts: Parts,
    private readonly echo: Echo,
    private readonly dialect: Dialect,
    private readonly maxCanon: number,
  ) {}

  configure(termios: Readonly<Termios>): void {
    const before = this.termios as Readonly<Termios> | undefined;
    const wasCanonical = this.canonical;
    this.termios = termios;
    this.canonical = (termios.c_lflag & F.ICANON) !== 0;
    const delimitersChanged = [F.VEOF, F.VEOL, F.VEOL2].some(
      (index) => before?.c_cc[index] !== termios.c_cc[index],
    );
    if (
      this.canonical !== wasCanonical ||
      (delimitersChanged && this.dialect.input.findsLineEnds)
    ) {
      this.redelimit();
    }
  }

  /** Queues and echoes bytes that are not special. Returns how many. */
  storeRun(source: Uint8Array, start: number, end: number, stops: Uint8Array): number {
    const queue = this.parts.inputQueue;
    const lineLength = queue.size - queue.readable;
    if (this.canonical && end - start >= this.maxCanon - lineLength) {
      end = start + this.maxCanon - 1 - lineLength;
      if (end <= start) return 0;
    }
    const count = queue.append(source, start, end, stops);
    if (!this.canonical) queue.readable = queue.size;
    if (count > 0 && this.termios.c_lflag & F.ECHO) {
      this.echo.prepare(lineLength === 0);
      this.echo.run(source, start, start + count);
    }
    return count;
  }

  /** Queues a character, doubled if PARMRK would mistake it. Returns whether it fitted. */
  store(byte: number, mark: number): boolean {
    const doubled = byte === MARK && (this.termios.c_iflag & F.PARMRK) !== 0;
    if (!this.admit(doubled ? 2 : 1, (mark & LINE_END) !== 0)) return false;
    if (doubled) this.parts.inputQueue.push(MARK, PREFIX | QUOTED);
    this.push(byte, doubled ? mark | QUOTED : mark);
    return true;
  }

  /** Queues a damaged byte or a break: marked, all or nothing, or as NUL. */
  storeDamaged(byte: number): void {
    const marked = (this.termios.c_iflag & F.PARMRK) !== 0;
    const { inputQueue } = this.parts;
    if (!this.admit(marked ? 3 : 1, false)) return;
    if (marked) {
      inputQueue.push(MARK, PREFIX | QUOTED);
      inputQueue.push(A.NUL, PREFIX | QUOTED);
    }
    this.push(marked ? byte : A.NUL, QUOTED);
    if (!this.dialect.echo.damagedBytes) return;
    this.echo.endHardcopyErase();
    this.echo.character(marked ? byte : A.NUL, true);
  }

  private push(byte: number, mark: number): void {
    const queue = this.parts.inputQueue;
    queue.push(byte, mark);
    if (this.canonical && !(mark & LINE_END)) return;
    queue.readable = queue.size;
    if (this.canonical) this.echo.ruler.restart(0);
  }

  private admit(count: number, endsLine: boolean): boolean {
    const { size, readable, limit } = this.parts.inputQueue;
    // Room is kept for the delimiter, so that a full line can always be finished and read.
    const lineFits = !this.canonical || endsLine || size - readable + count < this.maxCanon;
    if (lineFits && (size + count <= limit || (endsLine && readable === 0))) return true;
    this.overflow();
    return false;
  }

  private overflow(): void {
    const { counters, inputQueue } = this.parts;
    const { c_iflag, c_lflag } = this.termios;
    counters.inputDropped++;
    if (c_iflag & F.IMAXBEL) {
      this.echo.bell();
    } else if (this.dialect.input.flushesOnOverflow || c_lflag & F.RAWMODE) {
      counters.inputDropped += inputQueue.clear();
      this.echo.ruler.restart(0);
    }
    if (c_lflag & F.RAWMODE) this.parts.flushOutput();
  }

  private redelimit(): void {
    const queue = this.parts.inputQueue;
    const { findsLineEnds } = this.dialect.input;
    queue.readable = this.canonical ? 0 : queue.size;
    for (let offset = 0; offset < queue.size; offset++) {
      const old = queue.markAt(offset);
      let mark = old & SUSPEND ? SUSPEND | HIDDEN : old & (QUOTED | PREFIX);
      if (this.canonical && findsLineEnds && mark === 0)
        mark = this.delimiterMark(queue.byteAt(offset));
      if (this.canonical && !findsLineEnds && offset === queue.size - 1) {
        mark |= queue.byteAt(offset) === A.NUL ? LINE_END | HIDDEN : LINE_END;
      }
      if (mark !== old) queue.setMark(offset, mark);
      if (mark & LINE_END) queue.readable = offset + 1;
    }
    this.echo.ruler.restart(0);
  }

  private delimiterMark(byte: number): number {
    const { c_cc } = this.termios;
    if (byte === c_cc[F.VEOF]) return LINE_END | HIDDEN;
    return byte === A.NL || byte === c_cc[F.VEOL] || byte === c_cc[F.VEOL2] ? LINE_END : 0;
  }
}
