import { describe, expect, test } from "vitest";
import { dialectCases, outcome } from "../../support/dialect-cases.js";
import { bareTerminal, track } from "../../support/terminal.js";

const { open, faults, session } = dialectCases("bsd43");

describe("tty(4), The control terminal: open", () => {
  test.each(["", "nohang"])("it waits for a connection, with %j", async (stty) => {
    const t = bareTerminal({ dialect: "bsd43", stty });
    t.far.setLines({ dcd: false });
    await t.clock.advance(0);
    const opening = track(t.tty.open());
    await t.clock.advance(60_000);
    expect(opening.state).toBe("waiting");
    t.far.setLines({ dcd: true });
    await t.clock.advance(0);
    expect(opening.state).toBe("done");
  });
});

describe("tty(4), Line control and breaks", () => {
  faults([
    ["a break is NUL in RAW", "raw", "break", "a\0b\n"],
    ["the interrupt character when cooked", "", "break", "b\n", ["SIGINT"]],
    ["and in CBREAK, so LNOFLSH applies", "cbreak noflsh", "break", "ab\n", ["SIGINT"]],
  ]);

  test("TIOCSBRK holds a break until TIOCCBRK", async () => {
    const edges = [];
    const t = await open("", { farEnd: { onBreak: (on) => edges.push([on, t.clock.now()]) } });
    await t.file.ioctl("TIOCSBRK");
    await t.wait(5000);
    await t.file.ioctl("TIOCCBRK");
    expect(edges).toEqual([
      [true, 0],
      [false, 5000],
    ]);
  });

  test("TIOCCDTR and TIOCSDTR", async () => {
    const t = await open();
    await t.file.ioctl("TIOCCDTR");
    expect(t.far.lines).toEqual({ dtr: false, rts: true });
    await t.file.ioctl("TIOCSDTR");
    expect(t.far.lines).toEqual({ dtr: true, rts: true });
  });

  test("losing carrier hangs up the distinguished group and revokes the rest", async () => {
    const s = await session();
    const { process } = s.job();
    await s.file.ioctl("TIOCSPGRP", process.pid);
    s.far.setLines({ dcd: false });
    await s.settle();
    expect([process.status?.signal, s.leader.state]).toEqual(["SIGHUP", "running"]);
    expect([await s.file.read(new Uint8Array(1)), await outcome(s.file.write("a"))]).toEqual([
      0,
      "EIO",
    ]);
  });

  test.each([
    ["nohang", "a", ""],
    ["mdmbuf", "", "a"],
  ])("with %s it sends no SIGHUP", async (stty, whileDown, onceUp) => {
    const t = await open(stty);
    t.far.setLines({ dcd: false });
    await t.wait();
    expect(await t.write("a")).toBe(whileDown);
    t.far.setLines({ dcd: true });
    expect([await t.wait(), t.signals]).toEqual([onceUp, []]);
  });

  test.each([true, false])("the last close drops DTR only after TIOCHPCL (%s)", async (asked) => {
    const t = await open();
    if (asked) await t.file.ioctl("TIOCHPCL");
    await t.poller.close();
    expect(t.far.lines.dtr).toBe(true);
    await t.file.close();
    expect(t.far.lines.dtr).toBe(!asked);
  });
});
