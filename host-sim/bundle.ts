import { isUtf8 } from "node:buffer";
import { statSync } from "node:fs";
import { extname, relative } from "node:path";
import { build, type BuildFailure, type BuildOptions, type Loader, type Plugin } from "esbuild";
import { packagePath } from "./paths.js";
import { decodeTextFile, readBounded } from "./text-file.js";
import { UserError } from "./user-error.js";

const LARGEST_SOURCE_MIB = 16;

/** Throws unless a --program path is a regular file within the size limit. */
export function checkProgram(path: string): void {
  const file = statSync(path, { throwIfNoEntry: false });
  if (!file) throw new UserError(`--program ${path}: there is no such file`);
  if (!file.isFile() || file.size > LARGEST_SOURCE_MIB << 20)
    throw new UserError(`--program ${path}: not a file of at most ${LARGEST_SOURCE_MIB} MiB`);
}

/** esbuild takes every file for UTF-8, and would silently spoil a string in any other encoding. */
const anyEncoding: Plugin = {
  name: "any-encoding",
  setup(bundler) {
    bundler.onLoad({ filter: /\.([cm]?[jt]s|json)$/ }, ({ path }) => {
      const bytes = readBounded(path, LARGEST_SOURCE_MIB);
      if (isUtf8(bytes) && !bytes.subarray(0, 2).includes(0)) return undefined;
      const contents = decodeTextFile(bytes);
      const loader = extname(path).replace(/^\.[cm]?/, "") as Loader;
      if (!/\p{Surrogate}/u.test(contents)) return { contents, loader };
      return {
        errors: [
          {
            text: `${relative(".", path)} is not UTF-8 or UTF-16 text: save it as UTF-8`,
            location: { file: "<stdin>" },
          },
        ],
      };
    });
  },
};

/** Bundles a module, given as source text, with everything that it imports. */
export async function bundle(source: string, options: BuildOptions): Promise<string> {
  try {
    const { outputFiles } = await build({
      stdin: { contents: source, resolveDir: packagePath() },
      // A user's command must get the very classes that the firmware uses.
      alias: { xstty: packagePath("firmware/index.ts") },
      tsconfigRaw: { compilerOptions: { useDefineForClassFields: false, alwaysStrict: true } },
      target: "es2022",
      bundle: true,
      plugins: [anyEncoding],
      logLevel: "silent",
      ...options,
      write: false,
    });
    return outputFiles[0].text;
  } catch (error) {
    const first = (error as Partial<BuildFailure>).errors?.[0];
    if (!first) throw error;
    const { location, text } = first;
    const place =
      location && location.file !== "<stdin>" ? `${location.file}:${location.line}: ` : "";
    throw new UserError(place + text);
  }
}

export function importOf(path: string): string {
  return `import ${JSON.stringify(path)};`;
}
