import { describe, expect, test } from "vitest";
import { LoopbackPlug } from "xstty/sim";
import { GREETING, PROMPT, shellTerminal } from "../support/shell-terminal.js";
import { ALL_DIALECTS, forever } from "../support/terminal.js";

const stubborn = {
  name: "stubborn",
  summary: "",
  run: ({ process }) => (process.signal("SIGHUP", "ignore"), forever()),
};

const ask = {
  name: "ask",
  summary: "",
  run: async ({ tty, print }) =>
    print([await tty.readLine(), await tty.readLine(), await tty.readLine()].join("|")),
};

describe.each(ALL_DIALECTS)("in %s", (dialect) => {
  test("the shell starts at carrier", async () => {
    const { far, wait, greeting } = await shellTerminal({ dialect, carrier: false });
    expect([greeting, far.lines.dtr]).toEqual(["", true]);
    far.setLines({ dcd: true });
    expect(await wait()).toBe(GREETING);
  });

  test.each(["exit; echo no\r", "\x04", "kill -9 2\r", "kill -STOP 2\r"])(
    "after %j the jobs end, and a new shell starts with the first settings",
    async (ending) => {
      const { run, type, names, port } = await shellTerminal({ dialect });
      const { baud } = port.format;
      await run("sleep 99 & cat & stty -echo 1200");
      expect(await type(ending, 1000)).toMatch(/^(\[.*\n|xstty\$ )*\nWelcome\nxstty\$ $/);
      expect([names(), port.format.baud]).toEqual([["getty", "sh"], baud]);
      expect(await type("echo a\r")).toBe(`echo a\na\n${PROMPT}`);
    },
  );

  test.each([
    ["at the prompt", "echo half", []],
    ["with output stopped", "\x13help\r", []],
    ["with jobs in every state", "sleep 99 & cat & sleep 98\r", []],
    ["under a job that ignores it", "stubborn\r", ["stubborn"]],
  ])("a hangup %s ends the session, and the next caller gets a shell", async (_, typed, left) => {
    const { far, type, wait, run, names } = await shellTerminal({ dialect, commands: [stubborn] });
    await type(typed);
    far.setLines({ dcd: false });
    expect([await wait(1000), names()]).toEqual(["", ["getty", ...left]]);
    far.setLines({ dcd: true });
    expect([await wait(), await run("echo a")]).toEqual([GREETING, `a\n${PROMPT}`]);
  });

  describe.each(["\r", "\n", "\r\n"])("with a terminal that ends lines with %j", (end) => {
    test.each(["\b", "\x7f"])("and erases with %j, each command runs once", async (erase) => {
      const { type } = await shellTerminal({ dialect, timed: true, stty: "-echo" });
      const shown = (await type(`echo onx${erase}e${end}`)) + (await type(`echo two${end}`));
      expect(shown.replaceAll(PROMPT, "")).toBe("one\ntwo\n");
    });

    test("each of a command's questions gets its own answer, empty or not", async () => {
      const { type } = await shellTerminal({
        dialect,
        timed: true,
        stty: "-echo",
        commands: [ask],
      });
      for (const line of ["ask", "one", ""]) await type(line + end);
      expect(await type(`three${end}`)).toContain("one||three");
    });

    test("the shell can still be used after stty raw", async () => {
      const { run, type } = await shellTerminal({ dialect, stty: "-echo" });
      await run("stty raw -echo");
      expect(await type(`echo a${end}echo b${end}`)).toBe(`a\n${PROMPT}b\n${PROMPT}`);
    });
  });

  test("with IGNCR, CR LF gives one prompt and leaves nothing for the command", async () => {
    const { type } = await shellTerminal({ dialect, timed: true, stty: "igncr -echo" });
    expect(await type("cat\r\na\r\n\x04")).toBe(`a\n${PROMPT}`);
  });
});

test("exit sends what is queued, then drops DTR long enough for a modem to see", async () => {
  const changes = [];
  const onLines = ({ dtr }) => changes.push(dtr);
  const { type, wait, far } = await shellTerminal({ timed: true, farEnd: { onLines } });
  expect(await type("echo bye; exit\r", 200)).toBe("echo bye; exit\nbye\n");
  expect(far.lines.dtr).toBe(false);
  expect([await wait(200), changes]).toEqual([GREETING, [false, true, false, true]]);
});

test.each([true, false])("stop leaves no process and lowers DTR (carrier: %s)", async (carrier) => {
  const { getty, run, wait, names, far, clock } = await shellTerminal({ carrier });
  await run("sleep 99 & cat");
  getty.stop();
  await wait();
  expect([names(), far.lines.dtr, clock.pendingTimers]).toEqual([[], false, 0]);
});

test("on a loopback plug the shell does not talk to itself for ever", async () => {
  const { port, tty, type, wait } = await shellTerminal({ timed: true, stty: "clocal" });
  await type("exit\r", 100);
  new LoopbackPlug(port);
  await wait(5000);
  const { sent } = tty.stats();
  await wait(60_000);
  expect(tty.stats().sent).toBe(sent);
});

test("under linux, stty -g prints what GNU stty does, and BS erases after it is restored", async () => {
  const gnu = `500:5:bf:8a3b:3:1c:7f:15:4:0:1:0:11:13:1a:0:12:f:17:16${":0".repeat(16)}`;
  const { run } = await shellTerminal({ dialect: "linux" });
  expect(await run("stty -g")).toBe(`${gnu}\n${PROMPT}`);
  await run(`stty ${gnu}`);
  expect(await run("echo ab\bc")).toBe(`ac\n${PROMPT}`);
});
