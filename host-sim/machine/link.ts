import type { FromMachine, ToMachine } from "./messages.js";

/** The command's end of the channel to the machine, which any number of its parts can listen to. */
export interface MachineLink {
  send(message: ToMachine): void;
  on<Type extends FromMachine["type"]>(
    type: Type,
    handler: (message: FromMachine & { type: Type }) => void,
  ): void;
}
