import type { Clock } from "../../hal/clock.js";
import { SystemError } from "../base/errors.js";
import { BLOCKED, type Operation, type Outcome, type WaitQueue } from "../jobs/call.js";
import type { Process } from "../jobs/process.js";
import { O_NONBLOCK, TOSTOP } from "../termios/flags.js";
import type { Settings } from "./attributes.js";
import type { JobControl } from "./job-control.js";
import { checkOpen, type OpenFile } from "./open-files.js";
import type { Receiver } from "./receiver.js";
import type { Transmitter } from "./transmitter.js";

export interface WriteParts {
  readonly transmitter: Pick<Transmitter, "write" | "writeOff">;
  readonly receiver: Readonly<Pick<Receiver, "state">>;
  readonly waiters: WaitQueue;
  readonly settings: Settings;
  readonly jobs: Pick<JobControl, "admits">;
  readonly clock: Clock;
}

/** write(2). It ends when all the bytes are queued, or short if a signal or O_NONBLOCK cuts in. */
export class Write implements Operation<number> {
  private done = 0;
  private waited = false;

  /** Unless it `mayWait`, it ends with what fits. */
  constructor(
    private readonly parts: WriteParts,
    private readonly file: OpenFile,
    private readonly source: Uint8Array,
    private readonly mayWait: boolean,
  ) {}

  attempt(): Outcome<number> {
    const { transmitter, receiver } = this.parts;
    const { file, source } = this;
    const { length } = source;
    if (file.state !== "open") {
      // What a waiting write still held is lost with the line.
      if (this.waited) transmitter.writeOff(length - this.done);
      checkOpen(file);
    }
    if (file.process !== undefined && this.isBarred(file.process)) return BLOCKED;
    if (receiver.state !== "midway") this.done = transmitter.write(source, this.done, length);
    if (this.done === length || !this.mayWait) return this.done;
    this.waited = !(file.flags & O_NONBLOCK);
    if (this.waited) return BLOCKED;
    if (this.done > 0) return this.done;
    throw new SystemError("EAGAIN", "the output queue is full");
  }

  resultSoFar(): number | undefined {
    return this.done > 0 ? this.done : undefined;
  }

  abandon(): { written: number } {
    return { written: this.done };
  }

  private isBarred(process: Process): boolean {
    const { settings, jobs } = this.parts;
    return (settings.effective.c_lflag & TOSTOP) !== 0 && !jobs.admits(process, "SIGTTOU");
  }
}
