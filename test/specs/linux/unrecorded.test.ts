// What the recordings do not reach. "Observed" values come from a pty on Linux 6.18. A pty has no
// breaks, damaged bytes or modem lines, so those cases are not observed.
import { describe, expect, test } from "vitest";
import { TCIOFF, TCION, TCOOFF, TCOON } from "xstty";
import { dialectCases, outcome } from "../../support/dialect-cases.js";
import { catching } from "../../support/login-session.js";

const { open, typing, writing, faults, session } = dialectCases("linux");

describe("linux: errors and break", () => {
  faults([
    ["framing is unchecked without INPCK", "parmrk", "framing", "axb\n"],
    ["INPCK makes it NUL", "inpck", "framing", "a\0b\n"],
    ["PARMRK marks it", "inpck parmrk", "parity", "a\xff\0xb\n"],
    ["IGNPAR drops it", "inpck ignpar", "parity", "ab\n"],
    ["a break is NUL", "", "break", "a\0b\n"],
    ["or marked", "parmrk", "break", "a\xff\0\0b\n"],
    ["BRKINT flushes", "brkint", "break", "b\n", ["SIGINT"]],
    ["but not with NOFLSH", "brkint noflsh", "break", "ab\n", ["SIGINT"]],
  ]);

  test("a damaged byte is not echoed", async () => {
    const t = await open("inpck");
    t.far.sendDamaged(0x78, "parity");
    expect(await t.wait()).toBe("");
  });
});

describe("linux: flow, observed", () => {
  typing([
    ["STOP beats INTR", "intr ^S", "\x13ab\n", { echo: "", reads: ["ab\n"], signals: [] }],
    ["START beats INTR", "intr ^Q", "a\x11b\n", { echo: "ab\r\n", reads: ["ab\n"], signals: [] }],
    ["START beats STOP, so there is no toggle", "start ^S", "\x13a", { echo: "a" }],
    ["a signal restarts output", "", "\x13a\x03", { echo: "^C" }],
  ]);

  test("TCOON does not undo a typed STOP, but clearing IXON does", async () => {
    const t = await open();
    await t.type("\x13a");
    await t.file.tcflow(TCOON);
    expect(await t.wait()).toBe("");
    await t.stty("-ixon");
    expect(await t.wait()).toBe("a");
  });

  test("a typed START does not undo TCOOFF", async () => {
    const t = await open();
    await t.file.tcflow(TCOOFF);
    expect(await t.type("a\x11")).toBe("");
    await t.file.tcflow(TCOON);
    expect(await t.type("b")).toBe("ab");
  });

  test("TCIOFF and TCION", async () => {
    const t = await open();
    await t.file.tcflow(TCIOFF);
    await t.file.tcflow(TCION);
    expect(await t.wait()).toBe("\x13\x11");
  });
});

describe("linux: what it lacks, observed", () => {
  typing([
    [
      "DISCARD, DSUSP and STATUS",
      "",
      "\x0f\x19\x14\n",
      { echo: "^O^Y^T\r\n", reads: ["\x0f\x19\x14\n"] },
    ],
    ["the backslash escape", "", "a\\\x7f\n", { reads: ["a\n"] }],
    ["XCASE on input", "xcase", "\\a\n", { reads: ["\\a\n"] }],
  ]);

  writing([
    ["XCASE on output", "xcase", "A", "A"],
    ["FLUSHO", "flusho", "x", "x"],
  ]);
});

describe("linux: overflow, observed", () => {
  test("a long line keeps its first 4095 bytes and its newline", async () => {
    const t = await open("-echo");
    await t.type("a".repeat(4000));
    await t.type(`${"b".repeat(200)}c\n`);
    expect(await t.read()).toBe(`${"a".repeat(4000)}${"b".repeat(95)}\n`);
  });

  test("a full line can still be edited", async () => {
    const t = await open();
    await t.type("a".repeat(4095));
    await t.type("cd");
    expect([await t.type("\x7f\n"), await t.read()]).toEqual([
      "\b \b\r\n",
      `${"a".repeat(4094)}\n`,
    ]);
  });

  test("what does not fit is echoed all the same, and IMAXBEL rings no bell", async () => {
    const t = await open("imaxbel");
    await t.type("a".repeat(4095));
    expect(await t.type("cd")).toBe("cd");
  });
});

describe("linux: hangup", () => {
  test("observed: unread input is lost, reads give EOF and writes EIO", async () => {
    const t = await open();
    await t.type("ab\n");
    t.far.setLines({ dcd: false });
    await t.wait();
    expect([await t.read(), await outcome(t.file.write("x"))]).toEqual(["", "EIO"]);
  });

  test("SIGHUP goes to the session leader, not the foreground job", async () => {
    const s = await session();
    const caught = catching(s.leader, "SIGHUP");
    const { process } = s.job();
    await s.file.tcsetpgrp(process.pid);
    s.far.setLines({ dcd: false });
    await s.settle();
    expect([caught, process.state]).toEqual([["SIGHUP"], "running"]);
  });
});
