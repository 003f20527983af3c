// The usual plugins skip imports of types, which tie two files together just as much.
import { existsSync, readFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import typescript from "typescript";

function target(file, specifier) {
  return resolve(dirname(file), specifier.replace(/\.js$/, ".ts"));
}

function importsOf(file) {
  if (!existsSync(file)) return [];
  const { importedFiles } = typescript.preProcessFile(readFileSync(file, "utf8"));
  return importedFiles
    .filter(({ fileName }) => fileName.startsWith("."))
    .map(({ fileName }) => target(file, fileName));
}

/** The files from `from` to `to`, if imports lead there. */
function pathBetween(from, to, seen) {
  if (from === to) return [to];
  if (seen.has(from)) return undefined;
  seen.add(from);
  for (const next of importsOf(from)) {
    const rest = pathBetween(next, to, seen);
    if (rest) return [from, ...rest];
  }
  return undefined;
}

export const noImportCircle = {
  create(context) {
    const seen = new Set();
    function check({ source }) {
      if (!source?.value?.startsWith(".")) return;
      const path = pathBetween(target(context.filename, source.value), context.filename, seen);
      const names = path?.map((file) => relative(context.cwd, file)).join(" > ");
      if (path) context.report({ node: source, message: `This import is in a circle: ${names}` });
    }
    return {
      "ImportDeclaration, ExportNamedDeclaration, ExportAllDeclaration, ImportExpression": check,
    };
  },
};
