import { heap, parentChannel } from "./runtime.js";
import { nativeByteRuns } from "../../hal/xs/byte-runs.js";
import { runMachine } from "../machine/machine.js";

/** A slot is 32 bytes on a 64-bit host. */
const SLOT_BYTES = 32;

function memory(): Record<string, number> {
  const { slots, chunkBytes } = heap(true);
  return { xsSlots: slots * SLOT_BYTES, xsChunks: chunkBytes };
}

export function start(programs: Parameters<typeof runMachine>[2]): void {
  runMachine(parentChannel(), { runs: nativeByteRuns, memory }, programs);
}
