import { describe, expect, test } from "vitest";
import { dialectCases } from "../../support/dialect-cases.js";
import { readAll } from "../../support/terminal.js";

const { open, typing, faults } = dialectCases("sunos");

describe("termio(4), Input Processing and Reading Characters", () => {
  test("typing goes on during output", async () => {
    const t = await open("-echo", { timed: true });
    await t.write("x".repeat(200));
    expect((await t.type("hi\r", 10)).length).toBeLessThan(200);
    expect(await t.read()).toBe("hi\n");
  });

  test.each([
    ["-imaxbel", "", 0],
    ["imaxbel", "\x07", 1],
  ])("one character past the limit, with %s", async (stty, echo, kept) => {
    const t = await open(`-icanon -echo ${stty}`);
    const full = "a".repeat(t.file.pathconf("_PC_MAX_CANON"));
    expect(await t.type(full)).toBe("");
    expect(await t.type("b")).toBe(echo);
    expect(await readAll(t)).toEqual(kept ? [full] : []);
  });

  test("a line that is too long is thrown away", async () => {
    const t = await open();
    await t.type("a".repeat(t.file.pathconf("_PC_MAX_CANON")) + "bc\r");
    expect(await t.read()).toBe("bc\n");
  });

  test("a non-blocking read does not wait", async () => {
    expect(await (await open()).read()).toBe("EAGAIN");
  });
});

describe("termio(4), Canonical Mode Input Processing", () => {
  typing([
    [
      "four delimiters, a line a read",
      "eol ; eol2 ,",
      "a\nb\x04c;d,e",
      { reads: ["a\n", "b", "c;", "d,"] },
    ],
    ["ERASE", "", "ab\x7fc\n", { reads: ["ac\n"] }],
    ["WERASE leaves the blanks before the word", "", "a \tb.c \x17\n", { reads: ["a \t\n"] }],
    ["KILL", "", "a b\x15c\n", { reads: ["c\n"] }],
    ["editing counts keys, not columns", "", "a\t\b\x7f\x7f\n", { reads: ["a\n"] }],
    ["REPRINT shows unread lines too", "echoctl", "a\nb\x12", { echo: "a\r\nb^R\r\na\r\nb" }],
    ["REPRINT shows nothing without ECHO", "-echo", "a\x12\n", { echo: "", reads: ["a\n"] }],
    ["REPRINT hides EOF as its echo did", "", "a\x04b\x12", { echo: "ab\x12\r\nab" }],
    ["a backslash quotes ERASE and KILL", "", "\\\x7f\\\x15\n", { reads: ["\x7f\x15\n"] }],
    ["any other backslash is read", "", "\\a\\\n", { reads: ["\\a\\\n"] }],
  ]);

  test("a tab after a reprinted EOF is erased from where it is now", async () => {
    const t = await open("echoe");
    await t.type("ab\x04c\t\x12");
    expect(await t.type("\x7f")).toBe("\b".repeat(5));
  });

  test("a read waits for the whole line, and a short one loses nothing", async () => {
    const t = await open();
    const read = t.startRead(1);
    await t.type("abc");
    expect(read.state).toBe("waiting");
    await t.type("\n");
    expect([read.value, await t.read()]).toEqual(["a", "bc\n"]);
  });

  test("erasing a line that output has fouled reprints it", async () => {
    const t = await open("echoe echoctl");
    await t.type("abc");
    await t.write("!");
    expect(await t.type("\x7f")).toBe("^R\r\nab");
  });
});

describe("termio(4), Non-Canonical Mode Input Processing", () => {
  typing([
    [
      "nothing edits",
      "-icanon",
      "a\x7f\x15\x17\x12\x04\\\x7f",
      { reads: ["a\x7f\x15\x17\x12\x04\\\x7f"] },
    ],
  ]);

  // Each step is keys and the time that then passes. The read must end in the last and not before.
  test.each([
    [
      "Case A: MIN arrives in time",
      "min 3 time 1",
      [
        ["", 5000],
        ["a", 90],
        ["b", 90],
        ["c", 0],
      ],
      "abc",
    ],
    [
      "Case A: the gap is too long",
      "min 3 time 1",
      [
        ["a", 90],
        ["b", 99],
        ["", 1],
      ],
      "ab",
    ],
    [
      "Case B",
      "min 2 time 0",
      [
        ["a", 60_000],
        ["b", 0],
      ],
      "ab",
    ],
    [
      "Case C: a character",
      "min 0 time 5",
      [
        ["", 400],
        ["a", 0],
      ],
      "a",
    ],
    [
      "Case C: the timer",
      "min 0 time 5",
      [
        ["", 499],
        ["", 1],
      ],
      "",
    ],
  ])("%s", async (_, stty, steps, result) => {
    const t = await open(`-icanon ${stty}`);
    const read = t.startRead();
    for (const [keys, ms] of steps) {
      expect(read.state).toBe("waiting");
      await t.type(keys, ms);
    }
    expect(read.value).toBe(result);
  });

  test("Case D", async () => {
    const t = await open("-icanon min 0 time 0");
    await t.type("abc");
    const reads = [t.startRead(2), t.startRead(2), t.startRead(2)];
    await t.wait();
    expect(reads.map(({ value }) => value)).toEqual(["ab", "c", ""]);
  });

  test("Comparison of the Different Cases: MIN is no record length", async () => {
    const t = await open("-icanon min 10");
    await t.type("x".repeat(25));
    expect(await t.file.read(new Uint8Array(20))).toBe(20);
  });
});

describe("termio(4), Input Modes", () => {
  faults([
    ["IGNBRK", "ignbrk", "break", "ab\n"],
    ["BRKINT flushes and interrupts", "", "break", "b\n", ["SIGINT"]],
    ["otherwise a break is NUL", "-brkint", "break", "a\0b\n"],
    ["IGNPAR, parity", "inpck ignpar parmrk", "parity", "ab\n"],
    ["IGNPAR, framing", "ignpar", "framing", "ab\n"],
    ["IGNPAR leaves a break", "ignpar -brkint", "break", "a\0b\n"],
    ["PARMRK, parity", "inpck parmrk", "parity", "a\xff\0xb\n"],
    ["PARMRK, framing", "parmrk", "framing", "a\xff\0xb\n"],
    ["an unmarked parity error is NUL", "inpck", "parity", "a\0b\n"],
    ["an unmarked framing error is NUL", "", "framing", "a\0b\n"],
    ["without INPCK parity is not checked", "parmrk", "parity", "axb\n"],
  ]);

  typing([
    ["PARMRK doubles a good 0377", "pass8 parmrk", "\xff\n", { reads: ["\xff\xff\n"] }],
    ["ISTRIP comes first", "cs8 parmrk -icanon", "\xff\xe1", { reads: ["\x7fa"] }],
    ["without ISTRIP, eight bits", "pass8", "\xe1\n", { reads: ["\xe1\n"] }],
    ["INLCR", "-icanon inlcr", "\n", { reads: ["\r"] }],
    ["IGNCR beats ICRNL", "igncr", "a\r\n", { reads: ["a\n"] }],
    ["ICRNL", "", "a\r", { reads: ["a\n"] }],
    ["IUCLC", "iuclc", "Az[\n", { reads: ["az[\n"] }],
    ["IXON keys are not read", "", "\x13a\x11\n", { echo: "a\r\n", reads: ["a\n"] }],
    ["without IXON they are", "-ixon", "\x13\x11\n", { reads: ["\x13\x11\n"] }],
    ["IXANY", "ixany", "\x13a", { echo: "a" }],
    ["without IXANY", "", "\x13a", { echo: "" }],
  ]);

  test("BRKINT flushes output too", async () => {
    const t = await open();
    await t.type("\x13");
    await t.write("lost");
    t.far.sendBreak();
    expect(await t.type("\x11")).toBe("");
  });

  test("IXOFF sends STOP when nearly full and START when nearly empty", async () => {
    const t = await open("ixoff -icanon -echo");
    const limit = t.file.pathconf("_PC_MAX_INPUT");
    expect(await t.type("a".repeat(limit / 2))).toBe("");
    expect(await t.type("a".repeat(limit / 2 - 1))).toBe("\x13");
    await t.read(limit / 2);
    expect(await t.wait()).toBe("");
    await t.read(limit / 2 - 2);
    expect(await t.wait()).toBe("\x11");
  });
});
