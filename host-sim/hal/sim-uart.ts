import type { Timer } from "../../hal/clock.js";
import {
  INPUT_LINES,
  OUTPUT_LINES,
  TIOCM_CTS,
  TIOCM_RI,
  TIOCM_RTS,
} from "../../hal/modem-lines.js";
import {
  BAUDOT_BAUD,
  BREAK,
  characterMs,
  FAULT_VALUE_SHIFT,
  MAX_BAUD,
  MIN_BAUD,
  PORT_THROTTLE_LEVEL,
} from "../../hal/serial-port.js";
import type {
  FlowControl,
  FrameFormat,
  SerialListener,
  SerialPort,
} from "../../hal/serial-port.js";
import { checkOptions } from "../../hal/options.js";
import { Fifo } from "./fifo.js";
import { Gatherer } from "./gatherer.js";
import { ReceiveRing } from "./receive-ring.js";
import { SilenceTimer } from "./silence-timer.js";
import type { VirtualClock } from "./virtual-clock.js";
import type { Peer, Probe } from "./wire.js";

export interface SimUartOptions {
  readonly clock: VirtualClock;
  /** Unread bytes that the port keeps before it overruns; 4096 by default, as on the board. */
  readonly receiveBuffer?: number;
  /** Frames take no time at all. */
  readonly instant?: boolean;
  /** It has a `de` pin. With `dropsEcho`, whatever arrives while that is up is dropped. */
  readonly rs485?: { readonly inverted?: boolean; readonly dropsEcho?: boolean };
}

const TRANSMIT_BUFFER = 2048;
const HARDWARE_FIFO = 128;
const FIFO_TIME_MS = 2;
/** From enabling the RS-485 driver to the first start bit. */
const DRIVER_LEAD_MS = 0.0005;
const NO_BYTE = -1;
const FORMAT_FIELDS = ["baud", "dataBits", "parity", "stopBits", "stickParity"] as const;

/** The serial port on a laptop: a UART with real frame timing, and the driver's buffers. */
export class SimUart implements SerialPort {
  readonly clock: VirtualClock;
  format: FrameFormat = { baud: 9600, dataBits: 8, parity: "none", stopBits: 1 };
  readonly hasRareFormats = true;
  /** The `de` pin is up. */
  isDriving = false;
  ownEchoes = 0;
  /** @internal */
  rs485: SimUartOptions["rs485"];
  /** @internal */
  readonly probes: Probe[] = [];
  private readonly instant: boolean;
  private listener: SerialListener | undefined;
  private peer: Peer | undefined;
  /** @internal */
  flow: FlowControl = { cts: false, rts: false, stop: NO_BYTE, start: NO_BYTE };

  private received: ReceiveRing;
  private readonly gatherer: Gatherer;
  private readonly silences: SilenceTimer;
  private throttled = false;
  private backlogged = false;
  /** The START that is owed for a STOP that has been sent. */
  private owedStart = NO_BYTE;

  private readonly queued = new Fifo();
  private readonly fifo = new Fifo();
  private urgent = NO_BYTE;
  private shifting: Timer | undefined;
  private paused = false;
  private breaking = false;
  private wantsRoom = false;

  private inputs = INPUT_LINES & ~TIOCM_RI;
  private requested = 0;
  private outputs = 0;

  private events = { readable: false, writable: false, lines: 0 };
  private notice: Timer | undefined;
  private closed = false;

  constructor(options: SimUartOptions) {
    checkOptions(options, "clock", "receiveBuffer instant rs485");
    if (typeof options.rs485 === "object") checkOptions(options.rs485, "", "inverted dropsEcho");
    const { clock, receiveBuffer = 4096, instant = false, rs485 } = options;
    this.clock = clock;
    this.received = new ReceiveRing(receiveBuffer);
    this.gatherer = new Gatherer(clock, receiveBuffer, () => this.announceInput());
    this.instant = instant;
    this.rs485 = rs485;
    this.silences = new SilenceTimer(clock, () => this.markSilence());
  }

  /** How long one character takes on the wire. */
  get frameMs(): number {
    return this.instant ? 0 : characterMs(this.format);
  }

  /** @internal Bytes have arrived of which script has not yet been told. */
  get isGathering(): boolean {
    return this.gatherer.count > 0 || this.events.readable;
  }

  listen(listener: SerialListener): void {
    this.listener = listener;
    this.closed = false;
    if (this.received.length > 0) this.announceInput();
  }

  setFormat(format: FrameFormat): void {
    const isTooSlow = format.baud < MIN_BAUD && format.baud !== BAUDOT_BAUD;
    if (isTooSlow || format.baud > MAX_BAUD) throw new RangeError("invalid baud");
    if (format.stickParity && format.dataBits === 8)
      throw new RangeError("mark and space parity need 7 data bits or fewer");
    if (FORMAT_FIELDS.every((field) => format[field] === this.format[field])) return;
    this.format = format;
    this.peer?.onFormat?.();
  }

  setFlowControl(flow: FlowControl): void {
    this.flow = flow;
    this.applyFlow();
  }

  read(target: Uint8Array): number {
    const count = this.received.read(target);
    this.afterTaking();
    return count;
  }

  readFault(): number {
    const fault = this.received.readFault();
    this.afterTaking();
    return fault;
  }

  receiveRoom(): number {
    return Math.max(this.received.size - this.received.length, 0);
  }

  throttle(held: boolean): void {
    this.throttled = held;
    this.applyFlow();
  }

  write(source: Uint8Array, start: number, end: number): number {
    if (this.received.isStopped) return 0;
    let at = start;
    while (at < end && this.queued.length < TRANSMIT_BUFFER) {
      this.queued.push(source[at++]);
      this.transmit();
    }
    this.wantsRoom ||= at < end;
    return at - start;
  }

  writeUrgent(byte: number): void {
    this.urgent = byte;
    this.transmit();
  }

  unsent(): number {
    return (
      this.queued.length +
      this.fifo.length +
      Number(this.urgent !== NO_BYTE) +
      Number(!!this.shifting)
    );
  }

  pause(paused: boolean): void {
    this.paused = paused;
    this.transmit();
  }

  discardOutput(): number {
    const count = this.queued.clear();
    if (count > 0) this.announceOutput();
    return count;
  }

  setBreak(on: boolean): void {
    if (on === this.breaking) return;
    this.breaking = on;
    if (on) this.drive(true);
    for (const probe of this.probes) probe.breaking("tx", on);
    this.peer?.onBreak(on);
    // The line must rest before the next start bit, or a receiver cannot find it.
    if (!on && !this.instant && !this.shifting) this.occupyWire(NO_BYTE, this.frameMs);
    this.transmit();
  }

  obeyKeys(keys: Uint8Array, state: number): void {
    const { isStopped } = this.received;
    this.received.obeyKeys(keys, state);
    if (isStopped) this.restartIfAllowed();
  }

  isStopped(): boolean {
    return this.received.isStopped;
  }

  markSilences(characters: number): void {
    this.silences.setLength(characters);
  }

  getLines(): number {
    return this.inputs | this.outputs;
  }

  setLines(mask: number, levels: number): void {
    this.requested = ((this.requested & ~mask) | (levels & mask)) & OUTPUT_LINES;
    this.applyFlow();
  }

  /** `listen` opens it again, empty. */
  close(): void {
    this.setBreak(false);
    this.throttled = false;
    this.backlogged = false;
    this.paused = false;
    this.setLines(OUTPUT_LINES, 0);
    this.closed = true;
    this.listener = undefined;
    this.notice?.cancel();
    this.shifting?.cancel();
    this.notice = undefined;
    this.shifting = undefined;
    this.urgent = NO_BYTE;
    this.gatherer.cancel();
    this.silences.setLength(0);
    this.drive(false);
    this.received = new ReceiveRing(this.received.size);
    this.events = { readable: false, writable: false, lines: 0 };
    for (const queue of [this.queued, this.fifo]) queue.clear();
  }

  /** @internal */
  plugIn(peer: Peer): void {
    this.peer = peer;
    peer.onLines(this.outputs);
  }

  /** @internal A frame or a break has arrived on RX. */
  arrive(kind: number, byte: number): void {
    if (this.closed) return;
    if (this.isDriving && this.rs485?.dropsEcho) {
      this.ownEchoes++;
      return;
    }
    const { received } = this;
    const { isStopped } = received;
    this.silences.restart(characterMs(this.format));
    received.push(kind | (this.dataBitsOf(byte) << FAULT_VALUE_SHIFT));
    if (isStopped) this.restartIfAllowed();
    if (received.length >= this.throttleLevel && !this.backlogged && !this.instant) {
      this.backlogged = true;
      this.applyFlow();
    }
    this.gatherer.add(this.frameMs);
    if (kind === BREAK) this.gatherer.finish();
  }

  /** @internal The far end drives CTS, DSR, DCD and RI. */
  driveInputs(mask: number, levels: number): void {
    const changed = (this.inputs ^ levels) & mask & INPUT_LINES;
    if (changed === 0) return;
    this.inputs ^= changed;
    this.events.lines |= changed;
    for (const probe of this.probes) probe.lines(this.getLines());
    this.gatherer.finish();
    this.notify();
    this.transmit();
  }

  private dataBitsOf(byte: number): number {
    return byte & ((1 << this.format.dataBits) - 1);
  }

  private get throttleLevel(): number {
    return Math.min(PORT_THROTTLE_LEVEL, this.received.size / 2);
  }

  /** Call if a key had stopped output. */
  private restartIfAllowed(): void {
    if (this.received.isStopped) return;
    this.announceOutput();
    this.transmit();
  }

  private markSilence(): void {
    this.received.markSilence();
    this.gatherer.cancel();
    this.announceInput();
  }

  private drive(enabled: boolean): void {
    if (!this.rs485 || enabled === this.isDriving) return;
    this.isDriving = enabled;
    for (const probe of this.probes) probe.driver?.(enabled);
  }

  private afterTaking(): void {
    if (this.received.reportLost()) this.announceInput();
    if (!this.backlogged || this.received.length > this.throttleLevel / 4) return;
    this.backlogged = false;
    this.applyFlow();
  }

  private applyFlow(): void {
    const held = this.throttled || this.backlogged;
    const outputs = held && this.flow.rts ? this.requested & ~TIOCM_RTS : this.requested;
    if (outputs !== this.outputs) {
      this.outputs = outputs;
      for (const probe of this.probes) probe.lines(this.getLines());
      this.peer?.onLines(outputs);
    }
    const stops = held && this.flow.stop !== NO_BYTE;
    if (stops !== (this.owedStart !== NO_BYTE)) {
      this.urgent = stops ? this.flow.stop : this.owedStart;
      this.owedStart = stops ? this.flow.start : NO_BYTE;
    }
    this.transmit();
  }

  private transmit(): void {
    const mayStart = (): boolean =>
      !this.closed && !this.breaking && (!this.flow.cts || (this.inputs & TIOCM_CTS) !== 0);
    if (this.instant) {
      while (mayStart()) {
        const byte = this.nextForFifo();
        if (byte === NO_BYTE) break;
        this.drive(true);
        this.peer?.onByte(this.dataBitsOf(byte));
        if (this.unsent() === 0) this.announceOutput();
      }
      this.drive(this.breaking);
      return;
    }
    this.fillFifo();
    if (this.shifting) return;
    const wasDriving = this.isDriving;
    this.drive(this.breaking || this.fifo.length > 0);
    if (this.fifo.length === 0 || !mayStart()) return;
    if (this.isDriving && !wasDriving) return this.occupyWire(NO_BYTE, DRIVER_LEAD_MS);
    const byte = this.dataBitsOf(this.fifo.shift());
    for (const probe of this.probes) probe.frame("tx", byte, this.format);
    this.occupyWire(byte, this.frameMs);
    this.fillFifo();
  }

  private occupyWire(byte: number, ms: number): void {
    this.shifting = this.clock.hardwareAfter(ms, () => {
      this.shifting = undefined;
      if (byte !== NO_BYTE) this.peer?.onByte(byte);
      this.transmit();
      if (this.unsent() === 0) this.announceOutput();
    });
  }

  /** What is in the FIFO cannot be called back, so it is kept shallow. */
  private fillFifo(): void {
    const depth = Math.min(Math.max(Math.floor(FIFO_TIME_MS / this.frameMs) - 1, 1), HARDWARE_FIFO);
    while (!this.breaking && this.fifo.length < depth) {
      const byte = this.nextForFifo();
      if (byte === NO_BYTE) break;
      this.fifo.push(byte);
    }
  }

  private nextForFifo(): number {
    const { urgent, queued } = this;
    this.urgent = NO_BYTE;
    if (urgent !== NO_BYTE || this.paused || this.received.isStopped || queued.length === 0)
      return urgent;
    if (this.wantsRoom && queued.length <= TRANSMIT_BUFFER / 4) this.announceOutput();
    return queued.shift();
  }

  private announceInput(): void {
    this.events.readable = true;
    this.notify();
  }

  private announceOutput(): void {
    this.wantsRoom = false;
    this.events.writable = true;
    this.notify();
  }

  private notify(): void {
    if (this.notice || !this.listener) return;
    this.notice = this.clock.after(0, () => {
      const { readable, writable, lines } = this.events;
      this.events = { readable: false, writable: false, lines: 0 };
      this.notice = undefined;
      // Bytes that came before a hangup are still the old connection's.
      if (readable && this.received.length > 0) this.listener?.onReadable(this.received.length);
      if (lines) this.listener?.onLines(lines);
      if (writable) this.listener?.onWritable();
    });
  }
}
