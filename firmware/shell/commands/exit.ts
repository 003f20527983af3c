import type { Builtin } from "../builtin.js";

export const exit = Object.freeze<Builtin<"exit">>({
  name: "exit",
  summary: "end this session and its jobs",
  run({ host }) {
    host.exit();
  },
});
