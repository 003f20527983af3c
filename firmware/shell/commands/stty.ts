import { lookUp } from "../../base/frozen.js";
import type { Dialect } from "../../termios/dialect.js";
import { dialectNamed } from "../../termios/dialects.js";
import { sttyReport } from "../../termios/stty-report.js";
import { savedForm } from "../../termios/stty-saved.js";
import { initialState, type SttyState } from "../../termios/stty.js";
import type { TtyFile } from "../../tty/file.js";
import type { Command, CommandContext } from "../command.js";

export interface SttyTarget extends Pick<TtyFile, "dialect" | "tcgetattr" | "tcgetwinsize"> {
  stty(words: readonly string[]): Promise<void> | void;
}

type Answer = (state: SttyState, dialect: Dialect) => string;

const differences: Answer = (state, dialect) => sttyReport(state, initialState(dialect).termios);
const everything: Answer = (state) => sttyReport(state);
const saved: Answer = ({ termios }, dialect) => `${savedForm(termios, dialect)}\n`;

/** The words that ask a question, and what each prints. */
const QUESTIONS = Object.freeze<Record<string, Answer>>({
  "-a": everything,
  "-e": everything,
  "--all": everything,
  all: everything,
  everything,
  "-g": saved,
  "--save": saved,
  size: ({ winsize }) => `${winsize.ws_row} ${winsize.ws_col}\n`,
  speed: ({ termios }) => `${termios.c_ospeed}\n`,
});

export async function runStty(
  args: readonly string[],
  tty: SttyTarget,
  print: CommandContext["print"],
): Promise<void> {
  const last = args.at(-1);
  const answer = last === undefined ? differences : lookUp(QUESTIONS, last);
  const words = answer ? args.slice(0, -1) : args;
  const early = words.find((word) => word.startsWith("-") && lookUp(QUESTIONS, word));
  if (early !== undefined) throw new Error(`${early} must be the last word`);
  if (words.length > 0) await tty.stty(words);
  if (!answer) return;
  const state = { termios: tty.tcgetattr(), winsize: tty.tcgetwinsize() };
  await print(answer(state, dialectNamed(tty.dialect)));
}

export const stty = Object.freeze<Command>({
  name: "stty",
  usage: "[WORD...] [-a | -g | size | speed]",
  summary: "show or change the terminal's settings",
  run: ({ args, tty, print }) => runStty(args, tty, print),
});
