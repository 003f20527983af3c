import { expect, test } from "vitest";
import { sharedSection, testReads } from "../../support/pages.js";
import { openTerminal, readAll } from "../../support/terminal.js";

const STOP = "\x13";
const START = "\x11";
/** Nothing is left to process, which is where a kernel is tempted to take a short cut. */
const BARE = "-icanon -echo -isig -iexten -icrnl -ixon -ixany -imaxbel -brkint";

sharedSection("Input Modes", (dialect) => {
  test.each([
    ["break", "ignbrk", ""],
    ["break", "ignbrk brkint parmrk", ""],
    ["break", "", "\0"],
    ["break", "ignpar", "\0"],
    ["break", "parmrk", "\xff\0\0"],
    ["parity", "inpck ignpar", ""],
    ["parity", "inpck ignpar parmrk", ""],
    ["parity", "inpck", "\0"],
    ["parity", "inpck parmrk", "\xff\0\xd8"],
    ["parity", "inpck parmrk istrip", "\xff\0\xd8"],
    ["parity", "-inpck", "\xd8"],
    ["parity", "-inpck ignpar parmrk", "\xd8"],
    ["framing", "ignpar", ""],
    ["framing", "", "\0"],
    ["framing", "parmrk", "\xff\0\xd8"],
  ])("a %s fault with '%s' reads as %j, in its place", async (fault, flags, expected) => {
    for (const mode of [BARE, "-brkint"]) {
      const stty = `${mode} parenb ${flags}`;
      const { far, type, read, signals } = await openTerminal({ dialect, stty, timed: true });
      far.send("a");
      if (fault === "break") far.sendBreak(500);
      else far.sendDamaged(0xd8, fault);
      await type("b\n", 600);
      expect([await read(), signals]).toEqual([`a${expected}b\n`, []]);
    }
  });

  test.each(["", "noflsh", "-isig"])("BRKINT flushes and signals once (%j)", async (flags) => {
    const terminal = await openTerminal({ dialect, stty: `brkint -echo -ixany ${flags}` });
    await terminal.type(`a\nb${STOP}`);
    await terminal.write("out");
    terminal.far.sendBreak(2000);
    expect(await terminal.type(`${START}c\n`)).toBe("");
    expect([await readAll(terminal), terminal.signals]).toEqual([["c\n"], ["SIGINT"]]);
  });

  test("a damaged byte is never special, and ERASE takes its mark with it", async () => {
    const terminal = await openTerminal({ dialect, stty: "inpck parmrk" });
    for (const byte of [0x03, 0x0a, 0x41]) terminal.far.sendDamaged(byte, "parity");
    await terminal.type("\x7f\xff\x7f\n");
    expect(await readAll(terminal)).toEqual(["\xff\0\x03\xff\0\n\n"]);
  });

  testReads(dialect, [
    ["PARMRK doubles a good 0xff", "parmrk", "\xff\n", ["\xff\xff\n"]],
    ["but not with ISTRIP", "parmrk istrip -icanon", "\xff", ["\x7f"]],
    ["ISTRIP comes before anything is recognised", "istrip", "\xe1\xe2\xff\x8d", ["a\n"]],
    ["without ISTRIP all eight bits count", "", "\xe1\x83\x8d\n", ["\xe1\x83\x8d\n"]],
    ["INLCR", "-icanon inlcr -icrnl", "\n", ["\r"]],
    ["INLCR and ICRNL swap the two", "-icanon inlcr icrnl", "\n\r", ["\r\n"]],
    ["IGNCR wins over ICRNL", "igncr icrnl", "a\r\n", ["a\n"]],
    ["IXON takes STOP and START", "", `a${STOP}${START}${START}\n`, ["a\n"]],
    ["without IXON they are read", "-ixon ixoff", `${STOP}${START}\n`, [`${STOP}${START}\n`]],
  ]);

  test("STOP halts a busy wire within a few characters, until START", async () => {
    const { write, type, wait } = await openTerminal({
      dialect,
      timed: true,
      stty: "-ixany -echo",
    });
    const before = (await write("x".repeat(2000), 50)) + (await type(STOP, 5));
    expect(await type(`other${STOP}`, 1000)).toBe("");
    expect(before + (await type(START)) + (await wait(3000))).toHaveLength(2000);
  });

  test("with IXANY any character restarts output, and is still read", async () => {
    const { write, type, read } = await openTerminal({ dialect, stty: "ixany -echo" });
    await type(STOP);
    expect([await write("out"), await type(STOP), await type("a\n")]).toEqual(["", "", "out"]);
    expect(await read()).toBe("a\n");
  });

  test("IXOFF holds a sender back for a slow reader, and nothing is lost", async () => {
    const farEnd = { obeys: "xoff", reaction: 16 };
    const stty = `${BARE} ixoff`;
    const { type, read, wait } = await openTerminal({ dialect, timed: true, stty, farEnd });
    const text = "0123456789".repeat(400);
    let flow = await type(text, 2000);
    expect(flow).toBe(STOP);
    let received = "";
    for (let turn = 0; turn < 8; turn++) {
      received += (await read()).replace("EAGAIN", "");
      flow += await wait(2000);
    }
    expect(received).toBe(text);
    expect(flow).toMatch(/^(\x13\x11)+$/);
  });

  test("its STOP and START overtake output, even output that is stopped", async () => {
    const stty = `${BARE} ixoff ixon`;
    const { type, write, read, wait } = await openTerminal({ dialect, stty });
    await type(STOP);
    await write("held");
    expect(await type("x".repeat(1000))).toBe(STOP);
    await read();
    expect(await wait()).toBe(START);
  });

  test("it does not hold back the end of the only line", async () => {
    const farEnd = { obeys: "xoff" };
    const { type, read } = await openTerminal({
      dialect,
      timed: true,
      stty: "ixoff -echo",
      farEnd,
    });
    await type(`${"x".repeat(1000)}\n`, 2000);
    expect(await read()).toHaveLength(1001);
  });
});
