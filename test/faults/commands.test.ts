// What a command leaves behind when it throws. test/shell has what is shown of the error.
import { describe, expect, test } from "vitest";
import { O_NONBLOCK, TCOOFF } from "xstty";
import { PROMPT, shellTerminal } from "../support/shell-terminal.js";
import { ALL_DIALECTS } from "../support/terminal.js";

async function shellWith(dialect, before, error = new Error("oops")) {
  async function run(context) {
    await before(context);
    throw error;
  }
  return shellTerminal({ dialect, commands: [{ name: "bad", summary: "", run }] });
}

async function expectUsable(t) {
  expect(await t.type("echo ok\r")).toBe(`echo ok\nok\n${PROMPT}`);
  expect([t.names(), t.clock.pendingTimers]).toEqual([["getty", "sh"], 0]);
}

describe.each(ALL_DIALECTS)("in %s, the shell carries on after a command throws", (dialect) => {
  test.each([
    ["in raw mode", ({ tty }) => tty.stty("raw -echo")],
    ["with the receiver off", ({ tty }) => tty.stty("-cread")],
    ["with O_NONBLOCK set", ({ tty }) => (tty.flags = O_NONBLOCK)],
    ["with a read waiting", ({ tty }) => void tty.read(new Uint8Array(9))],
    ["with a line being read", ({ tty }) => void tty.readLine().catch(() => undefined)],
    ["with a sleep running", ({ process }) => void process.sleep(1e6)],
    ["with a break on the wire", ({ tty }) => tty.ioctl("TIOCSBRK")],
    ["with output suspended", ({ tty }) => tty.tcflow(TCOOFF)],
    ["having given up the terminal", ({ tty }) => tty.ioctl("TIOCNOTTY")],
  ])("%s", async (_, before) => {
    const t = await shellWith(dialect, before);
    // Where TCOOFF is the same state as STOP, it is for the user to end.
    expect((await t.run("bad")) + (await t.type("\x11"))).toMatch(/oops\r?\nxstty\$ $/);
    await expectUsable(t);
  });

  test("in the background", async () => {
    const t = await shellWith(dialect, ({ process }) => process.sleep(100));
    await t.run("bad &");
    expect(await t.wait(100)).toBe("bad: oops\n");
    expect(await t.run("")).toMatch(/Exit 1 +bad\n/);
    await expectUsable(t);
  });
});

test.each(ALL_DIALECTS)("in %s, a failing command does not undo a STOP", async (dialect) => {
  const t = await shellWith(dialect, ({ process }) => process.sleep(100));
  await t.run("bad");
  expect(await t.type("\x13", 200)).toBe("");
  expect(await t.type("\x11")).toBe(`bad: oops\n${PROMPT}`);
});

test.each([
  ["null", null],
  ["a symbol", Symbol("oops")],
  ["an object with no text", Object.create(null)],
  ["an error of a megabyte", new Error("x".repeat(1 << 20))],
])("throwing %s gives one short line", async (_, error) => {
  const t = await shellWith("freebsd", () => undefined, error);
  expect(await t.run("bad")).toMatch(/^.{1,210}\nxstty\$ $/);
  await expectUsable(t);
});
