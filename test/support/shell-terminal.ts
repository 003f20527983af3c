import { STANDARD_COMMANDS } from "../../firmware/shell/commands/index.js";
import { Getty } from "../../firmware/shell/getty.js";
import { bareTerminal } from "./terminal.js";

export const PROMPT = "xstty$ ";
export const GREETING = `\nWelcome\n${PROMPT}`;

/** A getty on a terminal. What the terminal shows comes back with each CR LF as a newline. */
export async function shellTerminal({ commands = [], carrier = true, ...options } = {}) {
  const parts = bareTerminal(options);
  const { clock, far, tty, processes } = parts;
  far.setLines({ dcd: carrier });
  await clock.advance(0);
  const modes = { termios: tty.tcgetattr(), winsize: tty.tcgetwinsize() };
  const getty = new Getty(tty, modes, processes, {
    commands: [...STANDARD_COMMANDS, ...commands],
    host: undefined,
    banner: "Welcome",
    notices: () => [],
  });

  async function wait(ms = options.timed ? 200 : 0) {
    await clock.advance(ms);
    return far.take().replaceAll("\r\n", "\n");
  }

  const type = (text, ms) => (far.send(text), wait(ms));

  return {
    ...parts,
    getty,
    wait,
    type,
    greeting: await wait(),
    /** Types a line, and returns what follows its echo. */
    run: async (line, ms) => (await type(`${line}\r`, ms)).replace(/^.*\n/, ""),
    names: () => processes.processes.map(({ name }) => name),
  };
}
