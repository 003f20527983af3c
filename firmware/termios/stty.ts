import { DEL, visible } from "./ascii.js";
import type { Dialect } from "./dialect.js";
import { checkInteger, SystemError } from "./errors.js";
import * as F from "./flags.js";
import { lookUp } from "./frozen.js";
import { applySgttyWord } from "./sgtty.js";
import { applySavedForm, isSavedForm } from "./stty-saved.js";
import * as Words from "./stty-words.js";
import { copyTermios, FLAG_FIELDS, isCharacter, setBits } from "./termios.js";
import type { Termios, Winsize } from "./termios.js";

/** All that stty words can change. */
export interface SttyState {
  readonly termios: Termios;
  readonly winsize: Winsize;
}

const MAX_WORDS = 512;

export function splitWords(text: string): string[] {
  return text.split(/\s+/).filter((word) => word !== "");
}

export function initialState(dialect: Dialect): SttyState {
  const c_cc = new Array<number>(F.NCCS).fill(F._POSIX_VDISABLE);
  const flags = { c_iflag: 0, c_oflag: 0, c_cflag: 0, c_lflag: 0 };
  const termios = { ...flags, c_line: F.NTTYDISC, c_cc, c_ispeed: 0, c_ospeed: 0 };
  const winsize = { ws_row: 0, ws_col: 0, ws_xpixel: 0, ws_ypixel: 0 };
  return applyStty({ termios, winsize }, splitWords(dialect.initial), dialect);
}

/** The state that results from the words. Throws EINVAL naming the first word that is wrong. */
export function applyStty(from: SttyState, words: readonly string[], dialect: Dialect): SttyState {
  if (words.length > MAX_WORDS)
    throw new SystemError("EINVAL", `more than ${MAX_WORDS} stty words`);
  const state = { termios: copyTermios(from.termios), winsize: { ...from.winsize } };
  const pending = words.slice();
  for (let word = pending.shift(); word !== undefined; word = pending.shift()) {
    if (applySimple(state, word, dialect) || applyValued(state, word, pending)) continue;
    const expansion = expand(word, dialect);
    if (expansion === undefined) {
      throw new SystemError("EINVAL", `unknown stty word "${visible(word)}"`);
    }
    pending.unshift(...splitWords(expansion));
  }
  return state;
}

function expand(word: string, dialect: Dialect): string | undefined {
  for (const table of Words.combinations(dialect.stty)) {
    const expansion = lookUp(table, word);
    if (expansion !== undefined) return expansion;
  }
  const negated = word.startsWith("-");
  const synonym = lookUp(Words.SYNONYMS, negated ? word.slice(1) : word);
  if (synonym === undefined || !negated) return synonym;
  return synonym.startsWith("-") ? synonym.slice(1) : `-${synonym}`;
}

function applySimple({ termios }: SttyState, word: string, dialect: Dialect): boolean {
  if (dialect.stty === "sgtty" && applySgttyWord(termios, word)) return true;
  if (applyFlag(termios, word)) return true;
  if (/^\d+$/.test(word)) termios.c_ispeed = termios.c_ospeed = Number(word);
  else if (Words.LINE_WORDS.includes(word)) termios.c_line = Words.LINE_WORDS.indexOf(word);
  else if (word === "sane") makeSane(termios, dialect);
  else if (isSavedForm(word)) applySavedForm(termios, word, dialect);
  else return false;
  return true;
}

function applyFlag(termios: Termios, word: string): boolean {
  const negated = word.startsWith("-");
  for (const field of FLAG_FIELDS) {
    const bits = lookUp(Words.FLAG_WORDS[field], negated ? word.slice(1) : word);
    if (bits === undefined) continue;
    setBits(termios, field, bits, !negated);
    return true;
  }
  for (const { field, mask, values } of Words.CHOICES) {
    const value = lookUp(values, word);
    if (value === undefined) continue;
    termios[field] = (termios[field] & ~mask) | value;
    return true;
  }
  return false;
}

/** Everything goes back to how the dialect starts, except what keeps the link itself working. */
function makeSane(termios: Termios, dialect: Dialect): void {
  const { c_cflag, c_ispeed, c_ospeed } = termios;
  Object.assign(termios, initialState(dialect).termios, { c_cflag, c_ispeed, c_ospeed });
  termios.c_cflag |= F.CREAD;
  if (dialect.stty === "gnu") termios.c_iflag |= F.BRKINT | F.IMAXBEL;
}

function applyValued({ termios, winsize }: SttyState, word: string, rest: string[]): boolean {
  const argument = (): string => {
    const value = rest.shift();
    if (value === undefined) throw new SystemError("EINVAL", `"${word}" needs a value`);
    return value;
  };
  const count = (most: number): number => checkInteger(word, parseNumber(argument()), 0, most);
  const index = lookUp(Words.CHARACTER_WORDS, word);
  if (index !== undefined) {
    termios.c_cc[index] = isCharacter(index) ? parseCharacter(word, argument()) : count(0xff);
  } else if (word === "rows") winsize.ws_row = count(0xffff);
  else if (word === "cols") winsize.ws_col = count(0xffff);
  else if (word === "ispeed") termios.c_ispeed = count(0x7fff_ffff);
  else if (word === "ospeed") termios.c_ospeed = count(0x7fff_ffff);
  else if (word === "speed") termios.c_ispeed = termios.c_ospeed = count(0x7fff_ffff);
  else return false;
  return true;
}

/** Decimal, octal with a leading 0, or hexadecimal with 0x. */
function parseNumber(text: string): number {
  if (/^0[0-7]+$/.test(text)) return parseInt(text, 8);
  return /^(\d+|0x[\da-f]+)$/i.test(text) ? Number(text) : NaN;
}

function parseCharacter(name: string, text: string): number {
  if (["", "^-", "undef", "<undef>"].includes(text)) return F._POSIX_VDISABLE;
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
