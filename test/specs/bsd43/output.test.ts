import { describe, expect, test } from "vitest";
import { dialectCases } from "../../support/dialect-cases.js";
import { track } from "../../support/terminal.js";

const { open, typing, writing, pauseAfter } = dialectCases("bsd43");

describe("tty(4), Output processing", () => {
  writing([
    ["cooked withholds EOT", "", "a\x04b", "ab"],
    ["CBREAK sends EOT, and processes", "cbreak", "\x04\n", "\x04\r\n"],
    ["RAW sends eight bits unprocessed", "raw -tabs lcase", "\x04\xe1a\t\n", "\x04\xe1a\t\n"],
    ["so does LLITOUT", "litout -tabs tilde", "\x04\xe1~\t\n", "\x04\xe1~\t\n"],
    ["tab stops are every eight columns", "-tabs", "a\tbc\t", "a       bc      "],
    ["without CRMOD", "nl", "\n", "\n"],
  ]);

  test("a fast writer is suspended, then resumed", async () => {
    const t = await open("", { timed: true });
    const write = track(t.file.write("x".repeat(3000)));
    const first = await t.wait(100);
    expect(write.state).toBe("waiting");
    expect([(first + (await t.wait(4000))).length, write.state]).toEqual([3000, "done"]);
  });

  test.each([
    ["cooked", (t) => t.type("a")],
    ["cbreak", (t) => t.type("\x0f")],
    ["cooked", (t) => t.file.ioctl("TIOCLBIC", 0o200)],
  ])("^O sets LFLUSHO in %s mode until it is cleared (%#)", async (stty, clear) => {
    const t = await open(stty);
    await t.type("\x0f");
    expect([await t.write("lost"), (await t.file.ioctl("TIOCLGET")) & 0o200]).toEqual(["", 0o200]);
    await clear(t);
    expect(await t.write("kept")).toBe("kept");
  });

  test("^O retypes pending input", async () => {
    const t = await open();
    await t.type("ab");
    expect(await t.type("\x0f")).toBe("^O^R\r\nab");
  });
});

describe("tty(4), Upper case terminals and Hazeltines", () => {
  typing([
    [
      "LCASE lowers, and a backslash raises",
      "lcase",
      "A\\B\n",
      { echo: "A\\B\r\n", reads: ["aB\n"] },
    ],
    ["LCASE escapes on input", "lcase", "\\'\\!\\^\\(\\)\n", { reads: ["`|~{}\n"] }],
    ["CBREAK lowers but has no escapes", "lcase cbreak", "\\A", { reads: ["\\a"] }],
    ["LTILDE leaves input alone", "tilde", "~\n", { echo: "`\r\n", reads: ["~\n"] }],
  ]);

  writing([
    ["LCASE on output", "lcase", "aA`|~{}\\", "A\\A\\'\\!\\^\\(\\)\\"],
    ["in CBREAK too", "lcase cbreak", "aA", "A\\A"],
    ["LTILDE", "tilde", "~`", "``"],
  ]);
});

describe("tty(4), Flow control", () => {
  typing([
    ["^S stops, and more do nothing", "", "\x13\x13", { echo: "", reads: [] }],
    ["any key restarts", "", "\x13a", { echo: "a" }],
    ["but not with LDECCTQ", "decctlq", "\x13a\x13", { echo: "" }],
    ["^Q restarts", "decctlq", "\x13a\x13\x11", { echo: "a" }],
  ]);

  test.each(["decctlq", "-decctlq"])("one character for both toggles, with %s", async (stty) => {
    const t = await open(`start ^S ${stty}`);
    expect([await t.type("\x13"), await t.write("a"), await t.type("\x13")]).toEqual(["", "", "a"]);
  });

  test.each([
    ["cooked", "\x13", "\x11"],
    ["raw", "\x13", "\x11"],
    ["cbreak stop ^A start ^B", "\x01", "\x02"],
  ])("TANDEM in %s", async (stty, stop, start) => {
    const t = await open(`tandem -echo ${stty}`);
    expect(await t.type("a".repeat(100))).toBe("");
    expect(await t.type("a".repeat(140) + "\n")).toBe(stop);
    await t.read();
    expect(await t.wait()).toBe(start);
  });
});

describe("tty(4), Basic modes: delays", () => {
  test.each([
    ["", "\n\r\t\b\v\f", 0],
    ["bs1", "a\b", 0],
    ["ff1", "\f", 2000],
    ["ff1", "\v", 2000],
    ["cr1", "a\r", 80],
    ["cr2", "a\r", 160],
    ["cr2 cbreak", "a\n", 160],
    ["nl2", "a\n", 100],
    ["nl3", "a\n", 0],
    ["ff1 raw", "\f", 0],
    ["ff1 litout", "\f", 0],
  ])("with %j, %j stops the wire for %i ms", async (stty, text, ms) => {
    expect(await pauseAfter(stty, text)).toBe(ms);
  });

  test.each([
    ["nl1", "a\n", `${"a".repeat(70)}\n`],
    ["tab1", "abcdefg\t", "\t"],
  ])("%s depends on the movement", async (stty, near, far) => {
    expect(await pauseAfter(stty, far)).toBeGreaterThan(await pauseAfter(stty, near));
  });

  test.each([
    ["abc", 6],
    ["abcdefghijk", 0],
  ])("CR3 pads %j with %i characters", async (line, count) => {
    expect(await (await open("cr3")).write(`${line}\r`)).toBe(`${line}\r${"\x7f".repeat(count)}`);
  });

  writing([["RAW still honours LFLUSHO", "raw flusho", "a", ""]]);
});
