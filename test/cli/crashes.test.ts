import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { scratchFolder, xstty } from "../support/cli.js";

describe.each(["node", "xs"])("on engine %s", (engine) => {
  function runWith(body, input) {
    const cwd = scratchFolder();
    const source = `export default { name: "crash", summary: "", run({ process }) { ${body} } };`;
    writeFileSync(join(cwd, "crash.ts"), source);
    const args = ["sim", "--engine", engine, "--stty", "115200", "--program", "crash.ts"];
    return xstty(args, input, { cwd });
  }

  test("a script stuck in a loop restarts the board, with what was saved", async () => {
    const input = "set hostname plotter; save\ncrash\nshow hostname\n";
    const { stdout, stderr, status } = await runWith("for (;;);", input);
    expect(stdout).toMatch(/last restart: the watchdog[^]*hostname +plotter\r\n/);
    expect(stderr).toContain("the board restarts, after the watchdog");
    expect(status).toBe(2);
  });

  test("three crashes in a row bring safe mode, and a restart ends it", async () => {
    const body = `process.table.clock.after(0, () => { throw new Error("oops"); }); return process.sleep(9999);`;
    const { stdout } = await runWith(body, "crash\ncrash\ncrash\ncrash\nrestart\nhelp crash\n");
    expect(stdout.match(/last restart: an uncaught exception: oops\r/g)).toHaveLength(3);
    expect(stdout).toMatch(/Safe mode[^]*crash: command not found[^]*usage: crash/);
  });
});
