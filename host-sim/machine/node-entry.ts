import type * as NodeNet from "node:net";
import type { MessagePort } from "node:worker_threads";
import { portableByteRuns } from "../../hal/byte-runs.js";
import type { Sodium } from "../../hal/sodium.js";
import { NodeNetwork } from "../hal/node-network.js";
import { nodeSodium, type CryptoLibraries } from "../hal/node-sodium.js";
import { runMachine } from "./machine.js";
import type { Program } from "./programs.js";

interface NodeParts extends Pick<CryptoLibraries, "createCipheriv"> {
  readonly parent: MessagePort;
  readonly net: typeof NodeNet;
  readonly loadSodium: () => CryptoLibraries["library"];
}

/**
 * WebAssembly reserves 10 GB of address space. If a ulimit forbids that, libsodium falls back to
 * JavaScript but leaves an unhandled rejection, which is ignored here.
 */
async function prepareSodium({ loadSodium, createCipheriv }: NodeParts): Promise<() => Sodium> {
  const ignore = (): void => undefined;
  process.on("unhandledRejection", ignore);
  const library = loadSodium();
  await library.ready;
  await new Promise(setImmediate);
  process.off("unhandledRejection", ignore);
  return () => nodeSodium({ library, createCipheriv });
}

export async function start(programs: readonly Program[], node: NodeParts): Promise<void> {
  const { parent, net } = node;
  const openSodium = await prepareSodium(node);
  runMachine(
    {
      send: (message) => parent.postMessage(message),
      onMessage: (handler) => void parent.on("message", handler),
    },
    {
      runs: portableByteRuns,
      memory: () => ({ nodeHeap: process.memoryUsage().heapUsed }),
      catchRejections: (handler) => void process.on("unhandledRejection", handler),
      openSodium,
      network: (_, address) => new NodeNetwork(net, address),
    },
    programs,
  );
}
