export const PIN_NAMES = Object.freeze([
  "tx",
  "rx",
  "rts",
  "cts",
  "dtr",
  "dsr",
  "dcd",
  "ri",
  "de",
] as const);

export type PinName = (typeof PIN_NAMES)[number];

export interface Pin {
  readonly gpio: number;
  /** Usually data idles high, a modem line is asserted low, and `de` is high to send. This turns that round. */
  readonly inverted?: boolean;
}

/** Only `tx` and `rx` are required. `de` enables an RS-485 driver for as long as the port is sending. */
export type Pins = Readonly<Partial<Record<PinName, Pin>>>;
