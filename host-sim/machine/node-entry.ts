import type { MessagePort } from "node:worker_threads";
import { portableByteRuns } from "../../hal/byte-runs.js";
import { runMachine } from "./machine.js";

export function start(programs: Parameters<typeof runMachine>[2], parent: MessagePort): void {
  runMachine(
    {
      send: (message) => parent.postMessage(message),
      onMessage: (handler) => void parent.on("message", handler),
    },
    { runs: portableByteRuns, memory: () => ({ nodeHeap: process.memoryUsage().heapUsed }) },
    programs,
  );
}
