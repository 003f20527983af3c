// Stands in for tsc in manifest.json. mcconfig runs its compiler once for each file, as
// `COMPILER -p TSCONFIG`, and tsc would load and check the whole project every time.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { transform } from "esbuild";

const { files, compilerOptions } = JSON.parse(readFileSync(process.argv.at(-1), "utf8"));
const [source] = files;
const { rootDir, outDir } = compilerOptions;
const output = join(outDir, relative(rootDir, source)).replace(/\.ts$/, ".js");

const { code, map } = await transform(readFileSync(source), {
  loader: "ts",
  tsconfigRaw: { compilerOptions: { useDefineForClassFields: false } },
  target: "es2022",
  sourcemap: true,
  sourcefile: relative(dirname(output), source),
  logLevel: "error",
}).catch(() => process.exit(1));

mkdirSync(dirname(output), { recursive: true });
writeFileSync(`${output}.map`, map);
// xsc crashes on the empty map of a module that had only types.
writeFileSync(output, code && `${code}//# sourceMappingURL=${basename(output)}.map\n`);
