import type { Process } from "../jobs/process.js";
import { SIGNALS, type Signal } from "../jobs/signals.js";
import { visible } from "../base/ascii.js";
import { dialectNamed } from "../termios/dialects.js";
import { hasCode, messageOf, SystemError } from "../base/errors.js";
import { FLUSHO, TCOON, TCSADRAIN, TCSANOW } from "../termios/flags.js";
import type { TtyFile } from "../tty/file.js";
import { encodeText } from "../base/text.js";
import type { ShellControls } from "./builtin.js";
import { CUT_SHORT, execute, MAX_MESSAGE, writeAll, type Command } from "./command.js";
import { BUILTINS } from "./commands/index.js";
import { JobList, type Job } from "./job-list.js";
import { parseLine, type ParsedCommand } from "./parse.js";

const PROMPT = "xstty$ ";
/** A shell outlives the keys that stop or end its jobs. */
const IGNORED: readonly Signal[] = Object.freeze(["SIGQUIT", "SIGTSTP", "SIGTTIN", "SIGTTOU"]);

export interface ShellOptions<Host> {
  readonly commands: readonly Command<Host>[];
  readonly host: Host;
  readonly banner: string;
  /** The lines under the banner, asked for at each login. */
  readonly notices: () => readonly string[];
}

export type ShellEnding = "exit" | "looped-back";

/** An interactive shell with job control. Its process leads the session that the terminal controls. */
export class Shell<Host = unknown> implements ShellControls {
  readonly jobs = new JobList();
  private wantsToExit = false;

  constructor(
    private readonly process: Process,
    private readonly tty: TtyFile,
    private readonly options: ShellOptions<Host>,
  ) {}

  async run(): Promise<ShellEnding> {
    const { process, tty, options } = this;
    for (const signal of IGNORED) process.signal(signal, "ignore");
    process.signal("SIGINT", () => undefined);
    try {
      await writeAll(tty, ["", options.banner, ...options.notices(), ""].join("\n"));
      while (!this.wantsToExit) {
        const line = await this.prompt();
        if (line === undefined) break;
        if (line === options.banner) return "looped-back";
        await this.runLine(line);
      }
      return "exit";
    } finally {
      this.jobs.hangUp();
    }
  }

  exit(): void {
    this.wantsToExit = true;
  }

  allCommands(): Pick<Command, "name" | "usage" | "summary">[] {
    return [...BUILTINS, ...this.options.commands].sort((one, other) =>
      one.name < other.name ? -1 : 1,
    );
  }

  async runInForeground(job: Job): Promise<boolean> {
    const { process, tty } = this;
    const modes = tty.tcgetattr();
    const hasOwnModes = job.modes !== undefined;
    if (job.modes) await tty.tcsetattr(TCSADRAIN, job.modes);
    // Not awaited in between: the job must own the terminal before it next runs.
    const handedOver = job.process.state === "ended" ? undefined : tty.tcsetpgrp(job.process.pid);
    if (job.process.state === "stopped") process.table.kill(-job.process.pid, "SIGCONT");
    await handedOver;

    const status = await this.waitFor(job);
    await tty.tcsetpgrp(process.pgid);
    if (status.kind === "stopped") {
      // A job that changed nothing must not undo a later stty, least of all a change of speed.
      const left = tty.tcgetattr();
      job.modes = JSON.stringify(left) === JSON.stringify(modes) ? undefined : left;
      this.jobs.makeCurrent(job);
    } else {
      this.jobs.remove(job);
    }
    // Only a job that succeeded meant its settings to stay, as stty does. One that was resumed
    // with its own has put back what it first found, which may be out of date.
    const succeeded = status.kind === "exited" && status.code === 0;
    if (!succeeded || hasOwnModes) await tty.tcsetattr(TCSANOW, modes);
    if (!succeeded) await this.freeOutput();
    if (status.kind === "exited") return true;

    const cause =
      status.kind === "threw" ? messageOf(status.error) : SIGNALS[status.signal].description;
    const isObvious =
      status.kind === "stopped" || (status.kind === "killed" && status.signal === "SIGINT");
    await writeAll(tty, isObvious ? "\n" : `${visible(cause, MAX_MESSAGE)}\n`);
    return false;
  }

  /** A job that was cut short may have left output held in a way that no key can end. */
  private async freeOutput(): Promise<void> {
    const { tty } = this;
    await tty.ioctl("TIOCCBRK");
    // Elsewhere START ends it, and TCOON would also undo a STOP from the terminal.
    if (!dialectNamed(tty.dialect).input.sharesStopState) await tty.tcflow(TCOON);
  }

  private async waitFor(job: Job): ReturnType<Process["wait"]> {
    for (;;) {
      try {
        return await this.process.wait(job.process);
      } catch (error) {
        if (!hasCode(error, "EINTR")) throw error;
      }
    }
  }

  private async prompt(): Promise<string | undefined> {
    const { tty } = this;
    const modes = tty.tcgetattr();
    // DISCARD was for the last command's output, not for the prompt.
    if (modes.c_lflag & FLUSHO)
      await tty.tcsetattr(TCSANOW, { ...modes, c_lflag: modes.c_lflag & ~FLUSHO });
    await writeAll(tty, this.jobs.report("changed") + PROMPT);
    try {
      const lostBefore = tty.lostInput;
      return this.checkWhole(await tty.readCommandLine(), lostBefore);
    } catch (error) {
      if (hasCode(error, "EINTR")) await writeAll(tty, "\n");
      else if (hasCode(error, "EMSGSIZE")) await this.complain(error);
      else throw error;
      return "";
    }
  }

  /** What an overflow leaves of a line is not the command that was meant. */
  private checkWhole(line: string | undefined, lostBefore: number): string | undefined {
    const { tty } = this;
    const longest = tty.pathconf("_PC_MAX_CANON") - 2;
    // A line that was typed ahead overflowed before the prompt, and shows it by being full.
    if (!line || (tty.lostInput === lostBefore && encodeText(line).length <= longest)) return line;
    throw new SystemError("EMSGSIZE", `the input overflowed: a line can have ${longest} bytes`);
  }

  private async runLine(line: string): Promise<void> {
    try {
      for (const parsed of parseLine(line)) {
        if (this.wantsToExit || !(await this.runParsed(parsed))) return;
      }
    } catch (error) {
      await this.complain(error);
    }
  }

  private complain(error: unknown): Promise<void> {
    return writeAll(this.tty, `sh: ${visible(messageOf(error), MAX_MESSAGE)}\n`);
  }

  private async runParsed({ words, background }: ParsedCommand): Promise<boolean> {
    const { process, tty } = this;
    const [name, ...args] = words;
    const builtin = BUILTINS.find((command) => command.name === name);
    if (builtin) {
      return (await execute(builtin, args, { tty, process, host: this })) !== CUT_SHORT;
    }
    const command = this.options.commands.find((candidate) => candidate.name === name);
    if (!command) {
      await this.complain(`${visible(name)}: command not found; try help`);
      return true;
    }
    const job = this.jobs.add(words.join(" "), () => this.spawn(command, args));
    if (!background) return this.runInForeground(job);
    await writeAll(tty, `[${job.id}] ${job.process.pid}\n`);
    return true;
  }

  private spawn(command: Command<Host>, args: readonly string[]): Process {
    const { host } = this.options;
    const child = this.process.spawn(command.name, (process) =>
      execute(command, args, { tty: this.tty.dup(process), process, host }),
    );
    child.setpgid();
    for (const signal of IGNORED) child.signal(signal, "default");
    return child;
  }
}
