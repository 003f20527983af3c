import { CUT_SHORT, type Command } from "../command.js";
import type { Shell } from "../shell.js";

export const fg = Object.freeze<Command<Shell>>({
  name: "fg",
  usage: "[%JOB]",
  summary: "bring a job to the foreground",
  async run({ args, host, print }) {
    const job = host.jobs.find(args[0]);
    await print(`${job.text}\n`);
    return (await host.runInForeground(job)) ? 0 : CUT_SHORT;
  },
});
