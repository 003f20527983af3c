import { LINE_BITS, TIOCM_DTR, TIOCM_RTS } from "../../hal/modem-lines.js";
import { BREAK, NO_FAULT } from "../../hal/serial-port.js";
import { checkChoice } from "./check-choice.js";
import type { SimUart } from "./sim-uart.js";

/** Each wire is named for the input that it ends at. */
export const PLUG_WIRES = ["rx", "cts", "dsr", "dcd"] as const;
export type PlugWire = (typeof PLUG_WIRES)[number];

/** Joins TX to RX, RTS to CTS, and DTR to DSR and DCD. */
export class LoopbackPlug {
  private readonly cutWires = new Set<PlugWire>();

  constructor(private readonly port: SimUart) {
    const { probes } = port;
    const isWhole = (): boolean => !this.cutWires.has("rx");
    probes.push({
      frame(wire, byte, format) {
        if (wire === "tx" && isWhole()) for (const probe of probes) probe.frame("rx", byte, format);
      },
      breaking(wire, on) {
        if (wire === "tx" && isWhole()) for (const probe of probes) probe.breaking("rx", on);
      },
      lines: () => undefined,
    });
    port.plugIn({
      onByte: (byte) => void (isWhole() && port.arrive(NO_FAULT, byte)),
      onBreak: (on) => void (on && isWhole() && port.arrive(BREAK, 0)),
      onLines: () => this.followOutputs(),
    });
  }

  /** The input at the end of a cut wire stays low. */
  cut(wire: PlugWire): void {
    checkChoice("the wire", wire, PLUG_WIRES);
    this.cutWires.add(wire);
    this.followOutputs();
  }

  private followOutputs(): void {
    const outputs = this.port.getLines();
    let mask = 0;
    let levels = 0;
    for (const wire of ["cts", "dsr", "dcd"] as const) {
      const source = wire === "cts" ? TIOCM_RTS : TIOCM_DTR;
      mask |= LINE_BITS[wire];
      if (outputs & source && !this.cutWires.has(wire)) levels |= LINE_BITS[wire];
    }
    this.port.driveInputs(mask, levels);
  }
}
