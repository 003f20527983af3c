import type { Process, Resource, Status } from "../jobs/process.js";
import { SIGNALS, type Signal } from "../jobs/signals.js";
import { visible } from "../base/ascii.js";
import { dialectNamed } from "../termios/dialects.js";
import { hasCode, messageOf } from "../base/errors.js";
import { FLUSHO, TCOON, TCSADRAIN, TCSANOW } from "../termios/flags.js";
import type { TtyFile } from "../tty/file.js";
import { BrokenLine } from "../tty/lines.js";
import { encodeText } from "../base/text.js";
import type { ShellControls } from "./builtin.js";
import { CUT_SHORT, execute, MAX_MESSAGE, shownOn, writeAll, type Command } from "./command.js";
import type { ErrorStream } from "./command.js";
import { BUILTINS } from "./commands/index.js";
import { JobList, type Job } from "./job-list.js";
import { checkSyntax, hasCursorKey, NO_CURSOR_KEYS, parseCommand } from "./parse.js";

const PROMPT = "xstty$ ";
/** A shell outlives the keys that stop or end its jobs. */
const IGNORED: readonly Signal[] = Object.freeze(["SIGQUIT", "SIGTSTP", "SIGTTIN", "SIGTTOU"]);

const SYNTAX_ERROR = 2;
const NOT_FOUND = 127;
const SIGNALLED = 128;

export function exitCodeOf(status: Status): number {
  if (status.kind === "exited") return status.code;
  return status.kind === "threw" ? 1 : SIGNALLED + SIGNALS[status.signal].number;
}

export interface ShellOptions<Host> {
  readonly commands: readonly Command<Host>[];
  readonly host: Host;
  readonly banner: string;
  /** Admission check: returns a resource for the job to hold while it runs, or throws to refuse the job. */
  admit?(command: Command<Host>, args: readonly string[], isOnlyJob: boolean): Resource;
  /** Hears of each job as it starts, with a way to tell its user something. */
  onJob?(command: Command<Host>, process: Process, say: (message: string) => Promise<void>): void;
  /** The lines under the banner, asked for at each login. */
  notices(): readonly string[];
}

export type ShellEnding = "exit" | "looped-back";

/** An interactive shell with job control. Its process leads the session that the terminal controls. */
export class Shell<Host = unknown> implements ShellControls {
  readonly jobs = new JobList();
  private exitsWith: number | undefined;
  /** That of the last command, as sh has it. */
  private exitCode = 0;
  private isPiped = false;

  /** Without `errors`, error messages go to the terminal. */
  constructor(
    private readonly process: Process,
    private readonly tty: TtyFile,
    private readonly options: ShellOptions<Host>,
    private readonly errors?: ErrorStream,
  ) {}

  async run(): Promise<ShellEnding> {
    const { options } = this;
    this.outliveKeys();
    try {
      await this.say(["", options.banner, ...options.notices(), ""].join("\n"));
      while (this.exitsWith === undefined) {
        const line = await this.prompt();
        if (line === undefined) break;
        if (line === options.banner) return "looped-back";
        // `echo` may be given escape sequences on purpose, to test a terminal.
        if (hasCursorKey(line) && !/^\s*echo\s[^;&]*$/.test(line))
          await this.complain(NO_CURSOR_KEYS);
        else await this.runLine(line);
      }
      return "exit";
    } finally {
      this.jobs.hangUp();
    }
  }

  /** Runs one line, with no banner and no prompt. */
  async runOnce(line: string, isPiped = this.errors !== undefined): Promise<void> {
    this.isPiped = isPiped;
    this.outliveKeys();
    try {
      await this.runLine(line);
    } finally {
      this.jobs.hangUp();
    }
  }

  /** What `exit` was given, or else the last command's. */
  get status(): number {
    return this.exitsWith ?? this.exitCode;
  }

  exit(status = this.exitCode): void {
    this.exitsWith = status;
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

    let status: Status | undefined;
    while (!status) {
      try {
        status = await process.wait(job.process);
      } catch (error) {
        if (!hasCode(error, "EINTR")) throw error;
      }
    }
    this.exitCode = exitCodeOf(status);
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
    await this.say(isObvious ? "\n" : `${visible(cause, MAX_MESSAGE)}\n`);
    return false;
  }

  private outliveKeys(): void {
    for (const signal of IGNORED) this.process.signal(signal, "ignore");
    this.process.signal("SIGINT", () => undefined);
  }

  /** A job that was cut short may have left output held in a way that no key can end. */
  private async freeOutput(): Promise<void> {
    const { tty } = this;
    await tty.ioctl("TIOCCBRK");
    // Elsewhere START ends it, and TCOON would also undo a STOP from the terminal.
    if (!dialectNamed(tty.dialect).input.sharesStopState) await tty.tcflow(TCOON);
  }

  private async prompt(): Promise<string | undefined> {
    const { tty } = this;
    const modes = tty.tcgetattr();
    // DISCARD was for the last command's output, not for the prompt.
    if (modes.c_lflag & FLUSHO)
      await tty.tcsetattr(TCSANOW, { ...modes, c_lflag: modes.c_lflag & ~FLUSHO });
    await this.say(this.jobs.report("changed") + PROMPT);
    try {
      const line = await tty.readCommandLine();
      if (line && encodeText(line).length > this.longestLine) throw new BrokenLine("long line", 0);
      return line;
    } catch (error) {
      if (hasCode(error, "EINTR")) await writeAll(tty, "\n");
      else if (error instanceof BrokenLine) await this.complain(this.describeOverflow(error));
      else throw error;
      return "";
    }
  }

  private get longestLine(): number {
    return this.tty.pathconf("_PC_MAX_CANON") - 2;
  }

  /** What an overflow leaves of a line is not the command that was meant. */
  private describeOverflow({ gap }: BrokenLine): string {
    return gap === "long line"
      ? `the input overflowed: a line can have ${this.longestLine} bytes`
      : "the input overflowed: this line may have lost bytes, so it was not run";
  }

  private async runLine(line: string): Promise<void> {
    try {
      checkSyntax(line);
      let isSkipped = false;
      for (let rest = line; rest !== "" && this.exitsWith === undefined;) {
        const { words, separator, rest: after } = parseCommand(rest);
        rest = after;
        if (words.length > 0 && !isSkipped && !(await this.start(words, separator === "&"))) return;
        isSkipped = separator === "&&" && this.exitCode !== 0;
      }
    } catch (error) {
      await this.complain(error);
    }
  }

  private complain(error: unknown, exitCode = SYNTAX_ERROR): Promise<void> {
    const message = `sh: ${visible(messageOf(error), MAX_MESSAGE)}\n`;
    this.exitCode = exitCode;
    return this.errors ? this.errors(message) : this.say(message);
  }

  private async say(message: string): Promise<void> {
    await writeAll(this.tty, shownOn(this.tty, message));
  }

  /** Runs one command. Returns whether to run the rest of the line. */
  private async start(words: readonly string[], isInBackground: boolean): Promise<boolean> {
    const { process, tty, errors } = this;
    const [name, ...args] = words;
    const builtin = BUILTINS.find((command) => command.name === name);
    if (builtin) {
      this.exitCode = await execute(builtin, args, { tty, process, host: this, errors });
      return this.exitCode !== CUT_SHORT;
    }
    const command = this.options.commands.find((candidate) => candidate.name === name);
    if (!command) {
      await this.complain(`${visible(name)}: command not found; try help`, NOT_FOUND);
      return true;
    }
    this.exitCode = 0;
    const job = this.jobs.add(words.join(" "), () => this.spawn(command, args));
    if (!isInBackground) return this.runInForeground(job);
    await writeAll(tty, `[${job.id}] ${job.process.pid}\n`);
    return true;
  }

  private spawn(command: Command<Host>, args: readonly string[]): Process {
    const { options, errors, isPiped } = this;
    const held = options.admit?.(command, args, !this.jobs.isAnyAlive);
    try {
      const child = this.process.spawn(command.name, (process) =>
        execute(command, args, {
          tty: this.tty.dup(process),
          process,
          host: options.host,
          errors,
          isPiped,
        }),
      );
      if (held) child.hold(held);
      child.setpgid();
      options.onJob?.(command, child, this.say.bind(this));
      for (const signal of IGNORED) child.signal(signal, "default");
      return child;
    } catch (error) {
      held?.release();
      throw error;
    }
  }
}
