import { BACKSLASH, isControl, TAB } from "../base/ascii.js";
import { isContinuation } from "../base/utf8.js";
import type { Dialect } from "../termios/dialect.js";
import { ECHOCTL, IUTF8, OPOST, VSTART, VSTOP } from "../termios/flags.js";
import type { Termios } from "../termios/termios.js";

export const TO_NEXT_TAB_STOP = -1;

/** One bit for each of these control characters. DEL would share the top bit, which none uses. */
function bitsOf(controls: string): number {
  return [...controls].reduce((bits, control) => bits | (1 << control.charCodeAt(0)), 0);
}

/** How each received byte looks when it is echoed. */
export class Glyphs {
  /** The control characters that ECHOCTL leaves alone: as typed, after LNEXT, and thanks to OPOST. */
  private readonly bare: number;
  private readonly bareQuoted: number;
  private readonly bareWithOpost: number;
  private termios!: Readonly<Termios>;

  constructor(
    private readonly output: { isEscaped(byte: number): boolean },
    private readonly dialect: Dialect,
  ) {
    this.bare = bitsOf(dialect.echo.bare);
    this.bareQuoted = bitsOf(dialect.echo.bareQuoted);
    this.bareWithOpost = bitsOf(dialect.echo.bareWithOpost);
  }

  configure(termios: Readonly<Termios>): void {
    this.termios = termios;
  }

  /** The columns that the echo of this byte takes, or TO_NEXT_TAB_STOP. */
  columnsOf(byte: number, quoted: boolean): number {
    const { c_iflag, c_lflag } = this.termios;
    if (isControl(byte)) {
      if (!this.isBare(byte, quoted)) return c_lflag & ECHOCTL ? 2 : 0;
      return byte === TAB ? TO_NEXT_TAB_STOP : 0;
    }
    if (this.output.isEscaped(byte)) return byte === BACKSLASH && !quoted ? 1 : 2;
    const isTail = c_iflag & IUTF8 && isContinuation(byte);
    return isTail && !this.dialect.output.countsEveryByte ? 0 : 1;
  }

  isBare(control: number, quoted: boolean): boolean {
    if ((quoted ? this.bareQuoted : this.bare) & (1 << control)) return true;
    if (!this.dialect.echo.bareFlowCharacters) return false;
    const { c_cc } = this.termios;
    return control === c_cc[VSTART] || control === c_cc[VSTOP];
  }

  showsAsCaret(control: number, quoted: boolean): boolean {
    const { c_oflag, c_lflag } = this.termios;
    if (!(c_lflag & ECHOCTL) || this.isBare(control, quoted)) return false;
    return quoted || !(c_oflag & OPOST && this.bareWithOpost & (1 << control));
  }
}
