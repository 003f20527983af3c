// The simulated machine with no network, for a processor that has no operating system.
import { heapBytes, parentChannel } from "../../host-sim/xs/runtime.js";
import { nativeByteRuns as runs } from "../../hal/xs/byte-runs.js";
import { runMachine } from "../../host-sim/machine/machine.js";
import { MemoryNetwork } from "../support/memory-network.js";

runMachine(
  parentChannel(),
  { runs, memory: heapBytes, catchRejections() {}, network: (clock) => new MemoryNetwork(clock) },
  [],
);
