import { createRequire } from "node:module";
import { homedir } from "node:os";
import { dirname, join } from "node:path";

const root = dirname(createRequire(import.meta.url).resolve("xstty/package.json"));

/** A file of this package, whether it runs from a checkout or from node_modules. */
export function packagePath(...parts: string[]): string {
  return join(root, ...parts);
}

export function cachePath(...parts: string[]): string {
  return join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "xstty", ...parts);
}
