#!/usr/bin/env node
// The `xstty` command. A checkout runs its sources as they are now; an installed package, its build.
import { existsSync, renameSync } from "node:fs";
import { fileURLToPath } from "node:url";

const at = (path) => new URL(`../${path}`, import.meta.url);

if (existsSync(at("tsconfig.json"))) {
  const { buildSync } = await import("esbuild").catch(() => {
    console.error("xstty: the dependencies are not installed: run npm ci");
    process.exit(2);
  });
  const draft = at(`.cache/xstty.${process.pid}.js`);
  buildSync({
    entryPoints: [fileURLToPath(at("host-sim/cli/main.ts"))],
    outfile: fileURLToPath(draft),
    bundle: true,
    packages: "external",
    platform: "node",
    format: "esm",
    target: "node20",
  });
  // Renamed into place, since another copy of the command may be starting too.
  renameSync(draft, at(".cache/xstty.js"));
  await import(at(".cache/xstty.js").href);
} else {
  await import(at("dist/host-sim/cli/main.js").href);
}
