import { spawnSync } from "node:child_process";
import { describe, test } from "vitest";

/** Whether the shell command succeeds. If not, it says what is skipped, or fails in CI. */
function isInstalled(name, probe = `command -v ${name}`) {
  if (spawnSync("sh", ["-c", probe]).status === 0) return true;
  if (process.env.XSTTY_SKIP_NOTHING) throw new Error(`${name} is not installed`);
  process.stderr.write(`Skipping the tests that need ${name}: it is not installed.\n`);
  return false;
}

export const testNeeding = (name, probe) => (isInstalled(name, probe) ? test : test.skip);
export const describeNeeding = (name, probe) => describe.skipIf(!isInstalled(name, probe));
