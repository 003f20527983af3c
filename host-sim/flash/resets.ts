// DTR/RTS reset sequences. RTS alone holds the chip in reset, and DTR alone selects the ROM loader.
import { setTimeout as sleep } from "node:timers/promises";
import type { Link } from "./link.js";

export type Reset = readonly (readonly [dtr: 0 | 1, rts: 0 | 1, holdMs: number])[];

/** A C3's or S3's USB-Serial-JTAG port cancels download mode if both lines drop before the reset. */
const USB_JTAG_RESET: Reset = [
  [0, 0, 100],
  [1, 0, 100],
  [1, 1, 0],
  [0, 1, 100],
  [0, 0, 0],
];

/** With a USB-UART bridge, DTR is sampled as the chip leaves reset, which a large capacitor delays. */
const bridgeReset = (holdMs: number): Reset => [
  [0, 1, 100],
  [1, 0, holdMs],
  [0, 0, 0],
];

/**
 * Tried in order, since there is no portable way to detect the port type. On a board with a
 * USB-UART bridge, the first sequence merely restarts the firmware.
 */
export const INTO_LOADER: readonly Reset[] = [USB_JTAG_RESET, bridgeReset(50), bridgeReset(550)];

export const INTO_FIRMWARE: Reset = [
  [0, 1, 100],
  [0, 0, 0],
];

/** Resolves to false if the link has no modem lines. */
export async function reset(link: Link, steps: Reset): Promise<boolean> {
  for (const [dtr, rts, holdMs] of steps) {
    if (!(await link.setLines({ dtr: dtr === 1, rts: rts === 1 }))) return false;
    await sleep(holdMs);
  }
  return true;
}
