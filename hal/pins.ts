export const PIN_NAMES = Object.freeze([
  "tx",
  "rx",
  "rts",
  "cts",
  "dtr",
  "dsr",
  "dcd",
  "ri",
] as const);

export type PinName = (typeof PIN_NAMES)[number];

export interface Pin {
  readonly gpio: number;
  /** Usually data idles high and a modem line is asserted low. This turns that round. */
  readonly inverted?: boolean;
}

/** Only `tx` and `rx` are required. */
export type Pins = Readonly<Partial<Record<PinName, Pin>>>;
