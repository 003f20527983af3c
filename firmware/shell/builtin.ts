import type { Command } from "./command.js";
import type { Job, JobList } from "./job-list.js";

/** What the shell lets its builtins do. Each takes only the part that it uses. */
export interface ShellControls {
  readonly jobs: Pick<JobList, "find" | "report">;
  allCommands(): Pick<Command, "name" | "usage" | "summary">[];
  /** Gives a job the terminal until it stops or ends. Returns whether to go on with the line. */
  runInForeground(job: Job): Promise<boolean>;
  exit(status?: number): void;
}

export type Builtin<Uses extends keyof ShellControls = keyof ShellControls> = Command<
  Pick<ShellControls, Uses>
>;
