// A simulator that refuses to start must not damage existing files or another simulator's state.
import { existsSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder, start, startXstty, xstty, XSTTY } from "../support/cli.js";

test.each([
  ["a bad setting", ["--stty", "19200x"]],
  ["a port without its role", ["--tcp", "0"]],
])("a run that is refused for %s leaves its traces' files as they were", async (_, flags) => {
  const [old, fresh] = ["old", "fresh"].map((name) => join(scratchFolder(), name));
  writeFileSync(old, "an earlier run");
  const { status } = await xstty(["sim", ...flags, "--record", old, "--vcd", fresh]);
  expect([status, readFileSync(old, "utf8"), existsSync(fresh)]).toEqual([
    2,
    "an earlier run",
    false,
  ]);
});

test("two simulators cannot share one --state, but one that was killed is no obstacle", async () => {
  const flags = ["sim", "--state", scratchFolder()];
  const first = startXstty(flags);
  await first.stdout.until("xstty$ ");
  expect((await xstty(flags)).stderr).toContain("another simulator is using it");
  first.child.kill("SIGKILL");
  await first.ended;
  expect((await xstty(flags)).status).toBe(0);
});

test.each([
  ["--authorized-keys", /larger than 1 MiB/],
  ["--program", /at most 16 MiB/],
])("%s refuses a file that never ends", async (flag, reason) => {
  const endless = join(scratchFolder(), "endless.ts");
  symlinkSync("/dev/zero", endless);
  expect((await xstty(["sim", flag, endless])).stderr).toMatch(reason);
});

test.runIf(process.platform === "linux")(
  "with SSH off, 4 GB of address space is enough",
  async () => {
    const script = 'ulimit -v 4000000; echo "echo fine; keys" | "$@"';
    const { stdout } = await start("sh", ["-c", script, "sh", process.execPath, XSTTY, "sim"])
      .ended;
    expect(stdout).toMatch(/\nfine\r\nhost key/);
  },
);
