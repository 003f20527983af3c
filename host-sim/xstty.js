#!/usr/bin/env node
// The `xstty` command. A checkout runs its sources as they are now; an installed package, its build.
import { existsSync, mkdirSync, renameSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const at = (path) => new URL(`../${path}`, import.meta.url);

if (existsSync(at("tsconfig.json"))) {
  const { buildSync } = await import("esbuild").catch(() => {
    console.error("xstty: the dependencies are not installed: run npm ci");
    process.exit(2);
  });
  const { outputFiles } = buildSync({
    entryPoints: [fileURLToPath(at("host-sim/cli/main.ts"))],
    outdir: fileURLToPath(at(".cache/command")),
    bundle: true,
    // So that each subcommand loads only the packages that it uses.
    splitting: true,
    packages: "external",
    platform: "node",
    format: "esm",
    target: "node20",
    write: false,
  });
  mkdirSync(at(".cache/command"), { recursive: true });
  for (const { path, contents } of outputFiles) {
    // Renamed into place, since another copy of the command may be starting too.
    const draft = `${path}.${process.pid}`;
    writeFileSync(draft, contents);
    renameSync(draft, path);
  }
  await import(at(".cache/command/main.js").href);
} else {
  await import(at("dist/host-sim/cli/main.js").href);
}
