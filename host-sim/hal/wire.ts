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
  /** The RS-485 driver has been enabled or disabled. */
  driver?(enabled: boolean): void;
}

/** The level of each bit of a frame, up to the first stop bit. */
export function frameLevels(
  byte: number,
  { dataBits, parity, stickParity }: FrameFormat,
  damage?: Damage,
): number[] {
  const data = Array.from({ length: dataBits }, (_, bit) => (byte >> bit) & 1);
  const ones = stickParity ? 0 : data.reduce((sum, bit) => sum + bit);
  const parityBit =
    parity === "none" ? [] : [(ones + Number(parity === "odd") + Number(damage === "parity")) & 1];
  return [0, ...data, ...parityBit, ...(damage === "framing" ? [0, 1] : [1])];
}
