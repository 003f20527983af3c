import { SystemError } from "../base/errors.js";
import { BLOCKED, type Operation, type Outcome } from "../jobs/call.js";
import { O_NONBLOCK } from "../termios/flags.js";
import { NO_LINE, type Lines } from "./lines.js";
import { checkOpen, type OpenFile } from "./open-files.js";
import type { ReadParts } from "./read.js";

/** Waits for a complete line, ignoring MIN and TIME. A partial line stays in the queue. */
export class ReadLine implements Operation<string | undefined> {
  constructor(
    private readonly parts: Pick<ReadParts, "receiver" | "jobs">,
    private readonly lines: Pick<Lines, "measure" | "take">,
    private readonly file: OpenFile,
    private readonly isStrict: boolean,
  ) {}

  attempt(): Outcome<string | undefined> {
    const { parts, lines, file, isStrict } = this;
    const { process } = file;
    if (file.state === "disconnected") return undefined;
    checkOpen(file);
    if (process !== undefined && !parts.jobs.admits(process, "SIGTTIN")) return BLOCKED;
    const length = parts.receiver.prepareRead() ? lines.measure(isStrict) : NO_LINE;
    if (length !== NO_LINE) return lines.take(length, isStrict);
    if (file.flags & O_NONBLOCK) throw new SystemError("EAGAIN", "there is no whole line to read");
    return BLOCKED;
  }
}
