import { build, type BuildFailure, type BuildOptions } from "esbuild";
import { packagePath } from "./paths.js";
import { UserError } from "./user-error.js";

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
