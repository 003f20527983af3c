import { spawnSync } from "node:child_process";
import { test } from "vitest";

/** `test`, if the shell command succeeds. If not, the tests are skipped with a word, or fail in CI. */
export function testNeeding(name, probe = `command -v ${name}`) {
  if (spawnSync("sh", ["-c", probe]).status === 0) return test;
  if (process.env.XSTTY_SKIP_NOTHING) throw new Error(`${name} is not installed`);
  process.stderr.write(`Skipping the tests that need ${name}: it is not installed.\n`);
  return test.skip;
}
