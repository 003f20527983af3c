import type { Command } from "../command.js";
import type { Shell } from "../shell.js";

export const exit = Object.freeze<Command<Shell>>({
  name: "exit",
  summary: "end this session and its jobs",
  run({ host }) {
    host.wantsToExit = true;
  },
});
