import { UsageError, type Command } from "../command.js";

export const cat = Object.freeze<Command>({
  name: "cat",
  summary: "copy the terminal to itself, until end of file",
  async run({ args, tty, print }) {
    if (args.some((arg) => arg !== "-" && arg !== "-u")) throw new UsageError("there are no files");
    const buffer = new Uint8Array(256);
    for (let count; (count = await tty.read(buffer)) > 0;) await print(buffer.subarray(0, count));
  },
});
