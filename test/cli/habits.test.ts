import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { counting } from "../support/adapter.js";
import { scratchFolder, xstty } from "../support/cli.js";
import { simOnPty, testOnPty } from "../support/pty.js";

const command = (body) =>
  `export default { name: "mine", summary: "", async run({ tty, print, process }) { ${body} } };`;

function runWith(source, input, ...args) {
  const cwd = scratchFolder();
  writeFileSync(join(cwd, "mine.ts"), source);
  return xstty(["sim", "--stty", "921600", "--program", "mine.ts", ...args], input, { cwd });
}

describe.each(["node", "xs"])("on engine %s", (engine) => {
  test("Moddable's habits work, and a mistake ends only its command", async () => {
    const body = `
      trace("traced\\n");
      await tty.write(Uint8Array.of(72, 105, 10).buffer);
      await tty.write(7).catch(({ message }) => print(message + "\\n"));
      void tty.readLine().then(() => undefined);
      void Promise.reject(new Error("oops"));
      await process.sleep(60000);`;
    const { stdout, stderr, status } = await runWith(
      command(body),
      "mine\necho still here\n",
      "--engine",
      engine,
    );
    expect(stdout).toMatch(
      /Hi\r\nwrite takes [^]*mine: a promise that nobody awaited was rejected: oops[^]*\nstill here/,
    );
    expect([stderr, status, stdout.match(/type help/g).length]).toEqual(["traced\n", 0, 1]);
  });
});

test("a program in UTF-16 is read, and one in a code page is refused by name", async () => {
  const source = command('await print("Café\\n");');
  expect((await runWith(Buffer.from(`\ufeff${source}`, "utf16le"), "mine\n")).stdout).toContain(
    "Caf\xc3\xa9",
  );
  const { stderr, status } = await runWith(Buffer.from(source, "latin1"), "");
  expect([stderr, status]).toEqual([
    expect.stringContaining("mine.ts is not UTF-8 or UTF-16 text"),
    2,
  ]);
});

test.each([
  ["C.UTF-8", "", "caf!"],
  ["C.UTF-8", "-iutf8", "caf\xc3!"],
  ["C", "", "caf\xc3!"],
])("in the locale %s, with --stty %j, Backspace leaves %j", async (LC_ALL, stty, left) => {
  const { stdout } = await xstty(["sim", "--stty", `921600 ${stty}`], "echo caf\xc3\xa9\x7f!\n", {
    env: { ...process.env, LC_ALL },
  });
  expect(stdout).toContain(`\n${left}\r\n`);
});

testOnPty("the window follows the host's terminal, unless --stty gives a size", async () => {
  const user = await simOnPty("--stty", "115200 cols 72");
  expect(await user.enter("stty size\r")).toContain("24 72");
  user.resize(100, 30);
  await expect.poll(() => user.enter("stty size\r"), { timeout: 60_000 }).toContain("30 72");
});

testOnPty("a paste into cat loses nothing, and ^C does not wait behind one", async () => {
  const user = await simOnPty("--stty", "115200");
  const lines = counting(6400).match(/.{40}/g);
  user.type(`cat\r${lines.join("\r")}\r\x04stats\r`);
  await user.screen.until(/input dropped +0 [^]*echo dropped +0 [^]*xstty\$ /);
  expect(user.screen.text.match(/read +(\d+)/)[1]).toBe(
    String(6400 + lines.length + "cat stats ".length),
  );

  user.type(`sleep 999\r${"echo pasted\r".repeat(300)}`);
  await user.screen.until(/(pasted\s+echo ){50}/);
  user.type("\x03");
  await user.screen.until("^C");
  expect(await user.enter("\recho typed\r")).not.toMatch(/\npasted/);
});
