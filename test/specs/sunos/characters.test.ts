import { describe, expect, test } from "vitest";
import { FLUSHO, PENDIN } from "xstty";
import { dialectCases } from "../../support/dialect-cases.js";

const { open, typing, writing, session } = dialectCases("sunos");
const SPECIALS = "\x03\x1c\x7f\x17\x15\x12\x04\n\x1a\x13\x11\x0f\x16";

describe("termio(4), Special Characters", () => {
  test.each([
    ["INTR", "\x03", { kind: "killed", signal: "SIGINT" }],
    ["QUIT", "\x1c", { kind: "killed", signal: "SIGQUIT" }],
    ["SUSP", "\x1a", { kind: "stopped", signal: "SIGTSTP" }],
  ])("%s reaches the whole distinguished group and nobody else", async (_, key, status) => {
    const s = await session();
    const [first, second] = [s.job().process, s.job().process];
    second.setpgid(first.pid);
    await s.file.tcsetpgrp(first.pid);
    s.far.send(key);
    await s.settle();
    expect([first.status, second.status, s.leader.status]).toEqual([status, status, undefined]);
  });

  typing([
    ...Object.entries({ ERASE: "\x7f", WERASE: "\x17", KILL: "\x15" }).map(([name, key]) => [
      `${name} stops at every kind of delimiter`,
      "eol ; eol2 ,",
      `a\n${key}b\x04${key}c;${key}d,${key}`,
      { reads: ["a\n", "b", "c;", "d,"] },
    ]),
    ["EOF on an empty line reads as zero", "", "a\x04\x04", { reads: ["a", ""] }],
    [
      "a second STOP and a spare START do nothing",
      "",
      "\x11\x13\x13a\x11\n",
      { echo: "a\r\n", reads: ["a\n"] },
    ],
    [
      "LNEXT quotes every one",
      "",
      SPECIALS.replace(/[^]/g, "\x16$&") + "\n",
      { reads: [`${SPECIALS}\n`], signals: [] },
    ],
    ["a backslash quotes EOF", "", "\\\x04\n", { reads: ["\x04\n"] }],
    ["a backslash does not quote INTR", "", "\\\x03", { signals: ["SIGINT"] }],
    [
      "the editing keys can be changed",
      "erase # kill @ werase % lnext ! eof $",
      "a@b c%de#!#$",
      { reads: ["b d#"] },
    ],
    [
      "the signal keys can be changed",
      "intr 1 quit 2 susp 3",
      "123\x03\n",
      { signals: ["SIGINT", "SIGQUIT", "SIGTSTP"], reads: ["\x03\n"] },
    ],
    [
      "the flow keys can be changed",
      "stop s start q reprint r discard d",
      "sqr\x13\x0fdd\n",
      { reads: ["\x13\x0f\n"] },
    ],
    ["the value 0 disables", "intr ^@ eol ^@", "\0\x03\n", { reads: ["\0\x03\n"], signals: [] }],
    [
      "without IEXTEN the extensions are data",
      "-iexten eol2 ,",
      "a\x17\x12\x0f\x16,\n",
      { reads: ["a\x17\x12\x0f\x16,\n"] },
    ],
    [
      "without IEXTEN the POSIX keys act",
      "-iexten eol ;",
      "\x03a\x15bc\x7f;d\x04\x13\x11\r",
      { reads: ["b;", "d", "\n"], signals: ["SIGINT"] },
    ],
  ]);

  test.each([
    ["another DISCARD", (t) => t.type("\x0f")],
    ["more input", (t) => t.type("a")],
    ["a program", (t) => t.stty("-flusho")],
  ])("DISCARD sets FLUSHO and drops output until %s", async (_, end) => {
    const t = await open();
    await t.type("\x0f");
    expect([await t.write("lost"), t.file.tcgetattr().c_lflag & FLUSHO]).toEqual(["", FLUSHO]);
    await end(t);
    expect([await t.write("kept"), t.file.tcgetattr().c_lflag & FLUSHO]).toEqual(["kept", 0]);
  });
});

describe("termio(4), Local Modes", () => {
  typing([
    ["without ISIG", "-isig", "\x03\x1c\x1a\n", { reads: ["\x03\x1c\x1a\n"], signals: [] }],
    ["XCASE letters", "lcase", "\\A\\\\N\\\\\\N\n", { reads: ["A\\n\\N\n"] }],
    ["XCASE marks", "xcase", "\\'\\!\\^\\(\\)\\\\\n", { reads: ["`|~{}\\\n"] }],
    ["XCASE needs ICANON", "xcase -icanon", "\\a", { reads: ["\\a"] }],
    ["without ECHO", "-echo", "a\x7f\x15\x03\n", { echo: "" }],
    ["without ECHOCTL controls echo as themselves", "", "\x01\b\x1b", { echo: "\x01\b\x1b" }],
    ["ECHOCTL", "echoctl -icanon -icrnl", "\0\x01\b\r\x1f\x7f", { echo: "^@^A^H^M^_^?" }],
    [
      "ECHOCTL spares TAB, NL, START and STOP",
      "echoctl -ixon tab0",
      "\t\x11\x13\n",
      { echo: "\t\x11\x13\r\n" },
    ],
    ["ECHOE", "echoe", "a bc\x17\x7f", { echo: "a bc" + "\b \b".repeat(3) }],
    ["ECHOE clears both columns of a caret", "echoe echoctl", "\x01\x7f", { echo: "^A\b \b\b \b" }],
    ["without ECHOE, ERASE is echoed", "erase #", "a#", { echo: "a#" }],
    ["ECHOPRT", "echoprt echoe", "ab cd\x7f\x17\x7fe", { echo: "ab cd\\dc /e" }],
    ["ECHOKE by ECHOE", "echoke echoe echok", "ab\x15", { echo: "ab\b \b\b \b" }],
    ["ECHOKE by ECHOPRT", "echoke echoprt", "ab\x15c", { echo: "ab\\ba/c" }],
    ["ECHOK", "echok kill @", "ab@", { echo: "ab@\r\n" }],
    ["ECHOK on an empty line", "echok kill @", "@", { echo: "@\r\n" }],
    ["without ECHOK", "kill @", "ab@", { echo: "ab@" }],
    ["a quoted KILL has no newline", "echok kill @", "\\@", { echo: "\\@" }],
    ["ECHONL", "-echo echonl", "a\n", { echo: "\r\n" }],
    ["EOF is not echoed without ECHOCTL", "", "a\x04", { echo: "a" }],
    ["unless it is escaped", "", "\\\x04", { echo: "\\\x04" }],
    ["EOF as a caret is backed over twice", "echoctl", "\x04", { echo: "^D\b\b" }],
    ["EOF as itself is backed over once", "echoctl eof $", "$", { echo: "$\b" }],
    ["an escaped EOF is not backed over", "echoctl", "\\\x04", { echo: "\\^D" }],
    ...["\x03", "\x1c", "\x1a"].flatMap((key, index) => [
      [
        `signal key ${index + 1} flushes both queues`,
        "",
        `\x13a\n${key}`,
        { echo: key, reads: [] },
      ],
      ["but not with NOFLSH", "noflsh", `\x13a\n${key}`, { echo: `a\r\n${key}`, reads: ["a\n"] }],
    ]),
  ]);

  writing([
    ["XCASE on output", "xcase olcuc", "aA`|~{}\\", "A\\A\\'\\!\\^\\(\\)\\\\"],
    ["XCASE on output needs ICANON", "xcase -icanon", "A|", "A|"],
    ["FLUSHO set by a program", "flusho", "a", ""],
  ]);

  test("PENDIN reprints unread input at the next character, once", async () => {
    const t = await open();
    await t.type("a\nb");
    await t.stty("pendin");
    expect([await t.wait(), await t.type("c"), await t.type("d")]).toEqual(["", "a\r\nbc", "d"]);
    expect(t.file.tcgetattr().c_lflag & PENDIN).toBe(0);
  });

  test("PENDIN reprints at the next read", async () => {
    const t = await open();
    await t.type("a");
    await t.stty("pendin");
    await t.read();
    expect(await t.wait()).toBe("a");
  });
});
