import { chunksOf } from "../../base/chunks.js";
import { UsageError, type Command } from "../command.js";

export const cat = Object.freeze<Command>({
  name: "cat",
  summary: "copy the terminal to itself, until end of file",
  async run({ args, tty, print }) {
    if (args.some((arg) => arg !== "-" && arg !== "-u")) throw new UsageError("there are no files");
    for await (const bytes of chunksOf(tty, 256)) await print(bytes);
  },
});
