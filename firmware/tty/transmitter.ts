import type { Timer } from "../../hal/clock.js";
import type { Device } from "./device.js";

/** Moves bytes from the output queue to the port, keeping to its pauses and to flow control. */
export class Transmitter {
  /** MDMBUF has found the carrier down. */
  waitsForCarrier = false;
  private paused = false;
  /** Runs while the wire must stay quiet: an output delay, or a timed break. */
  private silence: Timer | undefined;
  private breaking = false;

  constructor(private readonly device: Device) {}

  pump(): void {
    const { port, discipline } = this.device;
    const queue = discipline.outputQueue;
    const paused = discipline.flow.held || this.waitsForCarrier;
    if (paused !== this.paused) port.pause((this.paused = paused));
    if (paused || this.silence) return;
    while (queue.size > 0) {
      const span = queue.span();
      if (span === 0) break;
      const count = port.write(queue.bytes, queue.head, queue.head + span);
      queue.consume(count);
      if (count < span) return;
    }
    // A delay counts from the last stop bit of the character that needs it.
    if (queue.pauses.length > 0 && port.unsent() === 0)
      this.keepSilent(queue.pauses.shift()?.ms ?? 0);
  }

  unsent(): number {
    return this.device.discipline.outputQueue.size + this.device.port.unsent();
  }

  isDrained(): boolean {
    const { pauses } = this.device.discipline.outputQueue;
    return !this.silence && pauses.length === 0 && this.unsent() === 0;
  }

  /** Call when drained. The transmitter counts as drained again once the break has ended. */
  sendBreak(ms: number): void {
    this.device.port.setBreak((this.breaking = true));
    this.keepSilent(ms);
  }

  /** The carriage is still moving, so a delay that has begun runs its course. */
  discard(): void {
    this.device.discipline.counters.outputFlushed += this.device.port.discardOutput();
  }

  /** Leaves no timer running and no break on the wire. */
  stop(): void {
    this.silence?.cancel();
    this.silence = undefined;
    this.device.port.setBreak((this.breaking = false));
  }

  private keepSilent(ms: number): void {
    this.silence = this.device.clock.after(ms, () => {
      this.silence = undefined;
      if (this.breaking) this.device.port.setBreak((this.breaking = false));
      this.device.onWritable();
    });
  }
}
