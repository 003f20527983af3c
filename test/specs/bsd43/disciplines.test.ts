import { describe, expect, test } from "vitest";
import { NETLDISC, NTTYDISC, openControllingTerminal, OTTYDISC } from "xstty";
import { dialectCases, outcome } from "../../support/dialect-cases.js";
import { bareTerminal, forever } from "../../support/terminal.js";

const { open, typing, session } = dialectCases("bsd43");

describe("tty(4), Line disciplines", () => {
  test.each([
    ["old", OTTYDISC, "EAGAIN"],
    ["net", NETLDISC, "EAGAIN"],
    ["new", NTTYDISC, "a\n"],
  ])("TIOCSETD from new to %s: only a change discards input", async (word, number, read) => {
    const t = await open();
    await t.type("a\n");
    await t.file.ioctl("TIOCSETD", number);
    expect([await t.file.ioctl("TIOCGETD"), await t.read()]).toEqual([number, read]);
    expect(await (await open(word)).file.ioctl("TIOCGETD")).toBe(number);
  });

  test("old is 0, and there is no fourth", async () => {
    expect([OTTYDISC, await outcome((await open()).file.ioctl("TIOCSETD", 3))]).toEqual([
      0,
      "EINVAL",
    ]);
  });

  typing([
    [
      "old edits and interrupts",
      "old",
      "\x03a\x15bc\x7f\\\x7f\x04",
      { reads: ["b\x7f"], signals: ["SIGINT"] },
    ],
    [
      "old has none of the ltchars",
      "old",
      "\x1a\x19\x12\x0f\x17\x16\n",
      { reads: ["\x1a\x19\x12\x0f\x17\x16\n"], signals: [] },
    ],
    [
      "net gives records, with no echo or editing",
      "net",
      "a\x7f\x15\x03\x04\x13\r\\\nb\nc",
      { echo: "", reads: ["a\x7f\x15\x03\x04\x13\r\\\n", "b\n"], signals: [] },
    ],
    ["coming back restores everything", "net old new", "a b\x17\r", { reads: ["a \n"] }],
  ]);
});

describe("tty(4), The control terminal", () => {
  test("any process without one gets it by opening it", async () => {
    const t = bareTerminal({ dialect: "bsd43" });
    const child = t.processes.spawn("init", forever).spawn("getty", forever);
    await t.tty.open(0, child);
    await (await openControllingTerminal(child)).write("hi");
    expect(t.far.take()).toBe("hi");
  });

  test("even when it already controls others", async () => {
    const s = await session();
    const file = await s.tty.open(0, s.processes.spawn("late", forever));
    expect(await file.ioctl("TIOCGPGRP")).toBe(s.leader.pid);
  });

  test("a child inherits it, even when it is closed", async () => {
    const s = await session();
    await s.file.close();
    await (await openControllingTerminal(s.leader.spawn("child", forever))).write("hi");
    expect(s.far.take()).toBe("hi");
  });

  test("TIOCNOTTY on /dev/tty ends the association", async () => {
    const s = await session();
    const child = s.leader.spawn("server", forever);
    await (await openControllingTerminal(child)).ioctl("TIOCNOTTY");
    expect([await outcome(openControllingTerminal(child)), s.file.tcgetpgrp()]).toEqual([
      "ENXIO",
      s.leader.pid,
    ]);
  });
});

describe("tty(4), Process groups", () => {
  test("TIOCSPGRP and TIOCGPGRP", async () => {
    const s = await session();
    const { process } = s.job();
    await s.file.ioctl("TIOCSPGRP", process.pid);
    expect(await s.file.ioctl("TIOCGPGRP")).toBe(process.pid);
  });
});

describe("tty(4), Job access control", () => {
  test.each([
    ["read", "new", "as usual", "SIGTTIN", "waiting"],
    ["read", "new", "ignoring", "SIGTTIN", "EIO"],
    ["read", "new", "blocking", "SIGTTIN", "EIO"],
    ["read", "old", "as usual", "SIGTTIN", "done"],
    ["write", "new", "as usual", "SIGTTOU", "done"],
    ["write", "new tostop", "as usual", "SIGTTOU", "waiting"],
    ["write", "new tostop", "ignoring", "SIGTTOU", "done"],
    ["write", "new tostop", "blocking", "SIGTTOU", "done"],
    ["write", "old tostop", "as usual", "SIGTTOU", "done"],
  ])("a background %s under %s, %s", async (call, stty, how, signal, result) => {
    const s = await session(stty);
    const { process, file } = s.job();
    if (how === "ignoring") process.signal(signal, "ignore");
    if (how === "blocking") process.block(signal);
    s.far.send("a\n");
    const { code, state } = await s.attempt(file[call](new Uint8Array(2)));
    expect([code ?? state, process.status?.signal]).toEqual([
      result,
      result === "waiting" ? signal : undefined,
    ]);
  });

  // The page is silent on ioctls, so FreeBSD's rule holds. A string names what fetches the argument.
  // prettier-ignore
  test.each(Object.entries({
    TIOCSETP: "TIOCGETP", TIOCSETN: "TIOCGETP", TIOCSETC: "TIOCGETC", TIOCSLTC: "TIOCGLTC",
    TIOCSETD: 2, TIOCLSET: 0, TIOCLBIS: 0, TIOCLBIC: 0, TIOCFLUSH: 0, TIOCSTI: 65, TIOCSBRK: 0,
    TIOCCBRK: 0, TIOCSTOP: 0, TIOCSTART: 0, TIOCHPCL: 0, TIOCEXCL: 0, TIOCNXCL: 0, TIOCSPGRP: 1,
  }))("%s stops a background process", async (name, given) => {
    const s = await session();
    const { process, file } = s.job();
    await s.attempt(file.ioctl(name, typeof given === "string" ? await file.ioctl(given) : given));
    expect(process.status).toEqual({ kind: "stopped", signal: "SIGTTOU" });
  });

  // prettier-ignore
  test.each([
    "TIOCGETP", "TIOCGETC", "TIOCGLTC", "TIOCLGET", "TIOCGETD", "TIOCGPGRP", "TIOCOUTQ", "FIONREAD",
    "TIOCSDTR", "TIOCCDTR", "TIOCNOTTY",
  ])("%s does not", async (name) => {
    const s = await session();
    expect((await s.attempt(s.job().file.ioctl(name))).state).toBe("done");
  });
});
