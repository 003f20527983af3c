import { heapBytes, parentChannel } from "./runtime.js";
import { nativeSodium } from "../../hal/libsodium/native-sodium.js";
import type { Sodium } from "../../hal/sodium.js";
import { BsdNetwork } from "../../hal/sockets/bsd-network.js";
import { nativeByteRuns } from "../../hal/xs/byte-runs.js";
import { runMachine } from "../machine/machine.js";
import type { Program } from "../machine/programs.js";

function openSodium(): Sodium {
  try {
    return nativeSodium();
  } catch {
    throw new Error("on --engine xs, SSH needs libsodium: install libsodium-dev, or the like");
  }
}

export function start(programs: readonly Program[]): void {
  runMachine(
    parentChannel(),
    {
      runs: nativeByteRuns,
      memory: heapBytes,
      catchRejections: (onStrayRejection) => void Object.assign(globalThis, { onStrayRejection }),
      openSodium,
      network: (clock, address) => new BsdNetwork({ clock, address }),
    },
    programs,
  );
}
