import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { scratchFolder, xstty } from "../support/cli.js";
import { testNeeding } from "../support/installed.js";
import { simOnPty, testOnPty } from "../support/pty.js";

const testWithSigrok = testNeeding("sigrok-cli");
const testWithBoth = testWithSigrok === test ? testOnPty : testWithSigrok;

/** What sigrok's UART decoder sees on a wire: bytes as text, and anything else in brackets. */
function decode(file, wire, format = "baudrate=9600") {
  const annotations = "rx-data:rx-break:rx-parity-err";
  const args = ["-I", "vcd", "-i", file, "-P", `uart:rx=${wire}:${format}`];
  const lines = execFileSync("sigrok-cli", [...args, "-A", `uart=${annotations}`]).toString();
  return Array.from(lines.matchAll(/: (.*)/g), ([, word]) =>
    /^[\dA-F]{2}$/.test(word) ? String.fromCharCode(parseInt(word, 16)) : `[${word}]`,
  ).join("");
}

describe.each(["node", "xs"])("on engine %s", (engine) => {
  testWithSigrok.each([
    ["9600", "baudrate=9600"],
    ["115200 cs7 parenb parodd cstopb", "baudrate=115200:data_bits=7:parity=odd"],
  ])("sigrok reads the bytes of --vcd back, at %s", async (stty, format) => {
    const file = join(scratchFolder(), "wires.vcd");
    const input = "echo helo\x7flo\nstty -a\n";
    const run = await xstty(["sim", "--engine", engine, "--stty", stty, "--vcd", file], input);
    expect(run.stdout).toContain("hello");
    expect(decode(file, "rx", format)).toBe(input);
    expect(decode(file, "tx", format)).toBe(run.stdout);
  });

  testWithBoth("sigrok reads a break and a parity error back", async () => {
    const file = join(scratchFolder(), "wires.vcd");
    const sim = await simOnPty("--engine", engine, "--stty", "parenb", "--vcd", file);
    await sim.enter("a\x01pb\x01b");
    await sim.enter("c\r");
    sim.type("\x01q");
    await sim.ended();
    // To a decoder, a break begins as a NUL.
    expect(decode(file, "rx", "baudrate=9600:parity=even")).toBe(
      "ax[Parity error]b\0[Break condition]c\r",
    );
  });

  testOnPty("replay passes a recording of faults, a brief hangup and a second login", async () => {
    const file = join(scratchFolder(), "run.jsonl");
    const sim = await simOnPty("--engine", engine, "--record", file);
    await sim.enter("a\x01f\x01b");
    await sim.enter("\x01d\x01d");
    await sim.enter("echo again\r");
    sim.type("\x01q");
    await sim.ended();
    expect(readFileSync(file, "utf8")).toMatch(/"framing"[^]*"break"[^]*SIGHUP.*\n.*again/);
    expect((await xstty(["replay", file])).stdout).toBe("2 passed, 0 failed\n");
  });
});

testWithSigrok("sigrok reads back a break that the adapter sends", async () => {
  const file = join(scratchFolder(), "wires.vcd");
  await xstty(["sim", "--line", "loopback", "--vcd", file], "connect\nab\r~#cd\r~.\n");
  expect(decode(file, "tx", "baudrate=9600")).toContain("ab\r\0[Break condition]cd\r");
});

test.each(["freebsd", "posix", "sunos", "bsd43", "linux"])(
  "a recording in dialect %s expects what the live run showed",
  async (dialect) => {
    const file = join(scratchFolder(), "run.jsonl");
    const input = "echo helo\x7flo\nstty -echo olcuc\necho quiet\nstty echo\nsleep 600\n\x03";
    const live = await xstty(["sim", "--dialect", dialect, "--record", file], input);
    const recording = readFileSync(file, "utf8");
    const { steps } = JSON.parse(recording);
    expect(steps.map((step) => step.expect.tx ?? "").join("")).toBe(live.stdout);
    expect(steps.flatMap((step) => step.expect.signals ?? [])).toEqual(["SIGINT"]);
    expect(await xstty(["replay", file])).toMatchObject({ status: 0 });

    writeFileSync(file, recording.replace("QUIET", "NOISY"));
    expect(await xstty(["replay", file])).toMatchObject({ status: 1 });
  },
);

test("a run that fails keeps its recording", async () => {
  const cwd = scratchFolder();
  const body = "process.table.clock.after(9, () => { throw 1; }); return process.sleep(99);";
  const source = `export default { name: "crash", summary: "", run({ process }) { ${body} } };`;
  writeFileSync(join(cwd, "crash.ts"), source);
  const flags = ["--program", "crash.ts", "--record", "run.jsonl"];
  expect(await xstty(["sim", ...flags], "crash\n", { cwd })).toMatchObject({ status: 2 });
  expect(readFileSync(join(cwd, "run.jsonl"), "utf8")).toContain('"rx":"crash');
});
