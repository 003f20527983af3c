import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder, xstty } from "../support/cli.js";

const CLEAN = 'version 2\nhostname plotter\nwifi-ssid "Café"\n';
const run = async (folder, input) => (await xstty(["sim", "--state", folder], input)).stdout;

test("--state keeps settings across a restart and between runs, for their owner only", async () => {
  const folder = join(scratchFolder(), "new");
  await run(folder, "set hostname plotter\nsave\n");
  expect(statSync(join(folder, "settings.txt")).mode & 0o077).toBe(0);
  const shown = await run(folder, "set term adm3a\nsave\nrestart\nshow hostname term\n");
  expect(shown).toMatch(/hostname +plotter\r\nterm +adm3a\r\n/);
});

test.each([
  ["a BOM", Buffer.from(`\ufeff${CLEAN}`)],
  ["UTF-16", Buffer.from(`\ufeff${CLEAN}`, "utf16le")],
  ["big-endian UTF-16 and no BOM", Buffer.from(CLEAN, "utf16le").swap16()],
  ["CR LF", CLEAN.replaceAll("\n", "\r\n")],
  ["blank lines", `\n${CLEAN.replaceAll("\n", "\n \n\n")}`],
])("a settings file with %s is as good as a clean one", async (_, contents) => {
  const folder = scratchFolder();
  const path = join(folder, "settings.txt");
  writeFileSync(path, contents);
  expect(await run(folder, "save\n")).not.toContain("unreadable");
  expect(readFileSync(path, "utf8")).toBe(`${CLEAN}# end of settings\n`);
});

test("a file that is not settings is named by line, and kept byte for byte", async () => {
  const folder = scratchFolder();
  const contents = Buffer.from("version 1\nstty ecko\n# \xff\xfe\n", "latin1");
  writeFileSync(join(folder, "settings.txt"), contents);
  expect(await run(folder, "save\n")).toContain('line 2: stty: unknown stty word "ecko"');
  expect(readFileSync(join(folder, "settings-bad.txt"))).toEqual(contents);
});
