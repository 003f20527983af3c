// Asks for a secret without showing it. The line can still be edited, since ICANON stays on.
import { ECHO, ECHONL, TCSAFLUSH, type Command } from "xstty";

export default {
  name: "password",
  summary: "ask for a password twice, without echo",
  async run({ tty, print }) {
    const modes = tty.tcgetattr();
    // Flushing drops anything typed ahead, which has been shown already.
    await tty.tcsetattr(TCSAFLUSH, { ...modes, c_lflag: (modes.c_lflag & ~ECHO) | ECHONL });
    await print("Password: ");
    const first = await tty.readLine();
    await print("Again: ");
    const second = await tty.readLine();
    // If ^C ends the job before this, the shell restores the modes itself.
    await tty.tcsetattr(TCSAFLUSH, modes);

    if (!first || first !== second) throw new Error("they do not match");
    await print(`Got ${first.length} characters.\n`);
  },
} satisfies Command;
