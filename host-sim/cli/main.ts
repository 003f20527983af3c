import { Command, Option } from "commander";
import { replay, type ReplayOptions } from "./replay.js";
const program = new Command("xstty");
program
  .command("replay")
  .argument("<files...>")
  .option("--json")
  .addOption(new Option("--engine <e>").default("node"))
  .action(async (f: string[], o: ReplayOptions) => {
    process.exitCode = await replay(f, o);
  });
await program.parseAsync();
