import {
  KEY_DESPITE_FRAMING,
  KEY_DESPITE_PARITY,
  KEY_QUOTES,
  KEY_STARTS,
  KEY_STARTS_IF_QUOTED,
  KEY_STOPS,
} from "../../hal/flow-keys.js";
import type { ByteRuns } from "../../hal/byte-runs.js";
import { FRAMING_ERROR, PARITY_ERROR } from "../../hal/serial-port.js";
import { BACKSLASH, CASE_DISTANCE, CR, DEL, isUpper, NL, NUL, SPACE } from "../base/ascii.js";
import type { Dialect } from "../termios/dialect.js";
import {
  _POSIX_VDISABLE,
  ECHO,
  ECHONL,
  ICANON,
  ICRNL,
  IEXTEN,
  IGNCR,
  INLCR,
  INPCK,
  ISIG,
  ISTRIP,
  IUCLC,
  IXON,
  PARMRK,
  VDISCARD,
  VDSUSP,
  VEOF,
  VEOL,
  VEOL2,
  VERASE,
  VERASE2,
  VINTR,
  VKILL,
  VLNEXT,
  VQUIT,
  VREPRINT,
  VSTART,
  VSTATUS,
  VSTOP,
  VSUSP,
  VWERASE,
} from "../termios/flags.js";
import type { Termios } from "../termios/termios.js";
import { escapesCaseOnInput } from "./case-escapes.js";
import { LINE_END } from "./input-queue.js";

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

/** What each action is to a port that stops and starts by itself. */
function flowKeyFor(action: number, anyRestarts: boolean): number {
  const plain = anyRestarts ? KEY_STARTS : 0;
  switch (action) {
    case STOP:
      return KEY_STOPS;
    case START:
      return KEY_STARTS;
    case TOGGLE_FLOW:
      return KEY_STOPS | KEY_STARTS;
    case LITERAL_NEXT:
      return plain | KEY_QUOTES;
    // These restart output too, but only once the discipline has flushed it.
    case INTERRUPT:
    case QUIT:
    case SUSPEND_NOW:
      return 0;
    default:
      return plain;
  }
}

/** The settings, compiled into what happens to each of the 256 bytes. */
export class InputTable {
  /** Indexed by a byte after `fold`. */
  readonly actions = new Uint8Array(256);
  /** Bytes, as received, that cannot travel in a run; what the others become; and their marks. */
  readonly stops = new Uint8Array(256);
  readonly map = new Uint8Array(256).map((_, byte) => byte);
  readonly marks = new Uint8Array(256);
  /** Every byte is queued as it is, and nothing else happens. */
  isTransparent = false;
  /** The same bytes, as hal/flow-keys.ts has them. */
  readonly flowKeys = new Uint8Array(256);
  private iflag = 0;
  private lowersCase = false;

  constructor(
    private readonly dialect: Dialect,
    private readonly runs: ByteRuns,
  ) {}

  /** `echoLengths` are Output's: they say which bytes can be echoed in a run. */
  compile(termios: Readonly<Termios>, echoLengths: Uint8Array, anyRestarts: boolean): void {
    const { c_iflag, c_lflag } = termios;
    const { actions } = this;
    const mayLower = c_lflag & IEXTEN || !this.dialect.input.caseMappingNeedsIexten;
    this.iflag = c_iflag;
    this.lowersCase = Boolean(c_iflag & IUCLC && mayLower);

    // Later assignments win, so the stages come in the reverse of the order in which they act.
    actions.fill(DATA);
    if (c_lflag & ICANON) this.assignEditing(termios);
    this.assignLineMapping();
    this.assignControls(termios);

    this.compileRuns(termios, echoLengths);
    this.compileFlowKeys(anyRestarts);
  }

  /** Whether a byte with this kind of damage is told apart. If not, it is a byte like any other. */
  checks(damage: number): boolean {
    const always = damage === FRAMING_ERROR && !this.dialect.input.framingNeedsInpck;
    return always || (this.iflag & INPCK) !== 0;
  }

  /** ISTRIP and IUCLC, which come before any character is recognised. */
  fold(received: number): number {
    const byte = this.iflag & ISTRIP ? received & 0x7f : received;
    const lowers = this.lowersCase && isUpper(byte, this.dialect.input.latin1Letters);
    return lowers ? byte + CASE_DISTANCE : byte;
  }

  /** ICRNL and INLCR, which come after signals and flow control but before editing. */
  mapLineEnd(byte: number): number {
    if (byte === CR) return this.iflag & ICRNL ? NL : byte;
    return byte === NL && this.iflag & INLCR ? CR : byte;
  }

  private compileRuns({ c_iflag, c_lflag }: Readonly<Termios>, echoLengths: Uint8Array): void {
    const { actions, stops, map, marks, runs } = this;
    const echoes = (c_lflag & ECHO) !== 0;
    stops.set(actions);
    if (c_iflag & PARMRK) stops[0xff] = 1;
    if (this.folds)
      for (let byte = 0; byte < 256; byte++) stops[byte] ||= Number(this.fold(byte) !== byte);
    if (echoes) {
      stops.fill(1, NUL, SPACE).fill(1, DEL, DEL + 1);
      for (
        let byte = echoLengths.indexOf(0, SPACE);
        byte >= 0;
        byte = echoLengths.indexOf(0, byte + 1)
      )
        stops[byte] = 1;
    }

    // One byte may end lines within a run. The LF of a CR LF needs a mark of its own, so CR comes first.
    const end = [CR, NL].find((byte) => actions[byte] === NEWLINE);
    const echoesInRun = echoes ? echoLengths[NL] === 2 : !(c_lflag & ECHONL);
    for (const byte of [CR, NL]) {
      map[byte] = this.mapLineEnd(byte);
      marks[byte] = byte === end && echoesInRun ? LINE_END : 0;
      if (marks[byte]) stops[byte] = 0;
    }
    // In non-canonical mode too: ICRNL turns CR LF into two NLs, and the second needs its mark.
    if (!(c_lflag & ICANON) && map[CR] === NL) stops[CR] = 1;
    const changes = map[CR] !== CR || map[NL] !== NL || c_lflag & ICANON;
    this.isTransparent = !changes && runs.count(map, 0, 256, stops) === 0;
  }

  private compileFlowKeys(anyRestarts: boolean): void {
    const { actions, flowKeys } = this;
    const everyKey =
      (anyRestarts ? KEY_STARTS_IF_QUOTED : 0) |
      (this.checks(PARITY_ERROR) ? 0 : KEY_DESPITE_PARITY) |
      (this.checks(FRAMING_ERROR) ? 0 : KEY_DESPITE_FRAMING);
    const forAction = new Uint8Array(256);
    for (let action = DATA; action <= ESCAPE; action++)
      forAction[action] = everyKey | flowKeyFor(action, anyRestarts);
    const asReceived = this.folds ? actions.map((_, byte) => actions[this.fold(byte)]) : actions;
    this.runs.copy(asReceived, 0, 256, flowKeys, 0, undefined, forAction);
  }

  private get folds(): boolean {
    return this.lowersCase || (this.iflag & ISTRIP) !== 0;
  }

  private assign(character: number, action: number): void {
    if (character !== _POSIX_VDISABLE) this.actions[character] = action;
  }

  private assignEditing({ c_cc, c_lflag }: Readonly<Termios>): void {
    const { input, echo } = this.dialect;
    const quotes = c_lflag & IEXTEN && input.backslashQuotes.length > 0;
    if (quotes || escapesCaseOnInput(c_lflag, this.dialect)) this.assign(BACKSLASH, ESCAPE);
    this.assign(c_cc[VEOL2], END_OF_LINE);
    this.assign(c_cc[VEOL], END_OF_LINE);
    this.assign(c_cc[VEOF], END_OF_FILE);
    this.assign(NL, NEWLINE);
    const reprintNeeds = echo.reprintNeedsEcho ? IEXTEN | ECHO : IEXTEN;
    if ((c_lflag & reprintNeeds) === reprintNeeds) this.assign(c_cc[VREPRINT], REPRINT);
    if (input.literalNextEdits) this.assign(c_cc[VLNEXT], LITERAL_NEXT);
    this.assign(c_cc[VWERASE], ERASE_WORD);
    this.assign(c_cc[VKILL], KILL);
    this.assign(c_cc[VERASE2], ERASE);
    this.assign(c_cc[VERASE], ERASE);
  }

  private assignLineMapping(): void {
    const { actions } = this;
    const forReturn = this.iflag & IGNCR ? IGNORE : actions[this.mapLineEnd(CR)];
    actions[NL] = actions[this.mapLineEnd(NL)];
    actions[CR] = forReturn;
  }

  private assignControls({ c_cc, c_iflag, c_lflag }: Readonly<Termios>): void {
    const { input } = this.dialect;
    if (c_iflag & IXON && !input.flowKeysWin) {
      this.assign(c_cc[VSTART], START);
      this.assign(c_cc[VSTOP], c_cc[VSTOP] === c_cc[VSTART] ? TOGGLE_FLOW : STOP);
    }
    if (c_lflag & ISIG) {
      this.assign(c_cc[VDSUSP], SUSPEND_ON_READ);
      this.assign(c_cc[VSUSP], SUSPEND_NOW);
      this.assign(c_cc[VQUIT], QUIT);
      this.assign(c_cc[VINTR], INTERRUPT);
    }
    if (c_iflag & IXON && input.flowKeysWin) {
      this.assign(c_cc[VSTOP], STOP);
      this.assign(c_cc[VSTART], START);
    }
    if (c_lflag & ICANON) this.assign(c_cc[VSTATUS], STATUS);
    if (input.discardEnds !== "unsupported") this.assign(c_cc[VDISCARD], DISCARD);
    if (!input.literalNextEdits) this.assign(c_cc[VLNEXT], LITERAL_NEXT);
  }
}
