import type { Builtin } from "../builtin.js";
import { shownOn } from "../command.js";

export const bg = Object.freeze<Builtin<"jobs">>({
  name: "bg",
  usage: "[%JOB]",
  summary: "resume a stopped job in the background",
  async run({ args, host, tty, print }) {
    const { id, process, text } = host.jobs.find(args[0]);
    if (process.state === "ended") throw new Error(`job ${id} has ended`);
    await print(shownOn(tty, `[${id}] ${text} &\n`));
    for (const member of process.table.group(process.pid)) member.kill("SIGCONT");
  },
});
