import { CUT_SHORT, shownOn } from "../command.js";
import type { Builtin } from "../builtin.js";

export const fg = Object.freeze<Builtin<"jobs" | "runInForeground">>({
  name: "fg",
  usage: "[%JOB]",
  summary: "bring a job to the foreground",
  async run({ args, host, tty, print }) {
    const job = host.jobs.find(args[0]);
    await print(shownOn(tty, `${job.text}\n`));
    return (await host.runInForeground(job)) ? 0 : CUT_SHORT;
  },
});
