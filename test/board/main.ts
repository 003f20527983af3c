// `npm run test:board`. docs/board-suite.md explains it.
import { exec } from "node:child_process";
import { promisify } from "node:util";
import { Command, InvalidArgumentError } from "commander";
import { startSimulator } from "./simulator.js";
import { runSuite } from "./suite.js";

function wholeNumber(least, most) {
  return (text) => {
    if (/^\d+$/.test(text) && text >= least && text <= most) return Number(text);
    throw new InvalidArgumentError(`Use a whole number from ${least} to ${most}.`);
  };
}

const shellCommand = (command) => async () => (await promisify(exec)(command)).stdout;

const program = new Command("npm run test:board --")
  .description("Uses an adapter as its owner would. With no --console, that is the simulator.")
  .option("--console <where>", "the adapter's console: a serial device, or HOST:PORT")
  .option("--line <where>", "the far end of its line, likewise")
  .option("--address <host>", "where its ports are, once it has joined the network")
  .option("--network <name>", "the Wi-Fi network; its password is in XSTTY_WIFI_PASSWORD")
  .option("--first-port <port>", "the first of 20 ports to use", wholeNumber(1, 65515), 4000)
  .option("--this-host <address>", "this computer as the adapter sees it, if there is NAT between")
  .option("--idle-seconds <count>", "how long it is left alone", wholeNumber(1, 1e6), 90)
  .option(
    "--rounds <count>",
    "how often clients come and go, in the leak check",
    wholeNumber(1, 1e6),
    3,
  )
  .option("--cut-power <command>", "switches it off and on again", shellCommand)
  .option("--drop-wifi <command>", "switches the network off, and later on again", shellCommand)
  .option("--image <file>", "firmware to update it with, from xstty flash --build-only")
  .option("--count-instructions <command>", "prints how many an emulator has run", shellCommand)
  .option("--top-baud <speed>", "the higher speed at which to count", wholeNumber(50, 2e6), 921600)
  .option("--only <pattern>", "after setting up, run only the checks whose names match")
  .parse();

const options = program.opts();
const NEEDED = ["console", "line", "address", "network"];
const missing = NEEDED.filter((name) => options[name] === undefined);
const isSimulated = missing.length === NEEDED.length;
if (missing.length > 0 && !isSimulated) program.error(`error: --${missing[0]} is needed too`);

const target = isSimulated
  ? { ...options, ...(await startSimulator()) }
  : { ...options, hasRadio: true, password: process.env.XSTTY_WIFI_PASSWORD };
const hasPassed = await runSuite(target, console.log)
  .catch((error) => console.error(`error: ${error.message}`))
  .finally(() => target.stop?.());
process.exit(hasPassed ? 0 : 1);
