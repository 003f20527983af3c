import { caretNotation, isControl, SPACE } from "../base/ascii.js";
import { _POSIX_VDISABLE, NTTYDISC } from "./flags.js";
import { CHARACTER_WORDS, CHOICES, FLAG_WORDS, LINE_WORDS } from "./stty-words.js";
import type { SttyState } from "./stty.js";
import { isCharacter, type FlagField, type Termios } from "./termios.js";

const DEFAULT_WIDTH = 80;

function characterName(value: number): string {
  if (value === _POSIX_VDISABLE) return "<undef>";
  if (value === SPACE) return "0x20";
  if (value > 0x7f) return `M-${characterName(value & 0x7f)}`;
  return isControl(value) ? caretNotation(value) : String.fromCharCode(value);
}

/** One word for each flag of a field, with a minus for those that are clear. */
export function flagWords(termios: Readonly<Termios>, field: FlagField): string[] {
  const words = Object.entries(FLAG_WORDS[field]).map(([name, bits]) =>
    (termios[field] & bits) === bits ? name : `-${name}`,
  );
  for (const { values, mask } of CHOICES.filter((choice) => choice.field === field)) {
    words.push(...Object.keys(values).filter((name) => values[name] === (termios[field] & mask)));
  }
  return words;
}

function characterWords({ c_cc }: Readonly<Termios>): string[] {
  return Object.entries(CHARACTER_WORDS).map(
    ([name, index]) =>
      `${name} = ${isCharacter(index) ? characterName(c_cc[index]) : c_cc[index]};`,
  );
}

function wrap(label: string, words: readonly string[], width: number): string {
  if (words.length === 0) return "";
  let text = "";
  let row = label;
  for (const word of words) {
    if (row.length + 1 + word.length >= width) {
      text += `${row}\n`;
      row = " ".repeat(label.length);
    }
    row += ` ${word}`;
  }
  return `${text}${row}\n`;
}

/** What `stty -a` prints, or, given settings to compare with, only what differs from them. */
export function sttyReport({ termios, winsize }: SttyState, usual?: Readonly<Termios>): string {
  const section = (label: string, describe: (of: Readonly<Termios>) => string[]): string => {
    const hidden = usual ? describe(usual) : [];
    const words = describe(termios).filter((word) => !hidden.includes(word));
    return wrap(label, words, winsize.ws_col || DEFAULT_WIDTH);
  };
  const line = termios.c_line === NTTYDISC ? "" : ` ${LINE_WORDS[termios.c_line]} discipline;`;
  return (
    `speed ${termios.c_ospeed} baud; ${winsize.ws_row} rows; ${winsize.ws_col} columns;${line}\n` +
    section("lflags:", (of) => flagWords(of, "c_lflag")) +
    section("iflags:", (of) => flagWords(of, "c_iflag")) +
    section("oflags:", (of) => flagWords(of, "c_oflag")) +
    section("cflags:", (of) => flagWords(of, "c_cflag")) +
    section("cchars:", characterWords)
  );
}
