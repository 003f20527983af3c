import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { frameOf } from "../../examples/modbus-master/modbus.js";
import { scratchFolder, start, xstty } from "../support/cli.js";
import { testNeeding } from "../support/installed.js";
import { startServer } from "./sim.js";

/** A device whose registers hold a thousand more than their addresses. */
function playDevice(path) {
  const relay = spawn("socat", ["-", `${path},raw,echo=0`]);
  onTestFinished(() => void relay.kill());
  let request = [];
  relay.stdout.on("data", (data) => {
    request.push(...data);
    if (request.length < 8) return;
    const [unit, , , first, , count] = request;
    const values = Array.from({ length: count }, (_, at) => 1000 + first + at);
    relay.stdin.write(
      frameOf(unit, 3, 2 * count, ...values.flatMap((value) => [value >> 8, value & 0xff])),
    );
    request = [];
  });
}

testNeeding("mbpoll and socat", "command -v mbpoll && command -v socat").each(["node", "xs"])(
  "mbpoll reads the longest Modbus answer through the server, on %s",
  async (engine) => {
    const [line, local] = ["line", "local"].map((name) => join(scratchFolder(), name));
    const settings = ["frame-gap=3.5", "pins=de=25", "rs485-echo=drop", "stty=19200 8E1"];
    const { port } = await startServer(
      "tcp",
      "--engine",
      engine,
      "--line",
      `pty:${line}`,
      ...settings.flatMap((one) => ["--set", one]),
    );
    playDevice(line);
    const bridge = start("socat", [
      "-d",
      "-d",
      `pty,link=${local},raw,echo=0`,
      `tcp:127.0.0.1:${port}`,
    ]);
    await bridge.stderr.until("starting data transfer");
    const { status, stdout } = await start("mbpoll", [
      "-m",
      "rtu",
      "-P",
      "none",
      "-0",
      "-r",
      "5",
      "-c",
      "125",
      "-1",
      "-o",
      "10",
      local,
    ]).ended;
    const values = [...stdout.matchAll(/^\[\d+\]:\s+(\d+)/gm)].map(([, value]) => Number(value));
    expect([status, values]).toEqual([0, Array.from({ length: 125 }, (_, at) => 1005 + at)]);
  },
);

test.each([
  ["de=25", "0"],
  ["de=!25", "1"],
])("with pins %s, the VCD shows the pin round every start bit", async (pins, rest) => {
  const path = join(scratchFolder(), "wires.vcd");
  await xstty(["sim", "--set", `pins=${pins}`, "--vcd", path], "echo hello\n");
  const text = readFileSync(path, "utf8");
  const [tx, de] = ["tx", "de"].map((name) => new RegExp(`wire 1 (.) ${name} `).exec(text)[1]);
  let level;
  const atZeros = new Set();
  for (const change of text.split("\n")) {
    if (change.slice(1) === de) level = change[0];
    if (change === `0${tx}`) atZeros.add(level);
  }
  expect([[...atZeros], level]).toEqual([[rest === "0" ? "1" : "0"], rest]);
});
