import type { SerialPort } from "../../hal/serial-port.js";
import { LINE_END, SUSPEND, type InputQueue } from "../discipline/input-queue.js";
import { BLOCKED, Call, type Outcome } from "../jobs/call.js";
import { SystemError } from "../base/errors.js";
import { O_NONBLOCK, VMIN, VTIME } from "../termios/flags.js";
import type { Device } from "./device.js";
import { checkOpen, type OpenFile } from "./open-files.js";

const MS_PER_TENTH = 100;
const NOT_TIMED = -1;
const TIMED_OUT = -2;

/** read(2). Bytes move to the caller's buffer as they come, and the mode says when it has enough. */
export class Read extends Call<number> {
  private target!: Uint8Array;
  private filled = 0;
  private readonly input: InputQueue;
  /** How full the buffer was when the TIME timer was last started. */
  private timedFrom = NOT_TIMED;

  constructor(
    private readonly device: Device,
    private readonly file: OpenFile,
  ) {
    super(device.readers, file.process);
    this.input = device.discipline.inputQueue;
  }

  /** Starts the read. One that has ended can be started again, which spares an allocation. */
  into(target: Uint8Array): Promise<number> {
    if (this.resolve !== undefined) return new Read(this.device, this.file).into(target);
    this.target = target;
    this.filled = 0;
    this.timedFrom = NOT_TIMED;
    const waitsAnyway = this.input.readable === 0 && this.device.readsWait && this.file.flags === 0;
    return this.start(!waitsAnyway || this.file.state !== "open" || target.length === 0);
  }

  /** Undefined if there is nothing to read yet. A read that is waiting has first claim. */
  now(target: Uint8Array): number | undefined {
    if (this.resolve !== undefined) return undefined;
    this.target = target;
    this.filled = 0;
    const outcome = this.attemptNow();
    return outcome === BLOCKED ? this.filled || undefined : outcome;
  }

  /**
   * Ends a read that is waiting with bytes straight from the port, when there is nothing to do to
   * them. Returns how many. A process's read must go the long way, through job control.
   */
  bypass(port: SerialPort): number {
    const count = this.process === undefined ? port.read(this.target) : 0;
    if (count > 0) this.end()(count);
    return count;
  }

  protected attempt(): Outcome<number> {
    const device = this.device;
    const input = this.input;
    if (this.file.state !== "open") return this.endOfFile();
    if (this.process !== undefined && !device.jobs.admits(this.process, "SIGTTIN")) return BLOCKED;
    if (device.retypesAtRead) device.retype();

    while (input.readable > 0) {
      this.filled += input.take(this.target, this.filled);
      if (device.receiver.awaitsRoom) device.receiver.noteRoom();
      if (input.boundary & LINE_END) return this.filled;
      if (input.boundary & SUSPEND) {
        // DSUSP has been reached.
        device.jobs.signalForeground("SIGTSTP");
        if (this.filled > 0) return this.filled;
        if (this.process !== undefined && this.process.state !== "running") return BLOCKED;
      }
      if (this.filled === this.target.length) break;
    }
    if (this.filled === this.target.length) {
      if (this.filled > 0 && input.canonical) input.skipEndOfFile();
      return this.filled;
    }

    if (!input.canonical && this.hasEnough()) return this.filled;
    if (!(this.file.flags & O_NONBLOCK) || this.resolve === undefined) return BLOCKED;
    if (this.filled > 0) return this.filled;
    throw new SystemError("EAGAIN", "there is nothing to read");
  }

  protected override resultSoFar(): number {
    return this.filled > 0 ? this.filled : super.resultSoFar();
  }

  private endOfFile(): number {
    if (this.file.state === "closed" && this.filled === 0) checkOpen(this.file);
    return this.filled;
  }

  /** The four cases of MIN and TIME. */
  private hasEnough(): boolean {
    const { c_cc } = this.device.effective;
    const min = c_cc[VMIN];
    const time = c_cc[VTIME];
    // Cases B and D: only the count matters.
    if (time === 0) return this.filled >= min;
    if (this.filled >= Math.max(min, 1)) return true;
    if (this.resolve === undefined) return false;
    if (this.timedFrom === TIMED_OUT) return true;
    // Case C times the read itself. Case A times the gap after each byte, so it needs a first.
    if ((min === 0 || this.filled > 0) && this.timedFrom !== this.filled) {
      this.timedFrom = this.filled;
      this.setTimer(this.device.clock, time * MS_PER_TENTH, () => (this.timedFrom = TIMED_OUT));
    }
    return false;
  }
}
