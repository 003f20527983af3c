import { DEL, visible } from "../base/ascii.js";
import type { Dialect } from "./dialect.js";
import { checkInteger, SystemError } from "../base/errors.js";
import {
  _POSIX_VDISABLE,
  BRKINT,
  CREAD,
  ICRNL,
  IGNBRK,
  IGNPAR,
  IMAXBEL,
  INPCK,
  ISTRIP,
  IXON,
  NCCS,
  NTTYDISC,
  PARMRK,
} from "./flags.js";
import { deepFreeze, lookUp } from "../base/frozen.js";
import { applySgttyWord } from "./sgtty.js";
import { applyBsdSavedForm } from "./stty-gfmt1.js";
import { applySavedForm, isSavedForm } from "./stty-saved.js";
import {
  CHARACTER_WORDS,
  CHOICES,
  combinations,
  FLAG_WORDS,
  formatWords,
  LINE_WORDS,
  SYNONYMS,
} from "./stty-words.js";
import {
  setSpeed,
  type FlagField,
  cfmakeraw,
  copyTermios,
  FLAG_FIELDS,
  isCharacter,
  setBits,
} from "./termios.js";
import type { Termios, Winsize } from "./termios.js";

/** All that stty words can change. */
export interface SttyState {
  readonly termios: Termios;
  readonly winsize: Winsize;
}

const MAX_WORDS = 512;
/** GNU's `sane` has no opinion on these. */
const GNU_SANE_KEEPS = IGNPAR | PARMRK | INPCK | ISTRIP | IXON;

export function splitWords(text: string): string[] {
  return text.split(/\s+/).filter((word) => word !== "");
}

export function initialState(dialect: Dialect): SttyState {
  const c_cc = new Array<number>(NCCS).fill(_POSIX_VDISABLE);
  const flags = { c_iflag: 0, c_oflag: 0, c_cflag: 0, c_lflag: 0 };
  const termios = { ...flags, c_line: NTTYDISC, c_cc, c_ispeed: 0, c_ospeed: 0 };
  const winsize = { ws_row: 0, ws_col: 0, ws_xpixel: 0, ws_ypixel: 0 };
  return applyStty({ termios, winsize }, splitWords(dialect.initial), dialect);
}

/** The state that results from the words. Throws EINVAL naming the first word that is wrong. */
export function applyStty(from: SttyState, words: readonly string[], dialect: Dialect): SttyState {
  const given: unknown = words;
  if (!Array.isArray(given))
    throw new SystemError("EINVAL", 'stty takes words in a string, such as "115200 raw"');
  if (words.length > MAX_WORDS)
    throw new SystemError("EINVAL", `more than ${MAX_WORDS} stty words`);
  const state = { termios: copyTermios(from.termios), winsize: { ...from.winsize } };
  const pending = words.slice();
  let typed = "";
  let unread = pending.length;
  for (let word = pending.shift(); word !== undefined; word = pending.shift()) {
    // An error names what the user wrote, not what that expanded to.
    if (pending.length < unread) [typed, unread] = [word, pending.length];
    if (applySimple(state, word, dialect)) continue;
    if (applyValued(state, word, new Values(typed, pending), dialect)) continue;
    const expansion = expand(word, dialect) ?? formatWords(word);
    if (expansion === undefined) {
      throw new SystemError("EINVAL", `unknown stty word "${visible(typed)}"`);
    }
    pending.unshift(...splitWords(expansion));
  }
  return state;
}

function expand(word: string, dialect: Dialect): string | undefined {
  for (const table of combinations(dialect.stty)) {
    const expansion = lookUp(table, word);
    if (expansion !== undefined) return expansion;
  }
  const negated = word.startsWith("-");
  const synonym = lookUp(SYNONYMS, negated ? word.slice(1) : word);
  if (synonym === undefined || !negated) return synonym;
  return synonym.startsWith("-") ? synonym.slice(1) : `-${synonym}`;
}

function applySimple({ termios }: SttyState, word: string, dialect: Dialect): boolean {
  if (dialect.stty === "sgtty" && applySgttyWord(termios, word)) return true;
  if (applyFlag(termios, word)) return true;
  if (/^\d{1,10}$/.test(word)) setSpeed(termios, Number(word));
  else if (LINE_WORDS.includes(word)) termios.c_line = LINE_WORDS.indexOf(word);
  else if (word === "sane") makeSane(termios, dialect);
  else if (word === "cooked" && dialect.stty === "bsd") undoRaw(termios, dialect);
  else if (word.startsWith("gfmt1:")) applyBsdSavedForm(termios, word);
  else if (isSavedForm(word)) applySavedForm(termios, word, dialect);
  else return false;
  return true;
}

/** Listed once, since a boot looks up over a hundred words. */
const FLAG_NAMES = deepFreeze(FLAG_FIELDS.map((field) => Object.keys(FLAG_WORDS[field])));

function applyFlag(termios: Termios, word: string): boolean {
  const negated = word.startsWith("-");
  const name = negated ? word.slice(1) : word;
  const field = FLAG_FIELDS[FLAG_NAMES.findIndex((names) => names.includes(name))] as
    FlagField | undefined;
  if (field) {
    setBits(termios, field, FLAG_WORDS[field][name], !negated);
    return true;
  }
  for (const { field, mask, values } of CHOICES) {
    const value = lookUp(values, word);
    if (value === undefined) continue;
    termios[field] = (termios[field] & ~mask) | value;
    return true;
  }
  return false;
}

/** Everything goes back to how the dialect starts, except what keeps the link itself working. */
function makeSane(termios: Termios, dialect: Dialect): void {
  const { c_iflag, c_cflag, c_ispeed, c_ospeed } = termios;
  Object.assign(termios, initialState(dialect).termios, { c_cflag, c_ispeed, c_ospeed });
  termios.c_cflag |= CREAD;
  if (dialect.stty !== "gnu") return;
  termios.c_iflag = BRKINT | ICRNL | IMAXBEL | (c_iflag & GNU_SANE_KEEPS);
}

/** What `raw` turns off goes back to how the dialect starts. Characters, delays and the frame stay. */
function undoRaw(termios: Termios, dialect: Dialect): void {
  const usual = initialState(dialect).termios;
  const cooked = copyTermios({ ...usual, c_iflag: ~IGNBRK, c_oflag: ~0, c_lflag: ~0 });
  const raw = copyTermios(cooked);
  cfmakeraw(raw);
  for (const field of ["c_iflag", "c_oflag", "c_lflag"] as const) {
    const changed = cooked[field] ^ raw[field];
    termios[field] = (termios[field] & ~changed) | (usual[field] & changed);
  }
}

/** The words after one that takes a value. */
class Values {
  constructor(
    private readonly name: string,
    private readonly rest: string[],
  ) {}

  count(most: number): number {
    return checkInteger(this.name, parseNumber(this.next()), 0, most);
  }

  character(): number {
    return parseCharacter(this.name, this.next());
  }

  private next(): string {
    const value = this.rest.shift();
    if (value === undefined) throw new SystemError("EINVAL", `"${this.name}" needs a value`);
    return value;
  }
}

function applyValued(state: SttyState, word: string, values: Values, dialect: Dialect): boolean {
  const { termios, winsize } = state;
  const gnu = dialect.stty === "gnu";
  const index = lookUp(CHARACTER_WORDS, word);
  if (index !== undefined) {
    termios.c_cc[index] = isCharacter(index) ? values.character() : values.count(0xff);
  } else if (word === "speed" || word === "ispeed" || word === "ospeed") {
    const speed = values.count(0x7fff_ffff);
    // GNU keeps one speed, which either word sets. An input speed of 0 only means "the same".
    if (word !== "ospeed" || gnu) termios.c_ispeed = speed;
    if (word !== "ispeed" || (gnu && speed !== 0)) termios.c_ospeed = speed;
  } else if (word === "rows") winsize.ws_row = values.count(0xffff);
  else if (word === "cols") winsize.ws_col = values.count(0xffff);
  // Of Linux's line disciplines there is only number 0, the terminal's.
  else if (word === "line" && gnu) termios.c_line = NTTYDISC + values.count(0);
  else return false;
  return true;
}

/** Decimal, octal with a leading 0, or hexadecimal with 0x. */
function parseNumber(text: string): number {
  if (/^0[0-7]*$/.test(text)) return parseInt(text, 8);
  return /^([1-9]\d*|0x[\da-f]+)$/i.test(text) ? Number(text) : NaN;
}

function parseCharacter(name: string, text: string): number {
  if (["", "^-", "undef", "<undef>"].includes(text)) return _POSIX_VDISABLE;
  const meta = text.length > 2 && text.startsWith("M-") ? 0x80 : 0;
  const key = meta ? text.slice(2) : text;
  let value = key.length === 1 ? key.charCodeAt(0) : parseNumber(key);
  if (/^\^[?-~]$/.test(key)) value = key === "^?" ? DEL : key.charCodeAt(1) & 0x1f;
  if (value <= 0xff) return value | meta;
  throw new SystemError(
    "EINVAL",
    `"${visible(text)}" is no character for "${name}": use one byte, ^X, a number or undef`,
  );
}
