import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { Worker } from "node:worker_threads";
import { messageOf } from "../../firmware/termios/errors.js";
import { bundle } from "../bundle.js";
import type { Channel } from "../channel.js";
import { packagePath } from "../paths.js";
import { UserError } from "../user-error.js";
import { launchOnXs } from "../xs/launch.js";
import type { FromMachine, ToMachine } from "./messages.js";

/** The command's end of the channel, which any number of its parts can listen to. */
export interface MachineLink {
  send(message: ToMachine): void;
  on<Type extends FromMachine["type"]>(
    type: Type,
    handler: (message: FromMachine & { type: Type }) => void,
  ): void;
}

type Engine = Channel<FromMachine, ToMachine> & { readonly ended: Promise<void> };

/** Source text that imports `start` from one of our modules, and the user's files as `programs`. */
function entrySource(module: string, programs: readonly string[]): string {
  const quote = JSON.stringify;
  return [
    `import { start } from ${quote(packagePath(module))};`,
    ...programs.map((path, index) => `import * as program${index} from ${quote(resolve(path))};`),
    `const programs = [${programs.map((path, index) => `[${quote(path)}, program${index}]`).join()}];`,
  ].join("\n");
}

/** On a thread of its own, so that a command in an endless loop cannot take the escape key with it. */
async function launchOnNode(programs: readonly string[]): Promise<Engine> {
  const source = `${entrySource("host-sim/machine/node-entry.ts", programs)} start(programs, parentPort);`;
  const code = await bundle(source, { format: "iife", platform: "neutral" });
  // Outside the bundle, where Node.js's modules are as far out of reach as they are on the board.
  const prelude = 'const { parentPort } = require("node:worker_threads");';
  const worker = new Worker(`"use strict"; ${prelude}\n${code}`, { eval: true });
  return {
    send: (message) => worker.postMessage(message),
    onMessage: (handler) => void worker.on("message", handler),
    ended: new Promise((_, reject) =>
      worker.on("error", (error) => reject(new Error(`uncaught error: ${messageOf(error)}`))),
    ),
  };
}

/** Starts the firmware, with the user's commands, on an engine. It waits for a "start" message. */
export async function launchMachine(
  engineName: "node" | "xs",
  programs: readonly string[],
): Promise<MachineLink> {
  for (const path of programs) {
    if (!existsSync(path)) throw new UserError(`--program ${path}: there is no such file`);
  }
  const handlers: [type: string, handler: (message: never) => void][] = [];
  const dispatch = (message: FromMachine): void => {
    for (const [type, handler] of handlers) if (type === message.type) handler(message as never);
  };
  const engine: Engine = await (engineName === "xs"
    ? launchOnXs(`${entrySource("host-sim/xs/machine-entry.ts", programs)} start(programs);`)
    : launchOnNode(programs));
  engine.ended.catch((error: unknown) => dispatch({ type: "failed", message: messageOf(error) }));
  engine.onMessage(dispatch);
  return {
    send: (message) => engine.send(message),
    on: (type, handler) => void handlers.push([type, handler]),
  };
}
