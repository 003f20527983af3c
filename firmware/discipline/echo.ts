import { BACKSLASH, BS, caretNotation, CR, isControl, NL, TAB } from "../base/ascii.js";
import { freezeGenerators } from "../base/frozen.js";
import type { Dialect } from "../termios/dialect.js";
import {
  _POSIX_VDISABLE,
  ECHO,
  ECHOCTL,
  ECHOE,
  ECHONL,
  ICANON,
  VREPRINT,
} from "../termios/flags.js";
import type { Termios } from "../termios/termios.js";
import type { Glyphs } from "./glyphs.js";
import { HIDDEN, LINE_END, PREFIX, QUOTED, type InputQueue } from "./input-queue.js";
import type { OutputQueue } from "./output-queue.js";
import { SAME_ROW, type Output } from "./output.js";
import type { Ruler } from "./ruler.js";
import type { Steps } from "./steps.js";

const SLASH = 0x2f;
const EOF_MARK = LINE_END | HIDDEN;

export interface EchoParts {
  readonly line: Readonly<
    Pick<InputQueue, "bytes" | "head" | "size" | "readable" | "byteAt" | "markAt">
  >;
  readonly room: Readonly<Pick<OutputQueue, "size" | "echoLimit">>;
  readonly output: Readonly<Output>;
  readonly flow: { readonly discarding: boolean };
  readonly glyphs: Glyphs;
  readonly ruler: Readonly<Ruler>;
  /** The output queue is full: send what can be sent now. */
  readonly transmit: () => void;
}

/** What the terminal is shown of the characters that it sends. */
export class Echo {
  /** ECHO is set. */
  isOn = false;
  /** Characters that found the output queue full. */
  dropped = 0;
  /** ECHOPRT has printed its backslash and owes a slash. */
  private inHardcopyErase = false;
  private readonly tracksFouling: boolean;
  private termios!: Readonly<Termios>;

  constructor(
    private readonly parts: EchoParts,
    private readonly dialect: Dialect,
  ) {
    this.tracksFouling = dialect.echo.retypesFouledLine;
  }

  configure(termios: Readonly<Termios>): void {
    this.termios = termios;
    this.isOn = (termios.c_lflag & ECHO) !== 0;
    this.parts.ruler.restart();
  }

  /** Call, with ECHO set, before the echo of a character that has joined the line. */
  prepare(lineWasEmpty: boolean): void {
    if (this.inHardcopyErase) this.endHardcopyErase();
    if (lineWasEmpty && !this.tracksFouling) this.parts.ruler.restart(0, this.parts.output.column);
  }

  /** Echoes the last bytes in the queue, which have come as a run. */
  run(count: number, lineWasEmpty: boolean): void {
    const { line, room, output, flow, ruler } = this.parts;
    this.prepare(lineWasEmpty);
    if (flow.discarding) return;
    const end = line.head + line.size;
    let at = end - count;
    while (at < end && this.makeRoom(end - at))
      at += output.putRun(line.bytes, at, end, room.echoLimit);
    if (output.takeNewRow() !== SAME_ROW) ruler.restart(0, 0);
  }

  character(byte: number, quoted = false): void {
    const { output, flow, glyphs } = this.parts;
    if (!this.isOn || flow.discarding || !this.makeRoom(1)) return;
    // Under XCASE a backslash is half an escape until the next character says otherwise.
    if (byte === BACKSLASH && !quoted) output.putUnchanged(byte);
    else if (!isControl(byte)) output.put(byte);
    else if (glyphs.showsAsCaret(byte, quoted)) output.putVerbatim(caretNotation(byte), 2);
    else this.bareControl(byte, quoted);
  }

  /** A newline that ends a line, which ECHONL shows even without ECHO. */
  newline(): void {
    const isShown = this.isOn || (this.termios.c_lflag & (ECHONL | ICANON)) === (ECHONL | ICANON);
    if (isShown && !this.parts.flow.discarding && this.makeRoom(1)) this.moveCursor(NL);
  }

  /** EOF leaves the cursor where it was, for the program's next output to cover it. */
  endOfFile(byte: number): void {
    const { flow, glyphs } = this.parts;
    const { eof } = this.dialect.echo;
    if (eof === "never" || (eof === "with-echoctl" && !(this.termios.c_lflag & ECHOCTL))) return;
    this.character(byte);
    if (!this.isOn || flow.discarding) return;
    if (isControl(byte) && glyphs.showsAsCaret(byte, false)) this.verbatim("\b\b", -2);
    else if (eof === "with-echoctl") this.verbatim("\b", -1);
  }

  literalNext(byte: number): void {
    if (!this.isOn) return;
    const flag = this.dialect.echo.literalNextCaret === "echoe" ? ECHOE : ECHOCTL;
    this.endHardcopyErase();
    if (this.termios.c_lflag & flag) this.verbatim("^\b", 0);
    else if (flag === ECHOE) this.character(byte);
  }

  bell(): void {
    this.verbatim("\x07", 0);
  }

  /** Queues bytes as they are, and moves the column by `columns`. */
  verbatim(text: string, columns: number): void {
    if (this.makeRoom(1)) this.parts.output.putVerbatim(text, columns);
  }

  /** Queues text through output processing, whatever ECHO says. */
  processed(text: string): void {
    for (let index = 0; index < text.length && this.makeRoom(1); index++) {
      this.moveCursor(text.charCodeAt(index));
    }
  }

  beginHardcopyErase(): void {
    if (!this.inHardcopyErase) this.character(BACKSLASH);
    this.inHardcopyErase = true;
  }

  endHardcopyErase(): void {
    if (!this.inHardcopyErase) return;
    this.character(SLASH);
    this.inHardcopyErase = false;
  }

  /** The line has gone, so no slash is owed. */
  forgetHardcopyErase(): void {
    this.inHardcopyErase = false;
  }

  /** REPRINT, a newline, and the pending input. */
  *reprint(): Steps {
    if (!this.isOn) return;
    const key = this.termios.c_cc[VREPRINT];
    this.endHardcopyErase();
    if (key !== _POSIX_VDISABLE) this.character(key);
    this.newline();
    yield* this.retype(this.dialect.echo.reprintsUnreadLines ? 0 : this.parts.line.readable);
  }

  /** Echoes again what is queued from this offset on. */
  *retype(from: number): Steps {
    const { line, output, ruler } = this.parts;
    for (let offset = from; offset < line.size; offset++) {
      // Earlier lines that did not end in a newline have moved the start of this one.
      if (offset === line.readable)
        ruler.restart(0, offset > from ? output.column : ruler.originColumn);
      const byte = line.byteAt(offset);
      const mark = line.markAt(offset);
      if ((mark & EOF_MARK) === EOF_MARK) this.endOfFile(byte);
      else if (!(mark & PREFIX)) this.character(byte, (mark & QUOTED) !== 0);
      yield;
    }
  }

  /** Program output has come between the line and the cursor. */
  noteOutput(): void {
    const { output } = this.parts;
    const rowColumn = output.takeNewRow();
    if (this.tracksFouling) this.restartRuler(output.column);
    else if (rowColumn !== SAME_ROW) this.restartRuler(rowColumn);
  }

  private bareControl(byte: number, quoted: boolean): void {
    const { output, glyphs } = this.parts;
    const isMotion = byte === BS || byte === TAB || byte === NL || byte === CR;
    const moves = isMotion && (!quoted || glyphs.isBare(byte, true));
    if (moves || !this.dialect.output.countsEveryByte) this.moveCursor(byte);
    else output.putCounted(byte, !isMotion);
  }

  private moveCursor(byte: number): void {
    const { output } = this.parts;
    output.put(byte);
    const rowColumn = output.takeNewRow();
    if (rowColumn !== SAME_ROW) this.restartRuler(rowColumn);
  }

  private restartRuler(column: number): void {
    const { line, ruler } = this.parts;
    ruler.restart(this.tracksFouling ? line.size - line.readable : 0, column);
  }

  /** Echo cannot wait, so characters that find no room are counted and lost. */
  private makeRoom(characters: number): boolean {
    const { room } = this.parts;
    if (room.size < room.echoLimit) return true;
    this.parts.transmit();
    if (room.size < room.echoLimit) return true;
    this.dropped += characters;
    return false;
  }
}

freezeGenerators(Echo.prototype);
