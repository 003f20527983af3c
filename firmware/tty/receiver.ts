import type { Timer } from "../../hal/clock.js";
import {
  BREAK,
  FAULT_KIND_MASK,
  FAULT_VALUE_SHIFT,
  FRAMING_ERROR,
  NO_FAULT,
  OVERRUN,
  PARITY_ERROR,
  type SerialPort,
} from "../../hal/serial-port.js";
import type { Counters } from "../discipline/counters.js";
import type { Input } from "../discipline/input.js";
import type { Device } from "./device.js";

const BURST = 256;
/** A flood must not keep the rest of the firmware from running. */
const BURSTS_PER_TURN = 16;
/** Waiting for a reader ends while the port still has this much room, so that ^C gets in. */
const PORT_MARGIN = 512;

type Progress = "empty" | "crowded" | "more";

/**
 * Moves bytes from the port into the discipline, and holds the far end back when they pile up.
 *
 * After a stall the port may hold more than the input queue does, and readers run only between
 * turns. So a full queue is given a short grace, with the backlog left in the port, before the
 * overflow rules apply.
 */
export class Receiver {
  /** The port's bytes need no processing, so they can go straight to a read that is waiting. */
  mayBypass = false;
  /** Bytes have been left for a later turn. */
  private isBehind = false;
  /** `noteRoom` has something to do. */
  awaitsRoom = false;
  readonly lowWater: number;
  private readonly port: SerialPort;
  private readonly input: Input;
  private readonly counters: Counters;
  private readonly burst = new Uint8Array(BURST);
  private start = 0;
  private end = 0;
  private fault = NO_FAULT;
  private throttled = false;
  private graceIsOver = false;
  private grace: Timer | undefined = undefined;
  private nextTurn: Timer | undefined = undefined;

  constructor(
    private readonly device: Device,
    private readonly graceMs: number,
  ) {
    this.lowWater = device.discipline.sizes.maxInput >> 2;
    this.port = device.port;
    this.input = device.discipline.input;
    this.counters = device.discipline.counters;
  }

  /** Mostly all that is waiting is one burst of good bytes, and this is then the whole story. */
  onReadable(waiting: number): void {
    const device = this.device;
    if (this.isBehind || !device.acceptsInput) return this.pump();
    if (this.mayBypass && device.readers.calls.length > 0) {
      const count = device.readers.calls[0].bypass(this.port);
      this.counters.received += count;
      this.counters.read += count;
      // A port that was full has only now had room to queue its overrun.
      if (waiting > BURST) return this.pump();
      if ((waiting -= count) === 0) return;
    }
    const end = this.port.read(this.burst);
    const start = this.input.receive(this.burst, 0, end, true);
    this.counters.received += end;
    if (start === waiting && end === waiting) return device.afterInput();
    this.start = start;
    this.end = end;
    this.pump();
  }

  private pump(): void {
    const progress = this.takeFromPort();
    this.isBehind = progress !== "empty";
    if (progress === "more") this.pumpSoon();
    if (progress === "crowded") {
      this.grace ??= this.device.clock.after(this.graceMs, () => this.endGrace());
      this.awaitsRoom = true;
    }
    this.device.afterInput();
  }

  /** A read or a flush has made room. */
  noteRoom(): void {
    this.graceIsOver = false;
    if (this.grace) this.pumpSoon();
    this.updateThrottle();
  }

  /** Flushes the backlog too, by way of the discipline, so that a START or ^C in it still acts. */
  flush(): void {
    const { input } = this.device.discipline;
    this.graceIsOver = false;
    input.flush();
    while (this.takeFromPort() === "crowded") input.flush();
    input.flush();
    this.isBehind = true;
    this.pumpSoon();
  }

  stop(): void {
    this.grace?.cancel();
    this.nextTurn?.cancel();
  }

  updateThrottle(): void {
    const { inputQueue } = this.device.discipline;
    const mark = this.throttled ? this.lowWater : 3 * this.lowWater;
    // With nothing to read, only more input can ever make room.
    const held = inputQueue.size > mark && inputQueue.readable > 0;
    if (held !== this.throttled) this.device.port.throttle((this.throttled = held));
    this.awaitsRoom = held || this.graceIsOver || this.grace !== undefined;
  }

  private takeFromPort(): Progress {
    const { port, discipline } = this.device;
    for (let bursts = 0; bursts < BURSTS_PER_TURN; bursts++) {
      if (this.start < this.end && !this.deliverBurst()) return "crowded";
      if (this.fault !== NO_FAULT && !this.deliverFault()) return "crowded";
      if (this.grace) {
        this.grace.cancel();
        this.grace = undefined;
      }
      this.start = 0;
      discipline.counters.received += this.end = port.read(this.burst);
      if (this.end === 0 && (this.fault = port.readFault()) === NO_FAULT) return "empty";
    }
    return "more";
  }

  private deliverBurst(): boolean {
    const { device, burst, end } = this;
    const { input, counters } = device.discipline;
    if (!device.acceptsInput) {
      counters.inputFlushed += end - this.start;
      return true;
    }
    this.start = input.receive(burst, this.start, end, true);
    if (this.start < end && !this.mayWait())
      this.start = input.receive(burst, this.start, end, false);
    return this.start === end;
  }

  private deliverFault(): boolean {
    const { input, inputQueue, counters } = this.device.discipline;
    if (inputQueue.isCrowded() && this.mayWait()) return false;
    const kind = this.fault & FAULT_KIND_MASK;
    const value = this.fault >> FAULT_VALUE_SHIFT;
    this.fault = NO_FAULT;
    this.device.files.tellWatchers(0, kind);
    if (kind === OVERRUN) {
      counters.overruns += value;
      return true;
    }
    if (kind === BREAK) counters.breaks++;
    else counters.received++;
    if (kind === PARITY_ERROR) counters.parityErrors++;
    if (kind === FRAMING_ERROR) counters.framingErrors++;
    if (this.device.acceptsInput) input.receiveFault(kind, value);
    else if (kind !== BREAK) counters.inputFlushed++;
    return true;
  }

  private mayWait(): boolean {
    return this.graceMs > 0 && !this.graceIsOver && this.device.port.receiveRoom() > PORT_MARGIN;
  }

  private endGrace(): void {
    this.grace = undefined;
    this.graceIsOver = this.awaitsRoom = true;
    this.pump();
  }

  private pumpSoon(): void {
    this.nextTurn ??= this.device.clock.after(0, () => {
      this.nextTurn = undefined;
      this.pump();
    });
  }
}
