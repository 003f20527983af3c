import type { Command } from "../command.js";
import type { Shell } from "../shell.js";

export const jobs = Object.freeze<Command<Shell>>({
  name: "jobs",
  summary: "list this shell's jobs",
  run: ({ host, print }) => print(host.jobs.report("all")),
});
