import { BACKSLASH, BS, CR, isControl, NL, TAB } from "../base/ascii.js";
import type { Dialect } from "../termios/dialect.js";
import {
  _POSIX_VDISABLE,
  ECHO,
  ECHOCTL,
  ECHOE,
  ECHONL,
  ICANON,
  IUTF8,
  OPOST,
  VREPRINT,
  VSTART,
  VSTOP,
} from "../termios/flags.js";
import type { Termios } from "../termios/termios.js";
import type { Parts } from "./discipline.js";
import type { Flow } from "./flow.js";
import { HIDDEN, LINE_END, PREFIX, QUOTED } from "./input-queue.js";
import type { OutputQueue } from "./output-queue.js";
import { SAME_ROW, type Output } from "./output.js";
import { Ruler, TO_NEXT_TAB_STOP } from "./ruler.js";
import { isContinuation } from "../base/utf8.js";

const SLASH = 0x2f;
const CARET = 0x5e;
const CONTROL_BIT = 0x40;
const EOF_MARK = LINE_END | HIDDEN;

/** One bit for each of these control characters. DEL would share the top bit, which none uses. */
function bitsOf(controls: string): number {
  return [...controls].reduce((bits, control) => bits | (1 << control.charCodeAt(0)), 0);
}

/** What the terminal is shown of the characters that it sends. */
export class Echo {
  /** ECHOPRT has printed its backslash and owes a slash. */
  inHardcopyErase = false;
  readonly ruler: Ruler;
  private readonly output: Output;
  private readonly queue: OutputQueue;
  private readonly flow: Flow;
  private readonly tracksFouling: boolean;
  /** The control characters that ECHOCTL leaves alone: as typed, after LNEXT, and thanks to OPOST. */
  private readonly bare: number;
  private readonly bareQuoted: number;
  private bareWithOpost = 0;
  private echoes = false;
  private lflag = 0;
  private termios!: Readonly<Termios>;

  constructor(
    private readonly parts: Parts,
    private readonly dialect: Dialect,
  ) {
    this.output = parts.output;
    this.queue = parts.outputQueue;
    this.flow = parts.flow;
    this.tracksFouling = dialect.echo.retypesFouledLine;
    this.bare = bitsOf(dialect.echo.bare);
    this.bareQuoted = bitsOf(dialect.echo.bareQuoted);
    this.ruler = new Ruler(parts.inputQueue, this);
  }

  /** Echoes bytes that have just been queued, and that show as themselves. */
  run(source: Uint8Array, start: number, count: number): void {
    if (this.inHardcopyErase || !this.tracksFouling) this.prepareFor(count);
    if (this.flow.discarding) return;
    const queue = this.queue;
    while (queue.size < queue.echoLimit || this.makeRoom()) {
      const done = this.output.putRun(source, start, start + count, queue.capacity);
      if ((count -= done) === 0) return;
      start += done;
    }
    this.parts.counters.echoDropped += count - 1;
  }

  /** A newline has ended the line. This is `newline`, cut short for the usual settings. */
  endOfLine(): void {
    if (
      this.echoes &&
      !this.flow.discarding &&
      this.queue.size < this.queue.echoLimit &&
      this.output.putCrLf()
    ) {
      this.ruler.restart(0, 0);
    } else {
      this.ruler.restart(0);
      this.newline();
    }
  }

  configure(termios: Readonly<Termios>): void {
    this.termios = termios;
    this.lflag = termios.c_lflag;
    this.echoes = (termios.c_lflag & ECHO) !== 0;
    this.bareWithOpost = termios.c_oflag & OPOST ? bitsOf(this.dialect.echo.bareWithOpost) : 0;
    this.ruler.restart();
  }

  /** Call before a character is added to the line, with ECHO set. */
  prepare(lineIsEmpty: boolean): void {
    if (this.inHardcopyErase) this.endHardcopyErase();
    if (lineIsEmpty && !this.tracksFouling) {
      this.ruler.restart(0, this.output.column);
    }
  }

  private prepareFor(count: number): void {
    const { size, readable } = this.parts.inputQueue;
    this.prepare(size - count === readable);
  }

  character(byte: number, quoted = false): void {
    if (!this.echoes || this.flow.discarding || !this.makeRoom()) return;
    const { output, queue } = this;
    if (!isControl(byte)) {
      // Under XCASE a backslash is half an escape until the next character says otherwise.
      if (byte === BACKSLASH && !quoted) output.putUnchanged(byte);
      else output.put(byte);
    } else if (this.showsAsCaret(byte, quoted)) {
      queue.push(CARET);
      queue.push(byte ^ CONTROL_BIT);
      output.column += 2;
    } else {
      this.bareControl(byte, quoted);
    }
  }

  /** A newline that ends a line, which ECHONL shows even without ECHO. */
  newline(): void {
    const shown = this.echoes || (this.lflag & ECHONL && this.lflag & ICANON);
    if (shown && !this.flow.discarding && this.makeRoom()) this.moveCursor(NL);
  }

  /** EOF leaves the cursor where it was, for the program's next output to cover it. */
  endOfFile(byte: number): void {
    const { eof } = this.dialect.echo;
    const carets = (this.lflag & ECHOCTL) !== 0;
    if (eof === "never" || (eof === "with-echoctl" && !carets)) return;
    this.character(byte);
    if (!this.echoes || this.flow.discarding) return;
    if (isControl(byte) && this.showsAsCaret(byte, false)) this.verbatim("\b\b", -2);
    else if (eof === "with-echoctl") this.verbatim("\b", -1);
  }

  literalNext(byte: number): void {
    if (!this.echoes) return;
    const flag = this.dialect.echo.literalNextCaret === "echoe" ? ECHOE : ECHOCTL;
    this.endHardcopyErase();
    if (this.lflag & flag) this.verbatim("^\b", 0);
    else if (flag === ECHOE) this.character(byte);
  }

  bell(): void {
    this.verbatim("\x07", 0);
  }

  /** Queues bytes as they are, and moves the column by `columns`. */
  verbatim(text: string, columns: number): void {
    if (!this.makeRoom()) return;
    const { output, outputQueue } = this.parts;
    outputQueue.pushText(text);
    output.column = Math.max(0, output.column + columns);
  }

  /** Queues text through output processing, whatever ECHO says. */
  processed(text: string): void {
    for (let index = 0; index < text.length && this.makeRoom(); index++) {
      this.moveCursor(text.charCodeAt(index));
    }
  }

  beginHardcopyErase(): void {
    if (!this.inHardcopyErase) this.character(BACKSLASH);
    this.inHardcopyErase = true;
  }

  endHardcopyErase(): void {
    if (this.inHardcopyErase) this.character(SLASH);
    this.inHardcopyErase = false;
  }

  /** REPRINT, a newline, and the pending input. */
  reprint(): void {
    if (!this.echoes) return;
    const { inputQueue } = this.parts;
    const key = this.termios.c_cc[VREPRINT];
    this.endHardcopyErase();
    if (key !== _POSIX_VDISABLE) this.character(key);
    this.newline();
    this.retype(this.dialect.echo.reprintsUnreadLines ? 0 : inputQueue.readable);
  }

  /** Echoes again what is queued from this offset on. */
  retype(from: number): void {
    const { inputQueue, output } = this.parts;
    for (let offset = from; offset < inputQueue.size; offset++) {
      // Earlier lines that did not end in a newline have moved the start of this one.
      if (offset === inputQueue.readable) {
        this.ruler.restart(0, offset > from ? output.column : this.ruler.originColumn);
      }
      const byte = inputQueue.byteAt(offset);
      const mark = inputQueue.markAt(offset);
      if ((mark & EOF_MARK) === EOF_MARK) this.endOfFile(byte);
      else if (!(mark & PREFIX)) this.character(byte, (mark & QUOTED) !== 0);
    }
  }

  /** Program output has come between the line and the cursor. */
  noteOutput(): void {
    const { output } = this.parts;
    if (this.tracksFouling) this.restartRuler(output.column);
    else if (output.rowColumn !== SAME_ROW) this.restartRuler(output.rowColumn);
  }

  columnsOf(byte: number, quoted: boolean): number {
    if (isControl(byte)) {
      if (!this.isBare(byte, quoted)) return this.lflag & ECHOCTL ? 2 : 0;
      return byte === TAB ? TO_NEXT_TAB_STOP : 0;
    }
    if (this.output.isEscaped(byte)) return byte === BACKSLASH && !quoted ? 1 : 2;
    return !this.dialect.output.countsEveryByte &&
      this.termios.c_iflag & IUTF8 &&
      isContinuation(byte)
      ? 0
      : 1;
  }

  private isBare(byte: number, quoted: boolean): boolean {
    if ((quoted ? this.bareQuoted : this.bare) & (1 << byte)) return true;
    if (!this.dialect.echo.bareFlowCharacters) return false;
    const { c_cc } = this.termios;
    return byte === c_cc[VSTART] || byte === c_cc[VSTOP];
  }

  private showsAsCaret(byte: number, quoted: boolean): boolean {
    if (!(this.lflag & ECHOCTL) || this.isBare(byte, quoted)) return false;
    return quoted || !(this.bareWithOpost & (1 << byte));
  }

  private bareControl(byte: number, quoted: boolean): void {
    const { output } = this.parts;
    const isMotion = byte === BS || byte === TAB || byte === NL || byte === CR;
    if (
      !this.dialect.output.countsEveryByte ||
      (isMotion && (!quoted || this.isBare(byte, true)))
    ) {
      this.moveCursor(byte);
      return;
    }
    const { column } = output;
    if (isMotion) output.putUnchanged(byte);
    else output.put(byte);
    output.column = column + 1;
  }

  private moveCursor(byte: number): void {
    const { output } = this.parts;
    output.put(byte);
    if (output.rowColumn !== SAME_ROW) this.restartRuler(output.rowColumn);
  }

  private restartRuler(column: number): void {
    const { inputQueue, output } = this.parts;
    const intactFrom = this.tracksFouling ? inputQueue.size - inputQueue.readable : 0;
    output.rowColumn = SAME_ROW;
    this.ruler.restart(intactFrom, column);
  }

  /** Echo cannot wait, so a character that finds no room is counted and lost. */
  private makeRoom(): boolean {
    const queue = this.queue;
    if (queue.size < queue.echoLimit) return true;
    this.parts.device.transmit();
    if (queue.size < queue.echoLimit) return true;
    this.parts.counters.echoDropped++;
    return false;
  }
}
