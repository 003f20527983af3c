import { UsageError, type Command } from "../command.js";

export const sleep = Object.freeze<Command>({
  name: "sleep",
  usage: "SECONDS",
  summary: "do nothing for a while",
  run({ args, process }) {
    if (args.length !== 1 || !/^(\d{1,6}\.?\d*|\.\d+)$/.test(args[0])) {
      throw new UsageError("give one number of seconds, below a million");
    }
    return process.sleep(Number(args[0]) * 1000);
  },
});
