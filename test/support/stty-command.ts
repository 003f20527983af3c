import { stty } from "../../firmware/shell/commands/stty.js";

/** Runs the shell's `stty` on an open terminal, and returns what it prints. */
export async function runStty({ file }, line) {
  let printed = "";
  const args = line.split(" ").filter(Boolean);
  await stty.run({ args, tty: file, print: async (text) => void (printed += text) } as never);
  return printed;
}
