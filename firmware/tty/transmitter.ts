import type { Clock, Timer } from "../../hal/clock.js";
import type { SerialPort } from "../../hal/serial-port.js";
import type { Discipline } from "../discipline/discipline.js";
import type { Flow } from "../discipline/flow.js";
import type { OutputQueue } from "../discipline/output-queue.js";
import type { Tap } from "./events.js";
import { Pacer, type Pace } from "./pacer.js";

export interface TransmitterParts {
  readonly queue: Readonly<OutputQueue>;
  readonly port: Pick<
    SerialPort,
    "write" | "pause" | "unsent" | "discardOutput" | "setBreak" | "obeyKeys"
  >;
  readonly flow: Readonly<Pick<Flow, "stopped" | "suspended" | "discarding">>;
  readonly modem: { readonly holdsOutput: boolean };
  readonly discipline: Pick<Discipline, "write">;
  readonly tap: Tap;
  readonly clock: Clock;
  /** A delay or a break is over. */
  readonly device: { onWritable(): void };
}

/** Carries bytes from writers through the discipline to the port, keeping to pauses and flow control. */
export class Transmitter {
  /** A writer has met the high-water mark, and all wait for the low one. */
  congested = false;
  private paused = false;
  /** Runs while the wire must stay quiet: an output delay, or a timed break. */
  private silence: Timer | undefined = undefined;
  pacer: Pacer | undefined = undefined;
  private breaking = false;
  /** Bytes that were thrown away after they had left the queue, or before they had reached it. */
  flushed = 0;

  constructor(private readonly parts: TransmitterParts) {}

  /** Takes as much of a program's output as fits. Returns the index of the first byte that did not. */
  write(source: Uint8Array, start: number, end: number): number {
    const { discipline, queue, flow, tap } = this.parts;
    let at = start;
    while (at < end && (!this.congested || flow.discarding)) {
      at = discipline.write(source, at, end);
      this.pump();
      // One last write once the port is full. Looping for each few bytes that it frees would busy-wait.
      if (at < end && queue.size > 0) at = discipline.write(source, at, end);
      this.congested = at < end && queue.size >= queue.writerLimit;
    }
    if (at > start) tap.observer?.({ type: "write", bytes: source.slice(start, at) });
    return at;
  }

  pump(): void {
    const { queue, port, flow, modem } = this.parts;
    const paused = flow.suspended || modem.holdsOutput || (flow.stopped && !port.obeyKeys);
    if (paused !== this.paused) port.pause(paused);
    this.paused = paused;
    if (!paused && this.silence === undefined) {
      const { pacer } = this;
      const isAtDelay = queue.sendTo(pacer ?? port);
      // A pause counts from the last stop bit of the character that needs it.
      if ((isAtDelay || pacer?.owesPause) && port.unsent() === 0)
        this.keepSilent(Math.max(isAtDelay ? queue.takePause() : 0, pacer?.takePause() ?? 0));
    }
    if (this.congested && queue.isLow()) this.congested = false;
  }

  setPace(pace: Pace): void {
    this.pacer = new Pacer(this.parts.port, pace);
  }

  unsent(): number {
    return this.parts.queue.size + this.parts.port.unsent();
  }

  isDrained(): boolean {
    return !this.silence && this.parts.queue.isEmpty() && this.parts.port.unsent() === 0;
  }

  /** Call when drained. The transmitter counts as drained again once the break has ended. */
  sendBreak(ms: number): void {
    this.setBreak(true);
    this.keepSilent(ms);
  }

  /** The carriage is still moving, so a delay that has begun runs its course. */
  discard(): void {
    this.flushed += this.parts.port.discardOutput();
  }

  /** Counts bytes that will never be sent. */
  writeOff(count: number): void {
    this.flushed += count;
  }

  /** Leaves no timer running and no break on the wire. */
  stop(): void {
    this.silence?.cancel();
    this.silence = undefined;
    this.setBreak(false);
  }

  private setBreak(on: boolean): void {
    this.breaking = on;
    this.parts.port.setBreak(on);
  }

  private keepSilent(ms: number): void {
    this.silence = this.parts.clock.after(ms, () => {
      this.silence = undefined;
      if (this.breaking) this.setBreak(false);
      this.parts.device.onWritable();
    });
  }
}
