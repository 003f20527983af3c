import type { Command } from "../../shell/command.js";

/** A stub for `help` to list. The real update takes a whole SSH session; see update-session.ts. */
export const update = Object.freeze<Command>({
  name: "update",
  summary: "install new firmware: ssh admin@HOST update <FILE",
  run() {
    throw new Error("it must be the only command, as in: ssh admin@HOST update <FILE");
  },
});
