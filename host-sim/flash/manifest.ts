// Generates mcconfig's input: the adapter's manifest, its bundled TypeScript and the user's programs.
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { bundle, checkProgram } from "../bundle.js";
import { packagePath } from "../paths.js";

const SDK_MODULES = ["mc/config", "modules", "preference", "timer"];
/** What a program may import. */
const LIBRARY = { xstty: "firmware/index.ts", "xstty/esp32": "hal/esp32/index.ts" };

const exportOf = (what: string, path: string): string =>
  `export ${what} from ${JSON.stringify(path)};`;

function typeScriptFiles(): string[] {
  return ["firmware", "hal"].flatMap((top) =>
    readdirSync(packagePath(top), { recursive: true, encoding: "utf8" })
      .filter((path) => path.endsWith(".ts"))
      .map((path) => packagePath(top, path)),
  );
}

/** One bundled module takes 200 KB less flash than hundreds of modules, each with its own imports. */
async function bundleAdapter(exportsLibrary: boolean): Promise<string> {
  const libraries = exportsLibrary ? Object.values(LIBRARY) : [];
  const source = [
    exportOf("{ default }", packagePath("firmware/main.ts")),
    ...libraries.map((path) => exportOf("*", packagePath(path))),
  ];
  const code = await bundle(source.join("\n"), {
    format: "esm",
    external: SDK_MODULES,
    minifySyntax: true,
    minifyIdentifiers: true,
  });
  // esbuild turns each top-level const into a var, for which the XS preloader would reserve RAM.
  return code.replace(/^var /gm, "const ");
}

/** Bundled so that a missing import fails the build, and not the board's boot. */
function bundleProgram(path: string): Promise<string> {
  checkProgram(path);
  const options = { format: "esm" as const, alias: {}, external: ["xstty"] };
  return bundle(exportOf("{ default }", resolve(path)), options);
}

/** Returns the manifest's path. */
export async function writeManifest(folder: string, programs: readonly string[]): Promise<string> {
  const modules: Record<string, string | string[]> = { "~": typeScriptFiles() };
  function add(name: string, file: string, code: string): void {
    writeFileSync(join(folder, `${file}.js`), code);
    modules[name] = `./${file}`;
  }
  mkdirSync(folder, { recursive: true });
  for (const [index, path] of programs.entries())
    add(`commands/${index}`, `command-${index}`, await bundleProgram(path));
  add("firmware/main", "adapter", await bundleAdapter(programs.length > 0));
  for (const name of Object.keys(LIBRARY))
    add(name, name.replace("/", "-"), exportOf("*", "firmware/main"));
  const manifest = { include: [packagePath("manifest.json")], modules };
  writeFileSync(join(folder, "manifest.json"), JSON.stringify(manifest, undefined, 2));
  return join(folder, "manifest.json");
}
