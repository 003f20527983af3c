import { ProcessEnded } from "../jobs/call.js";
import type { Process } from "../jobs/process.js";
import { asciiOnly, visible } from "../base/ascii.js";
import { asBytes, type Bytes } from "../base/bytes.js";
import { IUTF8 } from "../termios/flags.js";
import { hasCode, messageOf } from "../base/errors.js";
import type { TtyFile } from "../tty/file.js";
import { encodeText } from "../base/text.js";

export interface CommandContext<Host = unknown> {
  /** The words after the command's name. */
  readonly args: readonly string[];
  readonly tty: TtyFile;
  readonly process: Process;
  /** Writes all of the text, whatever signals are caught meanwhile. */
  readonly print: (text: string | Bytes) => Promise<void>;
  /** Whatever the shell's owner offers its own commands. */
  readonly host: Host;
  /** @internal Input is a file or a pipe, not a person, so the command may read to end of file. */
  readonly isPiped?: boolean;
}

export interface Command<Host = unknown> {
  readonly name: string;
  /** The arguments, as `help` shows them. */
  readonly usage?: string;
  readonly summary: string;
  /** Runs as a job of its own. What it throws is shown, and ends only that job. */
  run(context: CommandContext<Host>): Promise<number | void> | number | void;
}

/** Checks that a user module's default export is a command. `source` names the module in the error. */
export function asCommand(exported: unknown, source: string): Command {
  const { name, summary, run } = (exported ?? {}) as Partial<Record<keyof Command, unknown>>;
  if (typeof name === "string" && typeof summary === "string" && typeof run === "function")
    return exported as Command;
  throw new Error(`${source}: the default export must be a command: { name, summary, run }`);
}

export const MAX_MESSAGE = 200;

/** What a builtin returns to drop the rest of the line, as a job that is stopped or killed does. */
export const CUT_SHORT = 130;

/** Makes the shell show how the command is used. */
export class UsageError extends Error {}

export async function writeAll(file: TtyFile, data: string | Bytes): Promise<void> {
  let rest = typeof data === "string" ? encodeText(data) : asBytes(data, "print");
  while (rest.length > 0) {
    try {
      rest = rest.subarray(await file.write(rest));
    } catch (error) {
      if (!hasCode(error, "EINTR")) throw error;
    }
  }
}

/** One of our own messages, as this terminal can show it. */
export function shownOn(tty: TtyFile, message: string): string {
  return tty.isConnected && tty.tcgetattr().c_iflag & IUTF8 ? message : asciiOnly(message);
}

/** Where errors go, if not to the terminal. */
export type ErrorStream = (text: string) => Promise<void>;

export interface Surroundings<Host> {
  readonly tty: TtyFile;
  readonly process: Process;
  readonly host: Host;
  readonly errors?: ErrorStream;
  readonly isPiped?: boolean;
}

/** Runs a command and shows what it throws. Returns its exit code. */
export async function execute<Host>(
  command: Command<Host>,
  args: readonly string[],
  { tty, process, host, errors, isPiped }: Surroundings<Host>,
): Promise<number> {
  function print(text: string | Bytes): Promise<void> {
    const printed = writeAll(tty, text);
    // One that nobody awaits can outlive its job, and XS aborts on an unhandled rejection.
    printed.catch(() => undefined);
    return printed;
  }
  try {
    return (await command.run({ args, tty, process, print, host, isPiped })) ?? 0;
  } catch (error) {
    if (error instanceof ProcessEnded) throw error;
    const message = visible(messageOf(error), MAX_MESSAGE);
    const complain = errors ?? print;
    if (message) await complain(shownOn(tty, `${command.name}: ${message}\n`));
    if (error instanceof UsageError)
      await complain(`usage: ${command.name} ${command.usage ?? ""}\n`);
    return 1;
  }
}
