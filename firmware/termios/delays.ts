import {
  BS1,
  BSDLY,
  CR1,
  CR2,
  CR3,
  CRDLY,
  FF1,
  FFDLY,
  NL1,
  NL2,
  NLDLY,
  TAB1,
  TAB2,
  TABDLY,
  VT1,
  VTDLY,
} from "./flags.js";
import { deepFreeze } from "../base/frozen.js";

/** How long transmission stops after a character that moves the carriage. */
export interface Delay {
  /** The delay applies while `c_oflag & mask` equals `value`. */
  readonly mask: number;
  readonly value: number;
  readonly ms: number;
  /** Added for each column that the carriage travels; for a newline, the column it was in. */
  readonly msPerColumn?: number;
  /** Fill characters sent instead, under OFILL. */
  readonly fills: number;
  /** Instead of any pause, short lines are padded to this length with DEL. */
  readonly padsLineTo?: number;
}

export type Delays = readonly Delay[];

// The pages give no formula for the delays that depend on the column, nor fills for CR3, VT1 and
// FF1. Those here keep to the proportions of the ones that they do give.
export const XSI_DELAYS: Delays = deepFreeze([
  { mask: NLDLY, value: NL1, ms: 100, fills: 2 },
  { mask: CRDLY, value: CR1, ms: 20, msPerColumn: 1.5, fills: 2 },
  { mask: CRDLY, value: CR2, ms: 100, fills: 4 },
  { mask: CRDLY, value: CR3, ms: 150, fills: 6 },
  { mask: TABDLY, value: TAB1, ms: 0, msPerColumn: 15, fills: 2 },
  { mask: TABDLY, value: TAB2, ms: 100, fills: 2 },
  { mask: BSDLY, value: BS1, ms: 50, fills: 1 },
  { mask: VTDLY, value: VT1, ms: 2000, fills: 40 },
  { mask: FFDLY, value: FF1, ms: 2000, fills: 40 },
]);

// NL3, TAB2 and BS1 have no delay here.
export const SGTTY_DELAYS: Delays = deepFreeze([
  { mask: NLDLY, value: NL1, ms: 50, msPerColumn: 1, fills: 2 },
  { mask: NLDLY, value: NL2, ms: 100, fills: 2 },
  { mask: CRDLY, value: CR1, ms: 80, fills: 2 },
  { mask: CRDLY, value: CR2, ms: 160, fills: 4 },
  { mask: CRDLY, value: CR3, ms: 0, fills: 0, padsLineTo: 9 },
  { mask: TABDLY, value: TAB1, ms: 0, msPerColumn: 15, fills: 2 },
  { mask: VTDLY, value: VT1, ms: 2000, fills: 40 },
  { mask: FFDLY, value: FF1, ms: 2000, fills: 40 },
]);

/** The delay that `oflag` selects within one of the delay masks. */
export function selectedDelay(delays: Delays, oflag: number, mask: number): Delay | undefined {
  return delays.find((delay) => delay.mask === mask && delay.value === (oflag & mask));
}
