import { dialectNamed } from "../../termios/dialects.js";
import { sttyReport } from "../../termios/stty-report.js";
import { savedForm } from "../../termios/stty-saved.js";
import { initialState } from "../../termios/stty.js";
import type { TtyFile } from "../../tty/file.js";
import type { Command, CommandContext } from "../command.js";

export interface SttyTarget extends Pick<TtyFile, "dialect" | "tcgetattr" | "tcgetwinsize"> {
  stty(words: readonly string[]): Promise<void> | void;
}

/** What a word that asks a question prints, or undefined for any other word. */
function answer(word: string | undefined, tty: SttyTarget): string | undefined {
  const dialect = dialectNamed(tty.dialect);
  const state = { termios: tty.tcgetattr(), winsize: tty.tcgetwinsize() };
  switch (word) {
    case undefined:
      return sttyReport(state, initialState(dialect).termios);
    case "-a":
    case "-e":
    case "--all":
    case "all":
    case "everything":
      return sttyReport(state);
    case "-g":
    case "--save":
      return `${savedForm(state.termios, dialect)}\n`;
    case "size":
      return `${state.winsize.ws_row} ${state.winsize.ws_col}\n`;
    case "speed":
      return `${state.termios.c_ospeed}\n`;
  }
  return undefined;
}

export async function runStty(
  args: readonly string[],
  tty: SttyTarget,
  print: CommandContext["print"],
): Promise<void> {
  const question = args.at(-1);
  const asks = answer(question, tty) !== undefined;
  const words = asks ? args.slice(0, -1) : args;
  const early = words.find((word) => word.startsWith("-") && answer(word, tty) !== undefined);
  if (early !== undefined) throw new Error(`${early} must be the last word`);
  if (words.length > 0) await tty.stty(words);
  if (asks) await print(answer(question, tty) ?? "");
}

export const stty = Object.freeze<Command>({
  name: "stty",
  usage: "[WORD...] [-a | -g | size | speed]",
  summary: "show or change the terminal's settings",
  run: ({ args, tty, print }) => runStty(args, tty, print),
});
