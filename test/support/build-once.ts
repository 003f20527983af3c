import { execFileSync } from "node:child_process";
import { packagePath } from "../../host-sim/paths.js";
import { buildXsHost } from "../../host-sim/xs/build.js";

/** Compiles the engine and bundles the command, before any test wants them. */
export async function setup() {
  execFileSync(process.execPath, [packagePath("host-sim/xstty.js"), "--version"]);
  await buildXsHost();
}
