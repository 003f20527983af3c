import { resolve } from "node:path";
import { runInThisContext } from "node:vm";
import { messageOf } from "../../firmware/termios/errors.js";
import { portableByteRuns } from "../../hal/byte-runs.js";
import { bundle } from "../bundle.js";
import type { Channel } from "../channel.js";
import { packagePath } from "../paths.js";
import { UserError } from "../user-error.js";
import { launchOnXs } from "../xs/launch.js";
import type { runMachine } from "./machine.js";
import type { FromMachine, ToMachine } from "./messages.js";

/** The command's end of the channel, which any number of its parts can listen to. */
export interface MachineLink {
  send(message: ToMachine): void;
  on<Type extends FromMachine["type"]>(
    type: Type,
    handler: (message: FromMachine & { type: Type }) => void,
  ): void;
}

/** Source text that imports `name` from one of our modules, and the user's files as `programs`. */
function entrySource(name: string, module: string, programs: readonly string[]): string {
  const quote = JSON.stringify;
  return [
    `import { ${name} } from ${quote(packagePath(module))};`,
    ...programs.map((path, index) => `import * as program${index} from ${quote(resolve(path))};`),
    `const programs = [${programs.map((path, index) => `[${quote(path)}, program${index}]`).join()}];`,
  ].join("\n");
}

async function launchOnNode(programs: readonly string[]): Promise<Channel<FromMachine, ToMachine>> {
  const source = `${entrySource("runMachine", "host-sim/machine/machine.ts", programs)} export { runMachine, programs };`;
  const code = await bundle(source, { format: "iife", platform: "neutral", globalName: "bundled" });
  let bundled: { runMachine: typeof runMachine; programs: Parameters<typeof runMachine>[2] };
  try {
    bundled = runInThisContext(`(() => {${code}\nreturn bundled;})()`, {
      filename: "firmware.js",
    }) as typeof bundled;
  } catch (error) {
    throw new UserError(`${programs.join(", ")}: ${messageOf(error)}`);
  }

  let toMachine: (message: ToMachine) => void = () => undefined;
  let fromMachine: (message: FromMachine) => void = () => undefined;
  // Queued, so that neither side is ever called from inside itself, just as with a pipe.
  bundled.runMachine(
    {
      send: (message) => queueMicrotask(() => fromMachine(message)),
      onMessage: (handler) => void (toMachine = handler),
    },
    { runs: portableByteRuns, memory: () => ({ nodeHeap: process.memoryUsage().heapUsed }) },
    bundled.programs,
  );
  return {
    send: (message) => void setImmediate(() => toMachine(message)),
    onMessage: (handler) => void (fromMachine = handler),
  };
}

/** Starts the firmware, with the user's commands, on an engine. It waits for a "start" message. */
export async function launchMachine(
  engine: "node" | "xs",
  programs: readonly string[],
): Promise<MachineLink> {
  const handlers: [type: string, handler: (message: never) => void][] = [];
  const dispatch = (message: FromMachine): void => {
    for (const [type, handler] of handlers) if (type === message.type) handler(message as never);
  };
  let channel: Channel<FromMachine, ToMachine>;
  if (engine === "xs") {
    const source = `${entrySource("start", "host-sim/xs/machine-entry.ts", programs)} start(programs);`;
    const program = await launchOnXs<FromMachine, ToMachine>(source);
    program.ended.catch((error: unknown) =>
      dispatch({ type: "failed", message: messageOf(error) }),
    );
    channel = program;
  } else {
    channel = await launchOnNode(programs);
  }
  channel.onMessage(dispatch);
  return {
    send: (message) => channel.send(message),
    on: (type, handler) => void handlers.push([type, handler]),
  };
}
