import type { Command } from "../command.js";
import type { Shell } from "../shell.js";

export const bg = Object.freeze<Command<Shell>>({
  name: "bg",
  usage: "[%JOB]",
  summary: "resume a stopped job in the background",
  async run({ args, host, print }) {
    const { id, process, text } = host.jobs.find(args[0]);
    await print(`[${id}] ${text} &\n`);
    process.table.kill(-process.pid, "SIGCONT");
  },
});
