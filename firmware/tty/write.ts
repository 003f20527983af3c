import { BLOCKED, Call, type Outcome } from "../jobs/call.js";
import type { Process } from "../jobs/process.js";
import { SystemError } from "../base/errors.js";
import { O_NONBLOCK, TOSTOP } from "../termios/flags.js";
import type { Device } from "./device.js";
import { checkOpen, type OpenFile } from "./open-files.js";

/** write(2). It ends when all the bytes are queued, or short if a signal or O_NONBLOCK cuts in. */
export class Write extends Call<number> {
  private source!: Uint8Array;
  private done = 0;
  private length = 0;
  private waited = false;

  constructor(
    private readonly device: Device,
    private readonly file: OpenFile,
  ) {
    super(device.writers, file.process);
  }

  /** Starts the write. One that has ended can be started again, which spares an allocation. */
  from(source: Uint8Array): Promise<number> {
    if (this.resolve !== undefined) return new Write(this.device, this.file).from(source);
    this.source = source;
    this.length = source.length;
    this.done = 0;
    this.waited = false;
    return this.start();
  }

  /** Returns how many bytes fitted. None can overtake a write that is waiting. */
  now(source: Uint8Array, length: number): number {
    if (this.resolve !== undefined) return 0;
    this.source = source;
    this.length = length;
    this.done = 0;
    this.waited = false;
    this.attemptNow();
    return this.done;
  }

  protected attempt(): Outcome<number> {
    const device = this.device;
    const discipline = device.discipline;
    const end = this.length;
    if (this.file.state !== "open") {
      // What a waiting write still held is lost with the line.
      if (this.waited) discipline.counters.outputFlushed += end - this.done;
      checkOpen(this.file);
    }
    if (this.process !== undefined && this.isBarred(this.process)) return BLOCKED;

    while (!device.outputIsFull || discipline.flow.discarding) {
      this.done = discipline.write(this.source, this.done, end);
      device.transmitter.pump();
      if (this.done === end) return end;
      device.outputIsFull = !discipline.outputQueue.hasRoomForWriter();
    }

    if (end === 0 || this.resolve === undefined) return this.done;
    if ((this.waited = !(this.file.flags & O_NONBLOCK))) return BLOCKED;
    if (this.done > 0) return this.done;
    throw new SystemError("EAGAIN", "the output queue is full");
  }

  private isBarred(process: Process): boolean {
    const { effective, jobs } = this.device;
    return (effective.c_lflag & TOSTOP) !== 0 && !jobs.admits(process, "SIGTTOU");
  }

  protected override resultSoFar(): number {
    return this.done > 0 ? this.done : super.resultSoFar();
  }
}
