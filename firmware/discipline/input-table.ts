import * as Ascii from "../termios/ascii.js";
import type { Dialect } from "../termios/dialect.js";
import * as Flags from "../termios/flags.js";
import type { Termios } from "../termios/termios.js";
import { escapesCaseOnInput } from "./case-escapes.js";

const A = Ascii;
const F = Flags;

// What a received byte does.
export const DATA = 0;
export const IGNORE = 1;
export const LITERAL_NEXT = 2;
export const DISCARD = 3;
export const STATUS = 4;
export const INTERRUPT = 5;
export const QUIT = 6;
export const SUSPEND_NOW = 7;
export const SUSPEND_ON_READ = 8;
export const STOP = 9;
export const START = 10;
export const TOGGLE_FLOW = 11;
export const ERASE = 12;
export const KILL = 13;
export const ERASE_WORD = 14;
export const REPRINT = 15;
export const NEWLINE = 16;
export const END_OF_FILE = 17;
export const END_OF_LINE = 18;
export const ESCAPE = 19;

/** The settings, compiled into what happens to each of the 256 bytes. */
export class InputTable {
  /** Indexed by a byte after `fold`. */
  readonly actions = new Uint8Array(256);
  /** Bytes, as received, that cannot travel in a run. */
  readonly stops = new Uint8Array(256);
  private iflag = 0;
  private lowersCase = false;

  constructor(private readonly dialect: Dialect) {}

  /** `outputStops` are the bytes that output processing would change if they were echoed. */
  compile(termios: Readonly<Termios>, outputStops: Uint8Array): void {
    const { c_iflag, c_lflag } = termios;
    const { actions, stops } = this;
    const mayLower = c_lflag & F.IEXTEN || !this.dialect.input.caseMappingNeedsIexten;
    this.iflag = c_iflag;
    this.lowersCase = Boolean(c_iflag & F.IUCLC && mayLower);

    // Later assignments win, so the stages come in the reverse of the order in which they act.
    actions.fill(DATA);
    if (c_lflag & F.ICANON) this.assignEditing(termios);
    this.assignLineMapping();
    this.assignControls(termios);

    for (let byte = 0; byte < 256; byte++) {
      const changes = this.mapLineEnd(this.fold(byte)) !== byte;
      const doubles = byte === 0xff && c_iflag & F.PARMRK;
      const showsChanged = c_lflag & F.ECHO && (A.isControl(byte) || outputStops[byte]);
      stops[byte] = actions[byte] !== DATA || changes || doubles || showsChanged ? 1 : 0;
    }
  }

  /** ISTRIP and IUCLC, which come before any character is recognised. */
  fold(received: number): number {
    const byte = this.iflag & F.ISTRIP ? received & 0x7f : received;
    const lowers = this.lowersCase && A.isUpper(byte, this.dialect.input.latin1Letters);
    return lowers ? byte + A.CASE_DISTANCE : byte;
  }

  /** ICRNL and INLCR, which come after signals and flow control but before editing. */
  mapLineEnd(byte: number): number {
    if (byte === A.CR) return this.iflag & F.ICRNL ? A.NL : byte;
    return byte === A.NL && this.iflag & F.INLCR ? A.CR : byte;
  }

  private assign(character: number, action: number): void {
    if (character !== F._POSIX_VDISABLE) this.actions[character] = action;
  }

  private assignEditing({ c_cc, c_lflag }: Readonly<Termios>): void {
    const { input, echo } = this.dialect;
    const quotes = c_lflag & F.IEXTEN && input.backslashQuotes.length > 0;
    if (quotes || escapesCaseOnInput(c_lflag, this.dialect)) this.assign(A.BACKSLASH, ESCAPE);
    this.assign(c_cc[F.VEOL2], END_OF_LINE);
    this.assign(c_cc[F.VEOL], END_OF_LINE);
    this.assign(c_cc[F.VEOF], END_OF_FILE);
    this.assign(A.NL, NEWLINE);
    const reprintNeeds = echo.reprintNeedsEcho ? F.IEXTEN | F.ECHO : F.IEXTEN;
    if ((c_lflag & reprintNeeds) === reprintNeeds) this.assign(c_cc[F.VREPRINT], REPRINT);
    if (input.literalNextEdits) this.assign(c_cc[F.VLNEXT], LITERAL_NEXT);
    this.assign(c_cc[F.VWERASE], ERASE_WORD);
    this.assign(c_cc[F.VKILL], KILL);
    this.assign(c_cc[F.VERASE2], ERASE);
    this.assign(c_cc[F.VERASE], ERASE);
  }

  private assignLineMapping(): void {
    const { actions } = this;
    const forReturn = this.iflag & F.IGNCR ? IGNORE : actions[this.mapLineEnd(A.CR)];
    actions[A.NL] = actions[this.mapLineEnd(A.NL)];
    actions[A.CR] = forReturn;
  }

  private assignControls({ c_cc, c_iflag, c_lflag }: Readonly<Termios>): void {
    const { input } = this.dialect;
    if (c_iflag & F.IXON && !input.flowKeysWin) {
      this.assign(c_cc[F.VSTART], START);
      this.assign(c_cc[F.VSTOP], c_cc[F.VSTOP] === c_cc[F.VSTART] ? TOGGLE_FLOW : STOP);
    }
    if (c_lflag & F.ISIG) {
      this.assign(c_cc[F.VDSUSP], SUSPEND_ON_READ);
      this.assign(c_cc[F.VSUSP], SUSPEND_NOW);
      this.assign(c_cc[F.VQUIT], QUIT);
      this.assign(c_cc[F.VINTR], INTERRUPT);
    }
    if (c_iflag & F.IXON && input.flowKeysWin) {
      this.assign(c_cc[F.VSTOP], STOP);
      this.assign(c_cc[F.VSTART], START);
    }
    if (c_lflag & F.ICANON) this.assign(c_cc[F.VSTATUS], STATUS);
    if (input.discardEnds !== "unsupported") this.assign(c_cc[F.VDISCARD], DISCARD);
    if (!input.literalNextEdits) this.assign(c_cc[F.VLNEXT], LITERAL_NEXT);
  }
}
