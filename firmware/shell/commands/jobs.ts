import type { Builtin } from "../builtin.js";

export const jobs = Object.freeze<Builtin<"jobs">>({
  name: "jobs",
  summary: "list this shell's jobs",
  run: ({ host, print }) => print(host.jobs.report("all")),
});
