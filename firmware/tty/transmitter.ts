import type { Timer } from "../../hal/clock.js";
import type { SerialPort } from "../../hal/serial-port.js";
import type { Flow } from "../discipline/flow.js";
import type { OutputQueue } from "../discipline/output-queue.js";
import type { Device } from "./device.js";

/** Moves bytes from the output queue to the port, keeping to its pauses and to flow control. */
export class Transmitter {
  /** MDMBUF has found the carrier down. */
  waitsForCarrier = false;
  private paused = false;
  /** Runs while the wire must stay quiet: an output delay, or a timed break. */
  private silence: Timer | undefined = undefined;
  private breaking = false;

  private readonly queue: OutputQueue;
  private readonly flow: Flow;
  private readonly port: SerialPort;

  constructor(private readonly device: Device) {
    this.queue = device.discipline.outputQueue;
    this.port = device.port;
    this.flow = device.discipline.flow;
  }

  pump(): void {
    const queue = this.queue;
    const paused = this.flow.held || this.waitsForCarrier;
    if (paused !== this.paused) this.port.pause((this.paused = paused));
    if (paused || this.silence !== undefined) return;
    if (queue.size < queue.nextPause) {
      if (queue.size > 0) queue.consume(this.port.write(queue.bytes, 0, queue.size));
      return;
    }
    queue.consume(this.port.write(queue.bytes, 0, queue.nextPause));
    // A delay counts from the last stop bit of the character that needs it.
    if (queue.nextPause === 0 && this.port.unsent() === 0) this.keepSilent(queue.takePause());
  }

  unsent(): number {
    return this.queue.size + this.port.unsent();
  }

  isDrained(): boolean {
    return !this.silence && this.queue.isEmpty() && this.port.unsent() === 0;
  }

  /** Call when drained. The transmitter counts as drained again once the break has ended. */
  sendBreak(ms: number): void {
    this.port.setBreak((this.breaking = true));
    this.keepSilent(ms);
  }

  /** The carriage is still moving, so a delay that has begun runs its course. */
  discard(): void {
    this.device.discipline.counters.outputFlushed += this.port.discardOutput();
  }

  /** Leaves no timer running and no break on the wire. */
  stop(): void {
    this.silence?.cancel();
    this.silence = undefined;
    this.port.setBreak((this.breaking = false));
  }

  private keepSilent(ms: number): void {
    this.silence = this.device.clock.after(ms, () => {
      this.silence = undefined;
      if (this.breaking) this.port.setBreak((this.breaking = false));
      this.device.onWritable();
    });
  }
}
