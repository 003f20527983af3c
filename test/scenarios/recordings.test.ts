import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { packagePath } from "../../host-sim/paths.js";
import { xstty } from "../support/cli.js";

const FOLDER = packagePath("test/scenarios");
const FILES = readdirSync(FOLDER).filter((name) => name.endsWith(".jsonl"));

describe.each(["node", "xs"])("on %s", (engine) => {
  test.each(FILES)("every scenario of %s matches", async (name) => {
    const file = join(FOLDER, name);
    const count = readFileSync(file, "utf8").trim().split("\n").length;
    const { status, stdout } = await xstty(["replay", "--engine", engine, file]);
    expect(stdout).toBe(`${count} passed, 0 failed\n`);
    expect(status).toBe(0);
  });
});
