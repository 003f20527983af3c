import { BLOCKED, Call, type Outcome } from "../jobs/call.js";
import { SystemError } from "../termios/errors.js";
import { O_NONBLOCK, TOSTOP } from "../termios/flags.js";
import type { Device } from "./device.js";
import { checkOpen, type OpenFile } from "./open-files.js";

/** write(2). It ends when all the bytes are queued, or short if a signal or O_NONBLOCK cuts in. */
export class Write extends Call<number> {
  private done = 0;
  private waited = false;

  constructor(
    private readonly device: Device,
    private readonly file: OpenFile,
    private readonly source: Uint8Array,
  ) {
    super(device.writers, file.process);
  }

  protected attempt(): Outcome<number> {
    const { device, file, source, process } = this;
    const { discipline } = device;
    const end = source.length;
    if (file.state !== "open") {
      // What a waiting write still held is lost with the line.
      if (this.waited) discipline.counters.outputFlushed += end - this.done;
      checkOpen(file);
    }
    if (process && device.effective.c_lflag & TOSTOP && !device.jobs.admits(process, "SIGTTOU")) {
      return BLOCKED;
    }

    while (this.done < end && (!device.outputIsFull || discipline.flow.discarding)) {
      const before = this.done;
      this.done = discipline.write(source, before, end);
      discipline.counters.written += this.done - before;
      device.transmitter.pump();
      if (this.done < end) device.outputIsFull = !discipline.outputQueue.hasRoomForWriter();
    }

    if (this.done === end) return end;
    if ((this.waited = !(file.flags & O_NONBLOCK))) return BLOCKED;
    if (this.done > 0) return this.done;
    throw new SystemError("EAGAIN", "the output queue is full");
  }

  protected override resultSoFar(): number {
    return this.done > 0 ? this.done : super.resultSoFar();
  }
}
