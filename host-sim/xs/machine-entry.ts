import { heapBytes, parentChannel } from "./runtime.js";
import { BsdNetwork } from "../../hal/sockets/bsd-network.js";
import { nativeByteRuns } from "../../hal/xs/byte-runs.js";
import { runMachine } from "../machine/machine.js";
import type { Program } from "../machine/programs.js";

export function start(programs: readonly Program[]): void {
  runMachine(
    parentChannel(),
    {
      runs: nativeByteRuns,
      memory: heapBytes,
      catchRejections: (onStrayRejection) => void Object.assign(globalThis, { onStrayRejection }),
      network: (clock, address) => new BsdNetwork({ clock, address }),
    },
    programs,
  );
}
