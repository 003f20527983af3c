import { isBlank, isDigit, isLower, isUpper, SPACE } from "../base/ascii.js";
import type { Dialect } from "../termios/dialect.js";
import {
  _POSIX_VDISABLE,
  ALTWERASE,
  ECHO,
  ECHOBS,
  ECHOE,
  ECHOK,
  ECHOPRT,
  IUTF8,
  VERASE,
  VERASE2,
  VKILL,
} from "../termios/flags.js";
import type { Termios } from "../termios/termios.js";
import type { Parts } from "./discipline.js";
import type { Echo } from "./echo.js";
import { PREFIX, QUOTED } from "./input-queue.js";
import { tabWidth } from "./output.js";
import { TO_NEXT_TAB_STOP } from "./ruler.js";
import { isContinuation, sequenceLength } from "../base/utf8.js";
import { displayWidth } from "./display-width.js";

const UNDERSCORE = 0x5f;
const NONE = -1;
const FIRST_PRINTABLE_CODE_POINT = 0xa0;

/** ERASE, WERASE and KILL: what each takes from the line, and how the display follows. */
export class Editor {
  private termios!: Readonly<Termios>;

  constructor(
    private readonly parts: Parts,
    private readonly echo: Echo,
    private readonly dialect: Dialect,
  ) {}

  configure(termios: Readonly<Termios>): void {
    this.termios = termios;
  }

  erase(): void {
    const start = this.lastCharacter();
    if (start !== NONE) this.eraseFrom(start, false);
  }

  eraseWord(): void {
    if (this.dialect.input.wordRule === "alphanumerics") {
      this.eraseWhile((byte) => !this.isWordCharacter(byte));
      this.eraseWhile((byte) => this.isWordCharacter(byte));
      return;
    }
    this.eraseWhile(isBlank);
    if (!(this.termios.c_lflag & ALTWERASE)) {
      this.eraseWhile((byte) => !isBlank(byte));
      return;
    }
    // The last character goes whatever it is, and the one before it says what kind of word this is.
    this.erase();
    const start = this.lastCharacter();
    if (start === NONE) return;
    const kind = this.isWordCharacter(this.leadByte(start));
    this.eraseWhile((byte) => !isBlank(byte) && this.isWordCharacter(byte) === kind);
  }

  kill(): void {
    const { inputQueue } = this.parts;
    const { c_lflag, c_cc } = this.termios;
    const needed = ECHO | this.dialect.echo.visualKillNeeds;
    if (inputQueue.size === inputQueue.readable && !this.dialect.echo.echoesIdleKill) return;
    if ((c_lflag & needed) === needed) {
      // ECHOKE asks for the line to leave the display, whatever ECHOE says about single characters.
      this.eraseWhile(() => true, true);
      return;
    }
    this.cutLine(inputQueue.readable);
    if (!(c_lflag & ECHO)) return;
    this.echo.endHardcopyErase();
    this.echo.character(c_cc[VKILL]);
    if (c_lflag & ECHOK) this.echo.newline();
  }

  /** Takes back the backslash that has turned out to be an escape. */
  eraseBackslash(fromDisplay: boolean): void {
    const start = this.parts.inputQueue.size - 1;
    const { c_lflag } = this.termios;
    const canRubOut = c_lflag & (ECHOE | ECHOBS) && !(c_lflag & ECHOPRT);
    if (fromDisplay && canRubOut) this.eraseFrom(start, false);
    else this.cutLine(start);
  }

  private eraseWhile(
    matches: (leadByte: number) => boolean,
    forcesRubOut = !this.dialect.echo.wordEraseNeedsEchoe,
  ): void {
    for (let start = this.lastCharacter(); start !== NONE; start = this.lastCharacter()) {
      if (!matches(this.leadByte(start))) return;
      this.eraseFrom(start, forcesRubOut);
    }
  }

  /** The byte that says what kind of character this is, which comes after any PARMRK prefix. */
  private leadByte(start: number): number {
    const queue = this.parts.inputQueue;
    return queue.byteAt(queue.markAt(start) & PREFIX ? queue.size - 1 : start);
  }

  private isWordCharacter(byte: number): boolean {
    const { latin1Letters } = this.dialect.input;
    const isLetter = isUpper(byte, latin1Letters) || isLower(byte, latin1Letters);
    return isLetter || isDigit(byte) || byte === UNDERSCORE;
  }

  /** The offset in the queue at which the line's last character starts. */
  private lastCharacter(): number {
    const queue = this.parts.inputQueue;
    const { readable } = queue;
    const last = queue.size - 1;
    if (last < readable) return NONE;
    let start = last;
    while (start > readable && queue.markAt(start - 1) & PREFIX) start--;
    if (start < last || !(this.termios.c_iflag & IUTF8)) return start;

    const { validatesUtf8 } = this.dialect.input;
    const earliest = validatesUtf8 ? Math.max(readable, last - 3) : readable;
    while (start > earliest && isContinuation(queue.byteAt(start))) start--;
    if (!validatesUtf8) return isContinuation(queue.byteAt(start)) ? NONE : start;
    return this.codePointAt(start) >= FIRST_PRINTABLE_CODE_POINT ? start : last;
  }

  /** The character that fills the queue from `start` to its end, or NONE. */
  private codePointAt(start: number): number {
    const queue = this.parts.inputQueue;
    const length = queue.size - start;
    const lead = queue.byteAt(start);
    if (length < 2 || sequenceLength(lead) !== length) return NONE;
    if (start > queue.readable && queue.markAt(start - 1) & PREFIX) return NONE;
    let codePoint = lead & (0x7f >> length);
    for (let offset = start + 1; offset < queue.size; offset++) {
      codePoint = (codePoint << 6) | (queue.byteAt(offset) & 0x3f);
    }
    return codePoint;
  }

  private eraseFrom(start: number, forcesRubOut: boolean): void {
    const { echo } = this;
    const { c_lflag, c_cc } = this.termios;
    const { inputQueue, output } = this.parts;
    const rules = this.dialect.echo;
    if (!(c_lflag & ECHO)) {
      this.cutLine(start);
    } else if (c_lflag & ECHOPRT) {
      this.printErased(start);
      this.cutLine(start);
      if (rules.slashOnEmptyLine && start === inputQueue.readable) echo.endHardcopyErase();
    } else if (rules.retypesFouledLine && echo.ruler.originColumn >= output.column) {
      this.cutLine(start);
      echo.reprint();
    } else {
      if (forcesRubOut || c_lflag & (ECHOE | ECHOBS)) this.rubOut(start, forcesRubOut);
      else echo.character(c_cc[c_cc[VERASE] === _POSIX_VDISABLE ? VERASE2 : VERASE]);
      this.cutLine(start);
    }
  }

  private cutLine(size: number): void {
    const { inputQueue } = this.parts;
    this.echo.ruler.retreatTo(size - inputQueue.readable);
    inputQueue.truncate(size);
  }

  private printErased(start: number): void {
    const { inputQueue } = this.parts;
    this.echo.beginHardcopyErase();
    for (let offset = start; offset < inputQueue.size; offset++) {
      const mark = inputQueue.markAt(offset);
      if (!(mark & PREFIX)) this.echo.character(inputQueue.byteAt(offset), (mark & QUOTED) !== 0);
    }
  }

  private rubOut(start: number, forced: boolean): void {
    const { echo } = this;
    const columns = this.columnsFrom(start);
    if (columns === TO_NEXT_TAB_STOP) this.rubOutTab(start);
    else if (!forced && !(this.termios.c_lflag & ECHOE)) echo.processed("\b".repeat(columns));
    else if (this.dialect.echo.rubsOutByColumn) echo.processed("\b \b".repeat(columns));
    else if (columns === 2) echo.verbatim("\b\b  \b\b", -2);
    else if (this.leadByte(start) === SPACE) echo.verbatim("\b", -1);
    else if (columns === 1) echo.verbatim("\b \b", -1);
  }

  private columnsFrom(start: number): number {
    const { inputQueue } = this.parts;
    const last = inputQueue.size - 1;
    const isSequence = start < last && !(inputQueue.markAt(start) & PREFIX);
    if (isSequence && this.dialect.echo.knowsWideCharacters) {
      return displayWidth(this.codePointAt(start));
    }
    const shown = isSequence ? start : last;
    return this.echo.columnsOf(inputQueue.byteAt(shown), (inputQueue.markAt(shown) & QUOTED) !== 0);
  }

  private rubOutTab(start: number): void {
    const { inputQueue, output } = this.parts;
    const before = this.echo.ruler.columnAt(start - inputQueue.readable);
    if (!this.dialect.echo.retypesFouledLine) {
      this.echo.verbatim("\b".repeat(tabWidth(before)), -tabWidth(before));
      return;
    }
    // The settings may have changed since the tab was typed, so the distance can be anything.
    const distance = Math.min(Math.max(output.column - before, 1), 8);
    this.echo.verbatim("\b".repeat(distance), before - output.column);
  }
}
