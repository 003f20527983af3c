import { SUSPEND } from "../discipline/input-queue.js";
import { BLOCKED, Call, type Outcome } from "../jobs/call.js";
import { SystemError } from "../termios/errors.js";
import { ICANON, O_NONBLOCK, VMIN, VTIME } from "../termios/flags.js";
import type { Device } from "./device.js";
import { checkOpen, type OpenFile } from "./open-files.js";

const MS_PER_TENTH = 100;

/** read(2). Bytes move to the caller's buffer as they come, and the mode says when it has enough. */
export class Read extends Call<number> {
  private filled = 0;
  /** How full the buffer was when the TIME timer was last started. */
  private timedFrom = -1;
  private timedOut = false;

  constructor(
    private readonly device: Device,
    private readonly file: OpenFile,
    private readonly target: Uint8Array,
  ) {
    super(device.readers, file.process);
  }

  protected attempt(): Outcome<number> {
    const { device, file, target, process } = this;
    const { inputQueue, input } = device.discipline;
    if (file.state !== "open") {
      if (file.state === "closed" && this.filled === 0) checkOpen(file);
      return this.filled;
    }
    if (target.length === 0) return 0;
    if (process && !device.jobs.admits(process, "SIGTTIN")) return BLOCKED;
    if (input.retypePending) {
      input.retype();
      device.transmit();
    }

    if (inputQueue.readable > 0) {
      const count = inputQueue.take(target, this.filled);
      const { boundary } = inputQueue;
      this.filled += count;
      device.discipline.counters.read += count;
      device.receiver.noteRoom();
      if (boundary & SUSPEND) return this.suspend();
      if (boundary !== 0 || this.filled === target.length) return this.filled;
    }

    if (!(device.effective.c_lflag & ICANON) && this.hasEnough()) return this.filled;
    if (!(file.flags & O_NONBLOCK)) return BLOCKED;
    if (this.filled > 0) return this.filled;
    throw new SystemError("EAGAIN", "there is nothing to read");
  }

  protected override resultSoFar(): number {
    return this.filled > 0 ? this.filled : super.resultSoFar();
  }

  /** DSUSP has been reached. */
  private suspend(): Outcome<number> {
    this.device.jobs.signalForeground("SIGTSTP");
    if (this.filled > 0) return this.filled;
    return this.process && this.process.state !== "running" ? BLOCKED : this.attempt();
  }

  /** The four cases of MIN and TIME. */
  private hasEnough(): boolean {
    const { c_cc } = this.device.effective;
    const min = c_cc[VMIN];
    const time = c_cc[VTIME];
    // Cases B and D: only the count matters.
    if (time === 0) return this.filled >= min;
    if (this.timedOut || this.filled >= Math.max(min, 1)) return true;
    // Case C times the read itself. Case A times the gap after each byte, so it needs a first.
    if ((min === 0 || this.filled > 0) && this.timedFrom !== this.filled) {
      this.timedFrom = this.filled;
      this.setTimer(this.device.clock, time * MS_PER_TENTH, () => (this.timedOut = true));
    }
    return false;
  }
}
