import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import typescript from "typescript";
import { expect, test } from "vitest";
import { packagePath } from "../../host-sim/paths.js";
import { scratchFolder } from "../support/cli.js";

test("every code sample in the manual compiles by itself", () => {
  const folder = scratchFolder();
  const pages = ["README.md", ...readdirSync(packagePath("docs")).map((name) => `docs/${name}`)];
  const files = pages
    .filter((page) => page.endsWith(".md"))
    .flatMap((page) => {
      const samples = readFileSync(packagePath(page), "utf8").matchAll(
        /(?:as\s+`([\w/.]+\.ts)`[^\n]*\n+)?```ts\n([^]*?)```/g,
      );
      mkdirSync(join(folder, page, "test"), { recursive: true });
      return [...samples].map(([, name, code], index) => {
        const path = join(folder, page, name ?? `${index}.ts`);
        writeFileSync(path, code);
        return path;
      });
    });
  const options = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    types: [],
    target: typescript.ScriptTarget.ES2022,
    module: typescript.ModuleKind.Preserve,
    paths: {
      xstty: [packagePath("firmware/index.ts")],
      "xstty/sim": [packagePath("host-sim/index.ts")],
      "xstty/esp32": [packagePath("hal/esp32/index.ts")],
      vitest: [packagePath("node_modules/vitest/dist/index.d.ts")],
    },
  };
  const program = typescript.createProgram(files, options);
  const problems = files.flatMap((path) => {
    const file = program.getSourceFile(path);
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
      ({ messageText }) =>
        `${path.slice(folder.length)}: ${typescript.flattenDiagnosticMessageText(messageText, " ")}`,
    );
  });
  expect([files.length > 8, problems]).toEqual([true, []]);
});
