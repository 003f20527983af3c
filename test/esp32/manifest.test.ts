// A module that a manifest misses passes tsc, and fails only when the board starts.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { transformSync } from "esbuild";
import ts from "typescript";
import { describe, expect, test } from "vitest";
import { packagePath } from "../../host-sim/paths.js";

interface Section {
  include?: string[];
  modules?: Record<string, string | string[]>;
  preload?: string[];
  platforms?: Record<string, Section>;
}

const { basename, dirname, join } = posix;
const textOf = (path: string) => readFileSync(packagePath(path), "utf8");
const isOurs = (path: string) => !path.startsWith("$(");
/** The SDK's base manifest and its modules manifest have these. */
const SDK_MODULES = ["timer", "modules", "mc/config", "preference"];

/** The source files that a pattern in a manifest names. */
function filesOf(pattern: string): string[] {
  const files = pattern.endsWith("*")
    ? readdirSync(packagePath(dirname(pattern))).map((name) => join(dirname(pattern), name))
    : ["ts", "c", "h"]
        .map((ending) => `${pattern}.${ending}`)
        .filter((path) => existsSync(packagePath(path)));
  expect(files, pattern).not.toEqual([]);
  return files.filter((path) => /(?<!\.d)\.ts$|\.[ch]$/.test(path));
}

/** Reads a manifest as mcconfig does, which takes only the closest match among the platforms. */
function load(
  path: string,
  target: string,
  build = { modules: new Map<string, string>(), c: new Set<string>(), preload: [] as string[] },
) {
  const manifest = JSON.parse(textOf(path)) as Section;
  const platform = manifest.platforms?.[`esp32/${target}`] ?? manifest.platforms?.esp32 ?? {};
  for (const { include = [], modules = {}, preload = [] } of [manifest, platform]) {
    for (const other of include.filter(isOurs)) load(join(dirname(path), other), target, build);
    build.preload.push(...preload);
    for (const [name, sources] of Object.entries(modules)) {
      for (const source of [sources].flat()) {
        if (!isOurs(source)) build.modules.set(name, source);
        for (const file of isOurs(source) ? filesOf(join(dirname(path), source)) : []) {
          if (/\.[ch]$/.test(file)) build.c.add(file);
          else build.modules.set(name.replace("*", basename(file, ".ts")), file);
        }
      }
    }
  }
  return build;
}

/** XS resolves a relative import against the module's name, not its path. Types are erased. */
function importsOf(name: string, file: string): string[] {
  const { code } = transformSync(textOf(file), { loader: "ts" });
  return ts
    .preProcessFile(code)
    .importedFiles.map(({ fileName }) =>
      fileName.startsWith(".") ? join(dirname(name), fileName.replace(/\.js$/, "")) : fileName,
    );
}

describe.each(["nodemcu", "esp32s3", "esp32c3"])("for %s", (target) => {
  test("the adapter has every source file of firmware and hal", () => {
    const { modules, c } = load("manifest.json", target);
    const sources = ["firmware", "hal"]
      .flatMap((top) =>
        readdirSync(packagePath(top), { recursive: true, encoding: "utf8" }).map((path) =>
          join(top, path),
        ),
      )
      .filter((path) => /(?<!\.d)\.ts$|\.[ch]$/.test(path));
    expect([...modules.values(), ...c].filter(isOurs).sort()).toEqual(sources.sort());
  });

  describe.each(["manifest.json", "examples/tty-library/manifest.json"])("%s", (path) => {
    test("every import and preload names a module", () => {
      const { modules, preload } = load(path, target);
      const known = [...modules.keys(), ...SDK_MODULES];
      expect(known).toEqual(expect.arrayContaining(preload));
      for (const [name, file] of modules) {
        if (!isOurs(file)) continue;
        expect(
          importsOf(name, file).filter((wanted) => !known.includes(wanted)),
          name,
        ).toEqual([]);
      }
    });

    // make tracks changes only to the headers that a manifest lists.
    test("every header that its C files include is named", () => {
      const { c } = load(path, target);
      const included = [...c].flatMap((file) =>
        [...textOf(file).matchAll(/#include "(.*)"/g)].map(([, name]) => join(dirname(file), name)),
      );
      const ours = included.filter((file) => existsSync(packagePath(file)));
      expect(ours).toContain("hal/xs/arguments.h");
      expect(ours.filter((file) => !c.has(file))).toEqual([]);
    });

    test("every native function is in one of its C files", () => {
      const { modules, c } = load(path, target);
      const script = [...modules.values()].filter(isOurs).map(textOf).join("");
      const code = [...c].map(textOf).join("");
      const natives = [...script.matchAll(/native\("(\w+)"\)/g)].map((match) => match[1]);
      expect(natives).not.toEqual([]);
      expect(natives.filter((name) => !code.includes(`void ${name}(`))).toEqual([]);
    });
  });
});

test("the library leaves the C3 target's LED, on GPIO 8, alone", () => {
  expect(JSON.parse(textOf("firmware/manifest.json")).config.led.rainbow).toBe(false);
});
