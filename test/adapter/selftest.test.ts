import { describe, expect, test } from "vitest";
import { bootAdapter } from "../support/adapter.js";

const onPlug = (settings, plug = []) => bootAdapter(settings, { timed: true, plug });
const SETUPS = [
  {},
  { role: "server" },
  { stty: "crtscts" },
  { stty: "tty33" },
  { stty: "ixoff -icanon" },
  ...["posix", "sunos", "bsd43", "linux"].map((dialect) => ({ dialect })),
];

describe.each(SETUPS)("on the plug, with %o", (settings) => {
  test("selftest passes", async () => {
    const { run } = await onPlug(settings);
    expect(await run("selftest", 10_000)).toMatch(/^(.* ok\n){12}selftest passed\n$/);
  });

  test("the getty falls silent, before selftest and after", async () => {
    const { run, wait, clock } = await onPlug(settings);
    await wait(300_000);
    expect(clock.pendingTimers).toBe(0);
    await run("selftest", 300_000);
    expect(clock.pendingTimers).toBe(0);
  });
});

test.each([
  ["rx", "TX to RX", ""],
  ["cts", "RTS to CTS", ""],
  ["cts", "RTS to CTS", "crtscts"],
  ["dsr", "DTR to DSR", ""],
  ["dcd", "DTR to DCD", ""],
])("a cut %s is named as %s, and nothing else (stty %j)", async (wire, name, stty) => {
  const report = await (await onPlug({ stty }, [wire])).run("selftest", 10_000);
  expect(new Set(report.match(/check the wire.*/g))).toEqual(
    new Set([`check the wire from ${name}`]),
  );
  expect(report).toContain("selftest failed");
});

test("a line with no pin is skipped", async () => {
  const { run } = await onPlug({ pins: "dsr=none" }, ["dsr"]);
  expect(await run("selftest", 10_000)).toMatch(/DSR +skipped[^]*passed/);
});

test("^C gives the line back as it was", async () => {
  const { run, onConsole, port } = await onPlug({ role: "server" });
  await run("selftest", 600);
  expect(port.format.baud).toBe(50);
  await onConsole("\x03", 500);
  expect(port.format.baud).toBe(115200);
});

test("a setting that drops the echo is named, and no wire is blamed", async () => {
  const { run } = await onPlug({ pins: "de=25", "rs485-echo": "drop" });
  expect(await run("selftest", 10_000)).toMatch(/^selftest: .*set rs485-echo keep.*\n$/);
});
