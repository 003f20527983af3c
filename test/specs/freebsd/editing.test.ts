import { expect, test } from "vitest";
import * as X from "xstty";
import { section, testEchoes, testReads, testWrites } from "../../support/pages.js";
import { openTerminal, readAll } from "../../support/terminal.js";

const utf8 = (text) => Buffer.from(text).toString("latin1");

section("freebsd", "Special Characters", (dialect) => {
  testReads(dialect, [
    ["EOL2 ends a line", "eol ; eol2 :", "a:b;c", ["a:", "b;"]],
    ["WERASE takes blanks, then all that is not blank", "", "a b.c \t\x17\n", ["a \n"]],
    ["it stops at the start of the line", "", "a\nb\x17\x17c\n", ["a\n", "c\n"]],
    ["ALTWERASE takes letters and underscores", "altwerase", "a.b_c \x17\n", ["a.\n"]],
    ["or everything else", "altwerase", "ab../\x17\n", ["ab\n"]],
    ["it does not judge by the last character", "altwerase", "/usr/bin/\x17\n", ["/usr/\n"]],
    ["whichever kind that is", "altwerase", "ab--c\x17\n", ["ab\n"]],
    ["and a word of one character ends at its blank", "altwerase", "ab c\x17\n", ["ab \n"]],
    ["WERASE, REPRINT and STATUS need ICANON", "-icanon", "a\x17\x12\x14", ["a\x17\x12\x14"]],
    ["REPRINT is not read", "", "a\x12\n", ["a\n"]],
    ["LNEXT quotes editing keys", "", "\x16\x7f\x16\x04\x16\n\x16\x16\n", ["\x7f\x04\n\x16\n"]],
    ["and signals, flow control and CR", "", "\x16\x03\x16\x13\x16\r\n", ["\x03\x13\r\n"]],
    ["outside canonical mode too", "-icanon", "\x16\x03", ["\x03"]],
    ["DISCARD is not read", "", "a\x0f\x0fb\n", ["ab\n"]],
  ]);

  testEchoes(dialect, [["REPRINT retypes the current line", "", "a\nbc\x12", "a\r\nbc^R\r\nbc"]]);

  test("a flush forgets LNEXT", async () => {
    const { file, type, signals } = await openTerminal();
    await type("\x16");
    await file.tcflush(X.TCIFLUSH);
    await type("\x03");
    expect(signals).toEqual(["SIGINT"]);
  });

  test("DISCARD throws output away until it is typed again", async () => {
    const { file, type, write } = await openTerminal();
    await type("\x0f");
    expect([await file.write("lost"), await write("")]).toEqual([4, ""]);
    expect(file.tcgetattr().c_lflag & X.FLUSHO).toBe(X.FLUSHO);
    await type("\x0f");
    expect([await write("shown"), file.tcgetattr().c_lflag & X.FLUSHO]).toEqual(["shown", 0]);
  });

  test("it frees a writer that was waiting", async () => {
    const { file, clock, far, type } = await openTerminal({ timed: true });
    const write = file.write("x".repeat(50_000));
    await type("\x0f");
    expect(await clock.run(write, 10)).toBe(50_000);
    await clock.advance(1000);
    expect(far.take()).toMatch(/^x{0,5}\^O$/);
  });
});

section("freebsd", "Local Modes", (dialect) => {
  testEchoes(dialect, [
    ["ECHOKE rubs the line out", "", "ab\x15", "ab\b \b\b \b"],
    ["ECHOKE wins over ECHOK", "echok", "a\x15", "a\b \b"],
    ["ECHOPRT prints what is erased", "echoprt -echoe", "abc\x7f\x7fd", "abc\\cb/d"],
    ["and closes it before a newline", "echoprt -echoe", "ab\x7f\r", "ab\\b/\r\n"],
    ["a word too", "echoprt -echoe", "a bc\x17d", "a bc\\cb/d"],
    ["ECHOPRT needs ICANON", "echoprt -icanon", "a\x7f", "a^?"],
    ["ECHOCTL", "", "\x01\x1b\t\n", "^A^[\t\r\n"],
    ["a caret pair is erased as two columns", "", "\x01\x7f", "^A\b\b  \b\b"],
    ["without ECHOCTL", "-echoctl", "\x01", "\x01"],
    ["EXTPROC leaves echo to the far end", "extproc", "ab\x7f\n", ""],
  ]);

  test("ECHOKE does not depend on ECHOE", async () => {
    const { type } = await openTerminal({ stty: "-echoe" });
    expect(await type("ab\x15")).toBe("ab\b \b\b \b");
  });

  const EXTENDED = "a\x16\x0f\x17\x12\x19\x14:b\n";
  testReads(dialect, [
    ["without IEXTEN the extensions are data", "-iexten eol2 :", EXTENDED, [EXTENDED]],
    ["DSUSP needs ISIG", "-isig", "\x19\n", ["\x19\n"]],
    ["EXTPROC leaves editing to it too", "extproc", "ab\x7f\x15\x17\n", ["ab\x7f\x15\x17\n"]],
  ]);

  test("a program can set and clear FLUSHO", async () => {
    const { stty, write } = await openTerminal();
    await stty("flusho");
    expect(await write("lost")).toBe("");
    await stty("-flusho");
    expect(await write("shown")).toBe("shown");
  });

  test.each([
    ["character", ({ type }) => type("c"), "abc"],
    ["read", ({ read, wait }) => read().then(() => wait()), "ab"],
  ])("PENDIN retypes pending input at the next %s, once", async (_, next, echo) => {
    const terminal = await openTerminal();
    const pendin = () => terminal.file.tcgetattr().c_lflag & X.PENDIN;
    await terminal.type("ab");
    await terminal.stty("pendin");
    expect([await terminal.wait(), pendin()]).toEqual(["", X.PENDIN]);
    expect([await next(terminal), pendin()]).toEqual([echo, 0]);
    expect(await terminal.type("d")).toBe("d");
  });
});

section("freebsd", "Input Modes", (dialect) => {
  testReads(dialect, [
    ["IUTF8 erases a whole character", "iutf8", utf8("aé日😀\x7f\x7f\n"), [utf8("aé\n")]],
    ["with echo off as well", "iutf8 -echo", utf8("a日\x7f\n"), ["a\n"]],
    ["without IUTF8 it is a byte", "", utf8("é\x7f\n"), ["\xc3\n"]],
  ]);

  testEchoes(dialect, [
    ["a narrow character is one column", "iutf8", utf8("é\x7f"), utf8("é\b \b")],
    ["a wide one is two", "iutf8", utf8("日\x7f"), utf8("日\b\b  \b\b")],
    ["a combining one is none", "iutf8", utf8("e\u0301\x7f"), utf8("e\u0301")],
  ]);

  test("IXANY needs IXON", async () => {
    const { file, write, type } = await openTerminal({ stty: "ixany -ixon -echo" });
    await file.tcflow(X.TCOOFF);
    expect([await write("out"), await type("a")]).toEqual(["", ""]);
  });
});

section("freebsd", "Output Modes", (dialect) => {
  testWrites(dialect, [
    ["ONOEOT", "onoeot", "a\x04b", "ab"],
    ["without ONOEOT", "", "a\x04b", "a\x04b"],
    ["ONOEOT needs OPOST", "onoeot -opost", "\x04", "\x04"],
  ]);
});

section("freebsd", "Special Control Characters", () => {
  test("the initial settings", async () => {
    const terminal = await openTerminal();
    const termios = terminal.file.tcgetattr();
    const keys = { VEOF: "D", VERASE: "?", VERASE2: "H", VWERASE: "W", VKILL: "U", VREPRINT: "R" };
    Object.assign(keys, { VINTR: "C", VQUIT: "\\", VSUSP: "Z", VDSUSP: "Y", VSTART: "Q" });
    Object.assign(keys, { VSTOP: "S", VLNEXT: "V", VDISCARD: "O", VSTATUS: "T" });
    const c_cc = Array(X.NCCS).fill(X._POSIX_VDISABLE);
    for (const [name, key] of Object.entries(keys)) c_cc[X[name]] = key.charCodeAt(0) ^ 0x40;
    Object.assign(c_cc, { [X.VMIN]: 1, [X.VTIME]: 0 });
    expect(termios).toMatchObject({
      c_iflag: X.BRKINT | X.ICRNL | X.IMAXBEL | X.IXON | X.IXANY,
      c_oflag: X.OPOST | X.ONLCR,
      c_cflag: X.CREAD | X.CS8 | X.HUPCL,
      c_lflag: X.ICANON | X.ISIG | X.IEXTEN | X.ECHO | X.ECHOE | X.ECHOKE | X.ECHOCTL,
      c_ospeed: X.B9600,
      c_cc,
    });
  });

  test("each extension can be disabled", async () => {
    const stty = "werase undef reprint undef dsusp undef lnext undef discard undef status undef";
    const terminal = await openTerminal({ stty });
    await terminal.type("a\x17\x12\x19\x16\x0f\x14\n");
    expect(await readAll(terminal)).toEqual(["a\x17\x12\x19\x16\x0f\x14\n"]);
  });
});
