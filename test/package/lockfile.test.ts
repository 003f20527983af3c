import { readFileSync } from "node:fs";
import { expect, test } from "vitest";

const { packages } = JSON.parse(readFileSync("package-lock.json", "utf8"));

// Only xsnap's C sources are used. Its install script is slow and needs a compiler, and npm 10,
// which knows no `allowScripts`, runs it if the lockfile mentions it.
test("the lockfile has no hasInstallScript line for @agoric/xsnap", () => {
  const xsnap = packages["node_modules/@agoric/xsnap"];
  expect(xsnap.version).toBe("0.15.0");
  expect(xsnap).not.toHaveProperty("hasInstallScript");
});
