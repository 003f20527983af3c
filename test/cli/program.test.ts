import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { packagePath } from "../../host-sim/paths.js";
import { scratchFolder, xstty } from "../support/cli.js";

const EXAMPLES = ["password", "gps", "dial"].flatMap((name) => [
  "--program",
  packagePath(`examples/commands/${name}.ts`),
]);

describe.each(["node", "xs"])("--program on engine %s", (engine) => {
  function runSource(source, input = "") {
    const cwd = scratchFolder();
    writeFileSync(join(cwd, "mine.ts"), source);
    return xstty(["sim", "--engine", engine, "--program", "mine.ts"], input, { cwd });
  }

  test("adds the examples to the shell", async () => {
    const input =
      "help dial\npassword\nsecret\nsecret\ngps\n" +
      "$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47\n";
    const { stdout } = await xstty(["sim", "--engine", engine, ...EXAMPLES], input);
    expect(stdout).toContain("dial NUMBER");
    expect(stdout).toContain("Password: \r\nAgain: \r\nGot 6 characters.\r\n");
    expect(stdout).toContain("gps\r\n48.11730 11.51667\r\n");
  });

  test("what a command throws ends only that command", async () => {
    const source = 'export default { name: "mine", summary: "", run() { throw Error("no") } };';
    const { stdout } = await runSource(source, "mine\necho alive\n");
    expect(stdout).toMatch(/mine: no\r\n[^]*\r\nalive\r\n/);
  });

  test.each([
    ["a syntax error", "\nexport default {{", /^xstty: mine\.ts:2: Expected .*\n$/],
    ["an import from Node.js", 'import "node:fs";', /^xstty: mine\.ts:1: .*"node:fs"\n$/],
    ["no command", "export default 1;", /^xstty: mine\.ts: the default export must be a command/],
    ["no export", "", /^xstty: mine\.ts: the default export must be a command/],
    ["an error while loading", 'throw new Error("too soon");', /uncaught error: .*too soon/],
  ])("%s is reported", async (_, source, message) => {
    const { status, stderr } = await runSource(source);
    expect(stderr).toMatch(message);
    expect(status).toBe(2);
  });
});
