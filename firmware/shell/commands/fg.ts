import { CUT_SHORT } from "../command.js";
import type { Builtin } from "../builtin.js";

export const fg = Object.freeze<Builtin<"jobs" | "runInForeground">>({
  name: "fg",
  usage: "[%JOB]",
  summary: "bring a job to the foreground",
  async run({ args, host, print }) {
    const job = host.jobs.find(args[0]);
    await print(`${job.text}\n`);
    return (await host.runInForeground(job)) ? 0 : CUT_SHORT;
  },
});
