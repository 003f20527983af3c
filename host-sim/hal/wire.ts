import type { FrameFormat } from "../../hal/serial-port.js";

export type Damage = "parity" | "framing";

/** What is plugged into a simulated UART. Called as hardware, so it must not call the firmware. */
export interface Peer {
  /** A frame's last stop bit has arrived. */
  onByte(byte: number): void;
  onBreak(on: boolean): void;
  onFormat?(): void;
  /** DTR or RTS has changed. */
  onLines(lines: number): void;
}

/** Watches the wires, as a logic analyser would. Times are the clock's at each call. */
export interface Probe {
  /** A frame's start bit has begun. */
  frame(wire: "tx" | "rx", byte: number, format: FrameFormat, damage?: Damage): void;
  breaking(wire: "tx" | "rx", on: boolean): void;
  lines(lines: number): void;
}

export function frameBits({ dataBits, parity, stopBits }: FrameFormat): number {
  return 1 + dataBits + (parity === "none" ? 0 : 1) + stopBits;
}
