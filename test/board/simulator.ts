// `xstty sim` as the suite's board. Its console is a socket, and its line a serial device.
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { spawn } from "@lydell/node-pty";
import { makeImage } from "../../host-sim/flash/image.js";
import { packagePath } from "../../host-sim/paths.js";
import { freePorts, LOOPBACK, offerAsSocket } from "./stand-ins.js";
import { noise } from "./traffic.js";
import { eventually } from "./transcript.js";

export async function startSimulator() {
  const folder = mkdtempSync(join(tmpdir(), "xstty-board-"));
  const line = join(folder, "line");
  const args = ["sim", "--line", `pty:${line}`, "--state", join(folder, "state"), "--escape", "^_"];
  // The simulator stores and checks an update, and runs none of it.
  const image = join(folder, "xstty.img");
  const firmware = {
    name: "firmware",
    offset: 0x10000,
    bytes: Buffer.from(`\xe9${noise(250_000, "image")}`, "latin1"),
  };
  writeFileSync(image, makeImage({ chip: "esp32c3", version: "1.0.0", parts: [firmware] }));
  let sim;
  const console = await offerAsSocket((bytes) => sim.write(bytes));

  async function switchOn() {
    const log = join(folder, "log");
    // The simulator's stderr goes to a log, to keep it out of the console stream.
    const command = ["-c", 'exec "$@" 2>>"$0"', log, process.execPath];
    sim = spawn("sh", [...command, packagePath("host-sim/xstty.js"), ...args], { encoding: null });
    sim.onData(console.write);
    await eventually(
      () => existsSync(line),
      () => "the simulator did not start",
    );
  }

  async function switchOff() {
    await new Promise((resolve) => {
      sim.onExit(resolve);
      sim.kill("SIGKILL");
    });
    rmSync(line, { force: true });
  }

  await switchOn();
  return {
    console: console.where,
    line,
    address: LOOPBACK,
    network: "simulated",
    image,
    firstPort: await freePorts(),
    cutPower: () => switchOff().then(switchOn),
    async stop() {
      await switchOff();
      console.close();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
