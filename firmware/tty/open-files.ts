import type { Timer } from "../../hal/clock.js";
import { OUTPUT_LINES } from "../../hal/modem-lines.js";
import { BLOCKED, remove, waitFor } from "../jobs/call.js";
import type { Process } from "../jobs/process.js";
import { SystemError } from "../base/errors.js";
import { HUPCL, O_ASYNC, O_NOCTTY, O_NONBLOCK } from "../termios/flags.js";
import type { Device } from "./device.js";

/** Modem lines have changed, or a fault of this kind has arrived. The other of the two is zero. */
export interface LineEvent {
  readonly changedLines: number;
  readonly fault: number;
}

/** What the device keeps of each open file. */
export interface OpenFile {
  readonly process: Process | undefined;
  flags: number;
  /** A disconnected file reads as EOF and fails everything else with EIO. */
  state: "open" | "disconnected" | "closed";
  watcher?: (event: LineEvent) => void;
}

export function checkOpen({ state }: OpenFile): void {
  if (state === "closed") throw new SystemError("EBADF", "the file is closed");
  if (state === "disconnected") throw new SystemError("EIO", "the line has hung up");
}

/** Who has the terminal open, and what the first open and the last close do to the line. */
export class OpenFiles {
  exclusive = false;
  wantSigio = false;
  private gone = false;
  private opening = 0;
  private readonly files: OpenFile[] = [];
  /** Runs while the last close waits for output, and gives up if none has moved. */
  private draining: Timer | undefined;

  constructor(
    private readonly device: Device,
    private readonly drainTimeoutMs: number,
  ) {}

  /** A close that is draining still needs to see START. */
  anyConnected(): boolean {
    return this.draining !== undefined || this.files.some(({ state }) => state === "open");
  }

  /** Waits for the line, then makes the file, in one step so that no hangup can come between. */
  async open<File>(
    flags: number,
    process: Process | undefined,
    make: (entry: OpenFile) => File,
  ): Promise<File> {
    const { device } = this;
    const waits = !(flags & O_NONBLOCK);
    this.opening++;
    const opened = waitFor(device.others, process, () => {
      if (this.gone) throw new SystemError("ENXIO", "the terminal has been closed");
      if (this.exclusive) throw new SystemError("EBUSY", "the terminal is in exclusive use");
      if (this.draining && waits) return BLOCKED;
      if (!this.anyConnected()) device.raiseLines();
      if (waits && !device.isConnected()) return BLOCKED;
      if (process && !(flags & O_NOCTTY)) device.jobs.acquireOnOpen(process);
      return make(this.add({ process, flags, state: "open" }));
    });
    try {
      return await opened;
    } catch (error) {
      // It raised DTR to wait, and a modem must not answer calls for nobody.
      const unwanted = this.opening === 1 && this.files.length === 0 && !this.draining;
      if (unwanted && !this.gone) this.dropLines();
      throw error;
    } finally {
      this.opening--;
    }
  }

  add(file: OpenFile): OpenFile {
    // Someone wants the line again, so the last close was not the last after all.
    this.stopDraining();
    this.files.push(file);
    this.noteChange();
    return file;
  }

  /** Returns whether it was the last file, in which case the line shuts down once it has drained. */
  remove(file: OpenFile, state: "closed" | "disconnected"): boolean {
    const isLast = this.files.length === 1 && this.files[0] === file;
    remove(this.files, file);
    file.state = state;
    if (isLast) {
      this.exclusive = false;
      this.watchDrain(this.device.transmitter.unsent());
      void waitFor(this.device.others, undefined, () => this.finishIfDrained());
    }
    this.noteChange();
    return isLast;
  }

  /** Resolves when no last close is draining. A caught signal makes it give up at once. */
  async closed(process: Process | undefined): Promise<void> {
    try {
      await waitFor(this.device.others, process, () => (this.draining ? BLOCKED : undefined));
    } catch {
      if (this.draining && process?.state !== "ended") this.shutDown();
    }
  }

  /** Cuts off the files of these processes, as a hangup would, and counts them as closed. */
  revoke(chosen: (process: Process | undefined) => boolean): void {
    const files = this.files.filter(({ process }) => chosen(process));
    for (const file of files) this.remove(file, "disconnected");
  }

  /** Closes every file at once, without draining, and allows no more. */
  closeForGood(): void {
    this.gone = true;
    for (const file of this.files.splice(0)) file.state = "closed";
    this.shutDown();
  }

  disconnectAll(): void {
    for (const file of this.files) file.state = "disconnected";
    if (this.draining) this.shutDown();
  }

  noteChange(): void {
    this.wantSigio = this.files.some(({ flags }) => flags & O_ASYNC);
    this.device.update();
  }

  sendSigio(): void {
    for (const { flags, process } of this.files.slice()) {
      if (flags & O_ASYNC) this.device.jobs.signal(process ? [process] : [], "SIGIO");
    }
  }

  /** Watchers note the event and act later: the discipline may be part-way through a burst. */
  tellWatchers(changedLines: number, fault: number): void {
    for (const { state, watcher } of this.files)
      if (state === "open") watcher?.({ changedLines, fault });
  }

  private watchDrain(unsentBefore: number): void {
    this.draining = this.device.clock.after(this.drainTimeoutMs, () => {
      const unsent = this.device.transmitter.unsent();
      if (unsent < unsentBefore) this.watchDrain(unsent);
      else this.shutDown();
    });
  }

  private finishIfDrained(): typeof BLOCKED | undefined {
    if (this.draining && !this.device.transmitter.isDrained()) return BLOCKED;
    if (this.draining) this.shutDown();
    return undefined;
  }

  private stopDraining(): void {
    this.draining?.cancel();
    this.draining = undefined;
  }

  private shutDown(): void {
    const { device } = this;
    this.stopDraining();
    device.acceptsInput = false;
    device.transmitter.stop();
    device.discipline.flushOutput();
    device.discipline.flow.reset();
    this.dropLines();
    device.flush(true, false);
  }

  private dropLines(): void {
    const { effective, port } = this.device;
    if (effective.c_cflag & HUPCL) port.setLines(OUTPUT_LINES, 0);
  }
}
