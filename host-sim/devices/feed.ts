import type { Readable } from "node:stream";
import type { MachineLink } from "../machine/link.js";
import type { PortName, ToMachine } from "../machine/messages.js";

/** Passes a stream to the machine a piece at a time, each when the last has been used. */
export function feed(
  machine: MachineLink,
  port: PortName,
  stream: Readable,
  wrap: (bytes: string) => ToMachine = (bytes) => ({ type: "send", port, bytes }),
): void {
  machine.on("hungry", (message) => void (message.port === port && stream.resume()));
  stream.on("data", (data: Buffer) => {
    stream.pause();
    machine.send(wrap(data.toString("latin1")));
  });
  stream.resume();
}
