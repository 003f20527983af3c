import type { Builtin } from "../builtin.js";
import { shownOn } from "../command.js";

export const jobs = Object.freeze<Builtin<"jobs">>({
  name: "jobs",
  summary: "list this shell's jobs",
  run: ({ host, tty, print }) => print(shownOn(tty, host.jobs.report("all"))),
});
