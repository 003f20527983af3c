import { readFileSync } from "node:fs";
import { isIP } from "node:net";
import { Command, CommanderError, InvalidArgumentError, Option } from "commander";
import { SERVICE_NAMES, SERVICES } from "../../firmware/services/services.js";
import { SETTING_NAMES } from "../../firmware/settings/definitions.js";
import { DIALECT_NAMES } from "../../firmware/termios/dialects.js";
import { say } from "../devices/host-terminal.js";
import { PLUG_WIRES } from "../hal/loopback-plug.js";
import { packagePath } from "../paths.js";
import { FAILURE_STATUS, UserError } from "../user-error.js";
import { openConsole } from "./console.js";
import { flash, TARGETS } from "./flash.js";
import type { ReplayOptions } from "./replay.js";
import type { SimOptions } from "./sim.js";

function expect(valid: boolean, wanted: string): void {
  if (!valid) throw new InvalidArgumentError(`Use ${wanted}.`);
}

function port(text: string): string {
  expect(
    /^\d+$/.test(text) && Number(text) <= 0xffff,
    "a port from 1 to 65535, or 0 for any free one",
  );
  return String(Number(text));
}

function address(text: string): string {
  expect(isIP(text) !== 0 || text === "localhost", "an address of this machine, such as 0.0.0.0");
  return text;
}

function escapeKey(text: string): number {
  expect(/^\^[@-_a-z]$/.test(text), "a control key such as ^A or ^]");
  return text.charCodeAt(1) & 0x1f;
}

function setting(text: string, earlier: string[][] = []): string[][] {
  const [name] = text.split("=");
  expect(
    text.includes("=") && SETTING_NAMES.some((known) => known === name),
    `NAME=VALUE, with one of ${SETTING_NAMES.join(", ")}`,
  );
  return [...earlier, [name, text.slice(name.length + 1)]];
}

function wire(text: string, earlier: string[] = []): string[] {
  expect(
    PLUG_WIRES.some((name) => name === text),
    `one of ${PLUG_WIRES.join(", ")}`,
  );
  return [...earlier, text];
}

function engineOption(): Option {
  return new Option("--engine <name>", "the JavaScript engine that runs the firmware")
    .choices(["node", "xs"])
    .default("node");
}

function escapeOption(description: string): Option {
  return new Option("--escape <key>", description).argParser(escapeKey).default(1, "^A");
}

function programOption(): Option {
  return new Option(
    "--program <file>",
    "add the command in this TypeScript file; may be repeated",
  ).argParser((path, paths: string[] = []) => [...paths, path]);
}

const { version } = JSON.parse(readFileSync(packagePath("package.json"), "utf8")) as {
  version: string;
};
const program = new Command("xstty")
  .description("A Unix terminal driver for the ESP32, and its simulator")
  .version(version)
  .exitOverride();

const sim = program
  .command("sim")
  .description("run the adapter, with this terminal on its simulated serial line")
  .addOption(engineOption())
  .addOption(
    new Option("--dialect <name>", "whose termios the line follows").choices(DIALECT_NAMES),
  )
  .option("--stty <words>", 'the line\'s settings, such as "115200 iutf8" or tty33')
  .addOption(
    new Option("--role <role>", "a shell on the line, or the line on the network").choices([
      "terminal",
      "server",
    ]),
  );
sim.addOption(
  new Option("--board <chip>", "let in only what would fit in this chip's memory").choices(
    Object.keys(TARGETS),
  ),
);
for (const name of SERVICE_NAMES) sim.option(`--${name} <port>`, SERVICES[name].summary, port);
sim
  .option("--authorized-keys <file>", "the public keys that may log in by SSH")
  .option("--listen <address>", "the address that those ports are on", address, "127.0.0.1")
  .option("--set <name=value>", "any other setting; may be repeated", setting)
  .option("--state <dir>", "keep saved settings in this folder")
  .option(
    "--line <what>",
    "put loopback, pty:PATH or a serial device on the line, and you on the USB console",
  )
  .option(
    "--cut <wire>",
    `cut the loopback plug's wire to ${PLUG_WIRES.join(", ")}; may be repeated`,
    wire,
  )
  .addOption(programOption())
  .addOption(
    new Option("--web [port]", "put a browser on the line instead")
      .preset("0")
      .argParser((text) => Number(port(text))),
  )
  .option("--vcd <file>", "write the wires as a logic analyser would see them")
  .option("--record <file>", "save the run as a scenario")
  .addOption(escapeOption("the key that talks to the simulator"))
  .addHelpText(
    "after",
    "\nWith piped input, it types each line when the firmware is ready for it.\nIt then exits, unless it is serving a port, a pty or a device.",
  )
  .action(async (options: SimOptions) => (await import("./sim.js")).sim(options));

program
  .command("replay")
  .description("play scenario files, and report where the firmware differs")
  .argument("<files...>", "JSON files of scenarios; - is standard input")
  .option("--json", "print what each step showed, one line a scenario")
  .addOption(engineOption())
  .action(async (files: string[], options: ReplayOptions) => {
    process.stdout.on("error", () => process.exit());
    process.exitCode = await (await import("./replay.js")).replay(files, options);
  });

program
  .command("flash")
  .description("write the firmware to a board, from an image file or built with the Moddable SDK")
  .addOption(
    new Option("--image <file>", "write this image file, which needs no SDK").conflicts([
      "buildOnly",
      "program",
    ]),
  )
  .addOption(new Option("--board <chip>", "the chip to build for").choices(Object.keys(TARGETS)))
  .option(
    "--port <port>",
    "the board's serial port, found if left out; with --image, also HOST:PORT",
  )
  .option("--erase", "with --image, also erase the board's settings and keys")
  .option("--build-only", "make the image file, and write to no board")
  .addOption(programOption())
  .action(flash);

program
  .command("console")
  .description("open the shell of a board that is plugged in")
  .argument("[port]", "the board's serial port; the only USB one if left out")
  .addOption(escapeOption("the key that, followed by q, quits"))
  .action(openConsole);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof UserError) say(error.message);
  else if (!(error instanceof CommanderError)) throw error;
  process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? 0 : FAILURE_STATUS;
}
// Ports and timers may still be open. Output to a pipe may not have been written yet.
process.stdout.write("", () => process.exit());
