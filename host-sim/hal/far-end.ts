import { LINE_BITS, TIOCM_DTR, TIOCM_RTS } from "../../hal/modem-lines.js";
import {
  BREAK,
  FAULT_KIND_MASK,
  FAULT_VALUE_SHIFT,
  FRAMING_ERROR,
  NO_FAULT,
  PARITY_ERROR,
} from "../../hal/serial-port.js";
import { checkOptions } from "../../hal/options.js";
import { asBytes, type Bytes } from "../../firmware/base/bytes.js";
import { checkChoice } from "./check-choice.js";
import { Fifo } from "./fifo.js";
import { fromLatin1, toLatin1 } from "./latin1.js";
import type { SimUart } from "./sim-uart.js";
import type { Damage } from "./wire.js";

export interface FarEndOptions {
  /** The flow control that this end obeys: by default none, or whichever the port is set to use. */
  readonly obeys?: "rts" | "xoff" | "port";
  /** How many more characters it sends after it has been told to stop. */
  readonly reaction?: number;
  /** Takes each byte as it arrives, instead of `take`. */
  readonly onByte?: (byte: number) => void;
  readonly onBreak?: (on: boolean) => void;
  readonly onLines?: (lines: { dtr: boolean; rts: boolean }) => void;
  /** @internal */
  readonly onFormat?: () => void;
  /** Everything that was given to `send` has gone. */
  readonly onSent?: () => void;
}

export type FarEndLines = Partial<Record<"dcd" | "dsr" | "cts" | "ri", boolean>>;

const XON = 0x11;
const XOFF = 0x13;

/** The terminal or device at the other end of a SimUart. It always has the port's speed and format. */
export class FarEnd {
  /** How many breaks the port has sent. */
  breaks = 0;
  private received: number[] = [];
  /** Encoded as the port's faults are. A break's value is its length in milliseconds. */
  private readonly outgoing = new Fifo();
  private sending = false;
  private readonly heldBy = { rts: false, xoff: false };
  /** How many more frames may start. */
  private allowance = Infinity;

  constructor(
    private readonly port: SimUart,
    private readonly options: FarEndOptions = {},
  ) {
    checkOptions(options, "", "obeys reaction onByte onBreak onLines onSent");
    if (options.obeys) checkChoice("obeys", options.obeys, ["rts", "xoff", "port"]);
    port.plugIn({
      onByte: (byte) => {
        if (byte === XON || byte === XOFF) this.hold("xoff", byte === XOFF && this.obeys("xoff"));
        if (options.onByte) options.onByte(byte);
        else this.received.push(byte);
      },
      onFormat: options.onFormat,
      onBreak: (on) => {
        if (on) this.breaks++;
        options.onBreak?.(on);
      },
      onLines: (lines) => {
        this.hold("rts", !(lines & TIOCM_RTS) && this.obeys("rts"));
        options.onLines?.(this.lines);
      },
    });
  }

  /** The port's outputs. */
  get lines(): { dtr: boolean; rts: boolean } {
    const lines = this.port.getLines();
    return { dtr: (lines & TIOCM_DTR) !== 0, rts: (lines & TIOCM_RTS) !== 0 };
  }

  /** How many bytes and breaks have not arrived at the port yet. */
  get unsent(): number {
    return this.outgoing.length + Number(this.sending);
  }

  /** In a string, each character from U+0000 to U+00FF is one byte. */
  send(data: Bytes | string): void {
    for (const byte of typeof data === "string"
      ? fromLatin1(data)
      : Array.isArray(data)
        ? (data as number[])
        : asBytes(data, "send"))
      this.queue(NO_FAULT, byte);
    this.transmit();
  }

  sendDamaged(byte: number, damage: Damage): void {
    checkChoice("the damage", damage, ["parity", "framing"]);
    if (!Number.isInteger(byte)) throw new TypeError("sendDamaged takes a byte as a number");
    this.queue(damage === "parity" ? PARITY_ERROR : FRAMING_ERROR, byte);
    this.transmit();
  }

  sendBreak(ms = 250): void {
    this.queue(BREAK, Math.ceil(ms));
    this.transmit();
  }

  setLines(lines: FarEndLines): void {
    let mask = 0;
    let levels = 0;
    for (const [name, level] of Object.entries(lines) as [keyof FarEndLines, boolean][]) {
      checkChoice("a line", name, ["dcd", "dsr", "cts", "ri"]);
      mask |= LINE_BITS[name];
      if (level) levels |= LINE_BITS[name];
    }
    this.port.driveInputs(mask, levels);
  }

  /** What has arrived since the last call, a character for each byte. */
  take(): string {
    const text = toLatin1(this.received);
    this.received = [];
    return text;
  }

  private queue(kind: number, value: number): void {
    this.outgoing.push(kind | (value << FAULT_VALUE_SHIFT));
  }

  private obeys(kind: "rts" | "xoff"): boolean {
    const { flow } = this.port;
    if (this.options.obeys !== "port") return this.options.obeys === kind;
    return kind === "rts" ? flow.rts : flow.stop === XOFF;
  }

  private hold(kind: "rts" | "xoff", held: boolean): void {
    this.heldBy[kind] = held;
    const { rts, xoff } = this.heldBy;
    this.allowance = rts || xoff ? Math.min(this.allowance, this.options.reaction ?? 0) : Infinity;
    this.transmit();
  }

  private transmit(): void {
    while (!this.sending && this.allowance > 0 && this.outgoing.length > 0) {
      const entry = this.outgoing.shift();
      const kind = entry & FAULT_KIND_MASK;
      const value = entry >> FAULT_VALUE_SHIFT;
      this.allowance--;
      if (this.port.frameMs === 0) this.port.arrive(kind, kind === BREAK ? 0 : value);
      else if (kind === BREAK) this.startBreak(value);
      else this.startFrame(kind, value);
    }
  }

  private startFrame(kind: number, byte: number): void {
    const { port } = this;
    const damage = kind === PARITY_ERROR ? "parity" : kind ? "framing" : undefined;
    this.sending = true;
    for (const probe of port.probes) probe.frame("rx", byte, port.format, damage);
    port.clock.hardwareAfter(port.frameMs, () => {
      port.arrive(kind, byte);
      // A missing stop bit leaves the line low, and it must rise before the next start bit.
      if (damage === "framing") port.clock.hardwareAfter(port.frameMs, () => this.finish());
      else this.finish();
    });
  }

  private startBreak(ms: number): void {
    const { port } = this;
    const { clock, frameMs } = port;
    this.sending = true;
    for (const probe of port.probes) probe.breaking("rx", true);
    clock.hardwareAfter(frameMs, () => port.arrive(BREAK, 0));
    clock.hardwareAfter(Math.max(ms, 2 * frameMs), () => {
      for (const probe of port.probes) probe.breaking("rx", false);
      clock.hardwareAfter(frameMs, () => this.finish());
    });
  }

  private finish(): void {
    this.sending = false;
    this.transmit();
    if (this.unsent === 0) this.options.onSent?.();
  }
}
