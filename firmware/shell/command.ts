import type { Process } from "../jobs/process.js";
import { hasCode } from "../termios/errors.js";
import type { TtyFile } from "../tty/file.js";
import { encodeText } from "../tty/text.js";

export interface CommandContext<Host = unknown> {
  /** The words after the command's name. */
  readonly args: readonly string[];
  readonly tty: TtyFile;
  readonly process: Process;
  /** Writes all of the text, whatever signals are caught meanwhile. */
  readonly print: (text: string | Uint8Array) => Promise<void>;
  /** Whatever the shell's owner offers its own commands. */
  readonly host: Host;
}

export interface Command<Host = unknown> {
  readonly name: string;
  /** The arguments, as `help` shows them. */
  readonly usage?: string;
  readonly summary: string;
  /** Runs as a job of its own. What it throws is shown, and ends only that job. */
  run(context: CommandContext<Host>): Promise<number | void> | number | void;
}

/** Makes the shell show how the command is used. */
export class UsageError extends Error {}

export async function writeAll(file: TtyFile, data: string | Uint8Array): Promise<void> {
  let rest = typeof data === "string" ? encodeText(data) : data;
  while (rest.length > 0) {
    try {
      rest = rest.subarray(await file.write(rest));
    } catch (error) {
      if (!hasCode(error, "EINTR")) throw error;
    }
  }
}
