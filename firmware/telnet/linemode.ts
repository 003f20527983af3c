// The client's side of RFC 1184.
import {
  _POSIX_VDISABLE,
  VDISCARD,
  VEOF,
  VEOL2,
  VERASE,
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
import { DO, WONT } from "./codes.js";

const MODE = 1;
const FORWARDMASK = 2;
const SLC = 3;

export const EDIT = 0x01;
export const TRAPSIG = 0x02;
const MODE_ACK = 0x04;
export const SOFT_TAB = 0x08;
export const LIT_ECHO = 0x10;

const NOSUPPORT = 0;
const CANTCHANGE = 1;
const VALUE = 2;
const DEFAULT = 3;
const LEVEL = 0x03;
const SLC_ACK = 0x80;

const NONE = -1;
/** The place in c_cc of each SLC function, from 1. FORW2 has none, since the escape key takes it. */
const PLACES: readonly number[] = Object.freeze([
  NONE,
  NONE,
  NONE,
  VINTR,
  VDISCARD,
  VSTATUS,
  NONE,
  VQUIT,
  VEOF,
  VSUSP,
  VERASE,
  VKILL,
  VWERASE,
  VREPRINT,
  VLNEXT,
  VSTART,
  VSTOP,
  VEOL2,
]);

/** Flow control is the terminal's own need, whatever the server would like. */
function isFixed(place: number): boolean {
  return place === VSTART || place === VSTOP;
}

/** The modes and special characters that the two sides have agreed on. */
export class Linemode {
  mode = 0;
  readonly characters: number[];

  constructor(
    private readonly defaults: readonly number[],
    private readonly send: (parameters: number[]) => void,
  ) {
    this.characters = defaults.slice();
  }

  /** Tells the server which characters this terminal uses. */
  start(): void {
    this.mode = 0;
    const supported = PLACES.flatMap((place, func) => (place === NONE ? [] : this.triplet(func)));
    this.send([SLC, ...supported]);
  }

  receive(parameters: Uint8Array): void {
    if (parameters.length < 2) return;
    const [kind, first] = parameters;
    if (kind === MODE) this.receiveMode(first);
    else if (kind === SLC) this.receiveCharacters(parameters.subarray(1));
    else if (kind === DO && first === FORWARDMASK) this.send([WONT, FORWARDMASK]);
  }

  private receiveMode(mask: number): void {
    const mode = mask & (EDIT | TRAPSIG | SOFT_TAB | LIT_ECHO);
    if (mask & MODE_ACK || mask === this.mode) return;
    this.mode = mode;
    this.send([MODE, mode === mask ? mode | MODE_ACK : mode]);
  }

  private receiveCharacters(triplets: Uint8Array): void {
    const replies: number[] = [];
    for (let at = 0; at + 3 <= triplets.length; at += 3) {
      replies.push(...this.receiveCharacter(triplets[at], triplets[at + 1], triplets[at + 2]));
    }
    if (replies.length > 0) this.send([SLC, ...replies]);
  }

  /** Returns the answer, which is empty when the two sides agree. */
  private receiveCharacter(func: number, flags: number, value: number): number[] {
    const place = PLACES[func] ?? NONE;
    const level = flags & LEVEL;
    const isAnswer = (flags & SLC_ACK) !== 0;
    if (place === NONE)
      return func === 0 || level === NOSUPPORT || isAnswer ? [] : [func, NOSUPPORT, 0];
    if (isFixed(place)) {
      const isSame =
        level !== DEFAULT &&
        (level === NOSUPPORT ? _POSIX_VDISABLE : value) === this.characters[place];
      // A server that cannot change either would be answered for ever.
      return isSame || isAnswer || level <= CANTCHANGE ? [] : this.triplet(func, CANTCHANGE);
    }
    if (level === DEFAULT) {
      this.characters[place] = this.defaults[place];
      return isAnswer ? [] : this.triplet(func);
    }
    const character = level === NOSUPPORT ? _POSIX_VDISABLE : value;
    const agreed = character === this.characters[place];
    this.characters[place] = character;
    return agreed || isAnswer ? [] : [func, flags | SLC_ACK, value];
  }

  private triplet(func: number, level = VALUE): number[] {
    const character = this.characters[PLACES[func]];
    return character === _POSIX_VDISABLE ? [func, NOSUPPORT, 0] : [func, level, character];
  }
}
