import type { Clock, Timer } from "../../hal/clock.js";
import type { SerialPort } from "../../hal/serial-port.js";
import { SystemError } from "../base/errors.js";
import { BLOCKED, waitFor, type Outcome, type WaitQueue } from "../jobs/call.js";
import { performWithin, type WaitLimits } from "../jobs/limits.js";
import type { Process } from "../jobs/process.js";
import { O_ASYNC, O_NOCTTY, O_NONBLOCK } from "../termios/flags.js";
import type { Watcher } from "./events.js";
import type { ModemControl } from "./modem-control.js";
import type { Transmitter } from "./transmitter.js";

interface Entry {
  /** A disconnected file reads as EOF and fails everything else with EIO. */
  state: "open" | "disconnected" | "closed";
  flags: number;
  watcher: Watcher | undefined;
  readonly process: Process | undefined;
}

/** What the terminal keeps of each open file. Only OpenFiles changes it. */
export type OpenFile = Readonly<Entry>;

export function checkOpen({ state }: OpenFile): void {
  if (state === "closed") throw new SystemError("EBADF", "the file is closed");
  if (state === "disconnected") throw new SystemError("EIO", "the line has hung up");
}

export interface OpenFilesParts {
  readonly waiters: WaitQueue;
  readonly modem: Pick<ModemControl, "raise" | "drop" | "isConnected">;
  readonly transmitter: Pick<Transmitter, "unsent" | "isDrained">;
  readonly clock: Clock;
  readonly device: {
    /** @internal */
    readonly port: Pick<SerialPort, "keepsOutput" | "setInUse">;
    readonly jobs: { acquireOnOpen(process: Process): void };
    /** A file has been opened, closed or changed. */
    update(): void;
    /** The last file has closed, and output has drained or been abandoned. */
    shutDown(): void;
  };
}

/** Who has the terminal open, and what the first open and the last close do to the line. */
export class OpenFiles {
  /** Replaced and never changed, so that a file may come or go while the others are told something. */
  all: readonly OpenFile[] = [];
  /** A file is open, or the last close is draining and still needs to see START. */
  connected = false;
  wantSigio = false;
  /** Those of the files that are open. */
  watchers: readonly Watcher[] = [];
  private exclusive = false;
  private gone = false;
  private opening = 0;
  /** Runs while the last close waits for output, and gives up if none has moved. */
  private draining: Timer | undefined;

  constructor(
    private readonly parts: OpenFilesParts,
    private readonly drainTimeoutMs: number,
  ) {}

  /** Waits for the line, then makes the file, in one step so that no hangup can come between. */
  async open<File>(
    flags: number,
    process: Process | undefined,
    limits: WaitLimits | undefined,
    make: (entry: OpenFile) => File,
  ): Promise<File> {
    const { modem, device } = this.parts;
    const waits = !(flags & O_NONBLOCK);
    this.opening++;
    const attempt = (): Outcome<File> => {
      if (this.gone) throw new SystemError("ENXIO", "the terminal has been closed");
      if (this.exclusive) throw new SystemError("EBUSY", "the terminal is in exclusive use");
      if (this.draining && waits) return BLOCKED;
      if (!this.connected) modem.raise();
      if (waits && !modem.isConnected()) return BLOCKED;
      if (process && !(flags & O_NOCTTY)) device.jobs.acquireOnOpen(process);
      return make(this.add(flags, process));
    };
    try {
      return await performWithin(limits, this.parts, process, { attempt });
    } catch (error) {
      // It raised DTR to wait, and a modem must not answer calls for nobody.
      const unwanted = this.opening === 1 && this.all.length === 0 && !this.draining;
      if (unwanted && !this.gone) modem.drop();
      throw error;
    } finally {
      this.opening--;
    }
  }

  add(flags: number, process: Process | undefined): OpenFile {
    const file: OpenFile = { state: "open", flags, watcher: undefined, process };
    // Someone wants the line again, so the last close was not the last after all.
    this.stopDraining();
    if (this.all.length === 0) this.parts.device.port.setInUse?.(true);
    this.all = [...this.all, file];
    this.announce();
    return file;
  }

  change(file: Entry, changes: Partial<Pick<Entry, "flags" | "watcher">>): void {
    Object.assign(file, changes);
    this.announce();
  }

  setExclusive(exclusive: boolean): void {
    this.exclusive = exclusive;
  }

  /** Returns whether it was the last file, in which case the line shuts down once it has drained. */
  remove(file: Entry, state: "closed" | "disconnected"): boolean {
    const isLast = this.all.length === 1 && this.all[0] === file;
    this.all = this.all.filter((other) => other !== file);
    file.state = state;
    if (isLast) this.exclusive = false;
    if (isLast && this.parts.device.port.keepsOutput) {
      this.shutDown();
    } else if (isLast) {
      this.watchDrain(this.parts.transmitter.unsent());
      void waitFor(this.parts.waiters, undefined, () => this.finishIfDrained());
    }
    this.announce();
    return isLast;
  }

  /** Resolves when no last close is draining. A caught signal makes it give up at once. */
  async closed(process: Process | undefined): Promise<void> {
    try {
      await waitFor(this.parts.waiters, process, () => (this.draining ? BLOCKED : undefined));
    } catch {
      if (this.draining && process?.state !== "ended") this.shutDown();
    }
  }

  /** Cuts off the files of these processes, as a hangup would, and counts them as closed. */
  revoke(chosen: (process: Process | undefined) => boolean): void {
    const files = this.all.filter(({ process }) => chosen(process));
    for (const file of files) this.remove(file, "disconnected");
  }

  /** Closes every file at once, without draining, and allows no more. */
  closeForGood(): void {
    this.gone = true;
    this.setAll("closed");
    this.all = [];
    this.shutDown();
  }

  disconnectAll(): void {
    this.setAll("disconnected");
    if (this.draining) this.shutDown();
  }

  private setAll(state: Entry["state"]): void {
    for (const file of this.all as Entry[]) file.state = state;
    this.connected = false;
    this.watchers = [];
  }

  private announce(): void {
    this.connected = this.draining !== undefined || this.all.some(({ state }) => state === "open");
    this.watchers = this.all.flatMap(({ state, watcher }) =>
      state === "open" && watcher ? [watcher] : [],
    );
    this.wantSigio = this.all.some(({ flags }) => flags & O_ASYNC);
    this.parts.device.update();
  }

  private watchDrain(unsentBefore: number): void {
    this.draining = this.parts.clock.after(this.drainTimeoutMs, () => {
      const unsent = this.parts.transmitter.unsent();
      if (unsent < unsentBefore) this.watchDrain(unsent);
      else this.shutDown();
    });
  }

  private finishIfDrained(): typeof BLOCKED | undefined {
    if (this.draining && !this.parts.transmitter.isDrained()) return BLOCKED;
    if (this.draining) this.shutDown();
    return undefined;
  }

  private stopDraining(): void {
    this.draining?.cancel();
    this.draining = undefined;
  }

  private shutDown(): void {
    this.stopDraining();
    this.connected = false;
    this.parts.device.shutDown();
    this.parts.device.port.setInUse?.(false);
  }
}
