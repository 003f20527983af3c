import type { Builtin } from "../builtin.js";

export const exit = Object.freeze<Builtin<"exit">>({
  name: "exit",
  usage: "[STATUS]",
  summary: "end this session and its jobs",
  run({ args: [status = ""], host }) {
    host.exit(/^\d{1,9}$/.test(status) ? Number(status) & 0xff : undefined);
  },
});
