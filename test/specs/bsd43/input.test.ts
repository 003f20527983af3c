import { describe, expect, test } from "vitest";
import { FASYNC } from "xstty";
import { dialectCases } from "../../support/dialect-cases.js";
import { catching } from "../../support/login-session.js";
import { readAll } from "../../support/terminal.js";

const { open, typing, faults, session } = dialectCases("bsd43");
const RUB = "\b \b";

describe("tty(4), Modes", () => {
  typing([
    ["cooked collects lines", "", "ab\x7f\rc\x04d", { reads: ["a\n", "c"] }],
    [
      "CBREAK does not edit",
      "cbreak",
      "a\x7f\x17\x15\x12\x04\\\x7f\r",
      { reads: ["a\x7f\x17\x15\x12\x04\\\x7f\n"] },
    ],
    ["CBREAK echoes EOT like any other control", "cbreak", "\x04", { echo: "^D" }],
    [
      "CBREAK keeps flow, literal-next and interrupts",
      "cbreak",
      "\x03\x13\x11\x16\x03",
      { reads: ["\x03"], signals: ["SIGINT"] },
    ],
    [
      "RAW processes nothing",
      "raw lcase",
      "A\xe1\r\x03\x13\x16\x0f\x7f",
      { reads: ["A\xe1\r\x03\x13\x16\x0f\x7f"], signals: [] },
    ],
    ["RAW still echoes, unprocessed", "raw", "\x01\n", { echo: "\x01\n" }],
    [
      "leaving RAW brings everything back",
      "raw -raw",
      "ab\x7f\r",
      { echo: `ab${RUB}\r\n`, reads: ["a\n"] },
    ],
  ]);

  test("FNDELAY fails a read that would block", async () => {
    const t = await open();
    await t.type("unfinished");
    expect(await t.read()).toBe("EAGAIN");
  });

  test("FASYNC sends SIGIO when there is input to read", async () => {
    const s = await session();
    const caught = catching(s.leader, "SIGIO");
    const after = (keys) => (s.far.send(keys), s.settle().then(() => caught.splice(0)));
    expect(await after("a\n")).toEqual([]);
    await s.file.read(new Uint8Array(9));
    s.file.flags = FASYNC;
    expect([await after("b"), await after("\n")]).toEqual([[], ["SIGIO"]]);
  });
});

describe("tty(4), Input editing", () => {
  const FULL = "a".repeat(256);

  test.each([
    ["new", "\x07", "\n"],
    ["old", "", "\n"],
    ["new cbreak", "\x07", ""],
    ["old cbreak", "", ""],
  ])("%s refuses the 257th character", async (stty, bell, end) => {
    const t = await open(stty);
    expect(await t.type(`${FULL}b`)).toBe(FULL + bell);
    await t.type(end);
    expect(await readAll(t)).toEqual([FULL + end]);
  });

  test.each(["new", "old"])("%s RAW throws away input and output at the limit", async (stty) => {
    const t = await open(`${stty} raw -echo`);
    await t.file.ioctl("TIOCSTOP");
    await t.write("lost");
    await t.type(FULL);
    expect(await t.file.ioctl("FIONREAD")).toBe(256);
    await t.type("b");
    await t.file.ioctl("TIOCSTART");
    expect([await t.wait(), await t.read()]).toEqual(["", "EAGAIN"]);
  });

  faults([
    ["either parity is accepted", "", "parity", "axb\n"],
    ["without ODDP, odd is discarded", "-odd", "parity", "ab\n"],
    ["without EVENP, even is discarded", "-even", "parity", "ab\n"],
    ["in CBREAK too", "-odd cbreak", "parity", "ab\n"],
    ["but not in RAW", "-odd raw", "parity", "axb\n"],
  ]);

  typing([
    ["the eighth bit is stripped", "-even -odd", "\xe1\n", { reads: ["a\n"] }],
    ["without ECHO", "-echo", "a\n", { echo: "", reads: ["a\n"] }],
    ["DELETE and ^U", "", "a\x15bc\x7f\n", { reads: ["b\n"] }],
    ["neither passes a newline or ^D", "", "a\n\x7f\x15b\x04\x7f\x15", { reads: ["a\n", "b"] }],
    [
      "a backslash quotes them, and is erased",
      "",
      "\\\x7f\\\x15\n",
      { echo: `\\${RUB}^?\\${RUB}^U\r\n`, reads: ["\x7f\x15\n"] },
    ],
    ["a backslash does not quote ^D", "", "\\\x04", { reads: ["\\"] }],
    [
      "return and newline both end a line",
      "",
      "a\rb\n",
      { echo: "a\r\nb\r\n", reads: ["a\n", "b\n"] },
    ],
    ["without CRMOD return is ordinary", "nl", "a\r", { echo: "a\r", reads: [] }],
    [
      "^V quotes anything",
      "",
      "\x16\x03\x16\x13\x16\n\x16\r\x16\x16\n",
      { reads: ["\x03\x13\n\r\x16\n"], signals: [] },
    ],
    ["^W erases a run of non-blanks", "", "a \tb.c\x17\n", { reads: ["a \t\n"] }],
    ["^R retypes on a new line", "", "ab\x12", { echo: "ab^R\r\nab" }],
  ]);

  test("a read waits for a line, and may take it in pieces", async () => {
    const t = await open();
    const read = t.startRead(1);
    await t.type("ab");
    expect(read.state).toBe("waiting");
    await t.type("\n");
    expect([read.value, await t.read()]).toEqual(["a", "b\n"]);
  });
});

describe("tty(4), Input echoing and redisplay", () => {
  typing([
    [
      "with no style, erase and kill are echoed",
      "-crt erase # kill @",
      "ab#@",
      { echo: "ab#@\r\n" },
    ],
    ["kill is echoed on an empty line too", "-crt kill @", "@", { echo: "@\r\n" }],
    ["LPRTERA", "-crt prterase", "abc\x7f\x7fd", { echo: "abc\\cb/d" }],
    ["LCRTBS", "-crt crtbs erase ^H", "a bc\b\x17", { echo: "a bc\b\b" }],
    [
      "LCRTBS backs over a caret pair and a tab",
      "-crterase",
      "\x01\t\x7f\x7f",
      { echo: "^A\t" + "\b".repeat(8) },
    ],
    ["LCRTERA", "-crt crterase", "a bc\x17\x7f", { echo: "a bc" + RUB.repeat(3) }],
    ["LCRTKIL", "", "ab\x15", { echo: "ab" + RUB.repeat(2) }],
    ["LCRTKIL by itself", "-crt crtkill", "ab\x15", { echo: "ab" + RUB.repeat(2) }],
    ["without LCRTKIL", "-crtkill", "ab\x15", { echo: "ab^U\r\n" }],
    ["LCTLECH", "cbreak", "\x01\x7f", { echo: "^A^?" }],
    ["without LCTLECH", "cbreak -ctlecho", "\x01\x7f", { echo: "\x01\x7f" }],
  ]);

  test.each(["crterase", "-crterase"])("fouled input is retyped, with %s", async (stty) => {
    const t = await open(stty);
    await t.type("abc");
    await t.write("!");
    expect(await t.type("\x7f")).toBe("^R\r\nab");
  });

  test.each([
    [600, 0o10001],
    [1200, 0o12005],
  ])("newcrt at %i baud", async (speed, localMode) => {
    const { file } = await open(`old -crt prterase ${speed} newcrt`);
    expect([await file.ioctl("TIOCGETD"), await file.ioctl("TIOCLGET")]).toEqual([2, localMode]);
  });
});

describe("tty(4), Interrupt characters", () => {
  typing(
    [
      ["^C", "\x03", "SIGINT"],
      ["^\\", "\x1c", "SIGQUIT"],
      ["^Z", "\x1a", "SIGTSTP"],
    ].flatMap(([echo, key, signal]) => [
      [
        `${echo} signals and flushes`,
        "decctlq",
        `\x13a\n${key}`,
        { echo, reads: [], signals: [signal] },
      ],
      [
        `${echo} in CBREAK with LNOFLSH`,
        "cbreak noflsh",
        `a${key}`,
        { reads: ["a"], signals: [signal] },
      ],
    ]),
  );

  test("they go to the terminal's process group", async () => {
    const s = await session();
    const { process } = s.job();
    await s.file.ioctl("TIOCSPGRP", process.pid);
    s.far.send("\x03");
    await s.settle();
    expect([process.status?.signal, s.leader.state]).toEqual(["SIGINT", "running"]);
  });

  test("^Y signals when it is read", async () => {
    const t = await open();
    await t.type("\x19a\n");
    expect(t.signals).toEqual([]);
    expect([await t.read(), await t.wait(), t.signals]).toEqual(["a\n", "", ["SIGTSTP"]]);
  });
});
