import { describe, expect, test } from "vitest";
import { dialectCases } from "../../support/dialect-cases.js";
import { track } from "../../support/terminal.js";

const { open, writing, pauseAfter } = dialectCases("sunos");

describe("termio(4), Writing Characters", () => {
  test("a fast writer is suspended, then resumed, and its bytes stay in order", async () => {
    const t = await open("", { timed: true });
    const text = "0123456789".repeat(300);
    const write = track(t.file.write(text));
    const first = await t.wait(100);
    expect(write.state).toBe("waiting");
    expect([first + (await t.wait(4000)), write.value]).toEqual([text, 3000]);
  });
});

describe("termio(4), Output modes", () => {
  writing([
    ["without OPOST", "-opost olcuc ofill nl1", "a\t\n", "a\t\n"],
    ["OLCUC", "olcuc", "aZ{", "AZ{"],
    ["ONLCR", "", "a\n", "a\r\n"],
    ["OCRNL", "ocrnl", "a\r", "a\n"],
    ["ONOCR", "onocr", "\ra\r\r", "a\r"],
    ["ONLRET zeroes the column", "-onlcr onlret", "abc\n\t", "abc\n        "],
    ["otherwise NL keeps it", "-onlcr", "abc\n\t", "abc\n     "],
    ["CR zeroes it", "", "abc\r\t", "abc\r        "],
    ["but only if it is sent", "ocrnl", "abc\r\t", "abc\n     "],
    ["XTABS", "", "a\tb\t", "a       b       "],
    ["OFILL, NL1", "ofill nl1 -onlcr", "\n", "\n\0\0"],
    ["OFILL, CR1", "ofill cr1", "a\r", "a\r\0\0"],
    ["OFILL, CR2", "ofill cr2", "a\r", "a\r\0\0\0\0"],
    ["OFILL, TAB1", "ofill tab1", "\t", "\t\0\0"],
    ["OFILL, TAB2", "ofill tab2", "\t", "\t\0\0"],
    ["OFILL, BS1", "ofill bs1", "\b", "\b\0"],
    ["OFDEL", "ofill ofdel bs1", "\b", "\b\x7f"],
  ]);

  test("ONOCR also drops the CR that ONLCR would send at column 0", async () => {
    expect(await (await open("onocr")).write("a\n\n")).toBe("a\r\n\n");
  });

  test.each([
    ["tab0", "\n\r\t\b\v\f", 0],
    ["ff1", "\f", 2000],
    ["vt1", "\v", 2000],
    ["nl1", "\n", 100],
    ["-onlcr onlret nl1 cr3", "a\n", 150],
    ["cr2", "a\r", 100],
    ["cr3", "a\r", 150],
    ["cr2", "a\n", 100],
    ["tab2", "\t", 100],
    ["bs1", "a\b", 50],
    ["ofill cr2 nl1", "a\n", 0],
    ["-opost ff1", "\f", 0],
  ])("with %s, %j stops the wire for %i ms", async (stty, text, ms) => {
    expect(await pauseAfter(stty, text)).toBe(ms);
  });

  test.each([
    ["cr1", "a\r", `${"a".repeat(70)}\r`],
    ["tab1", "abcdefg\t", "\t"],
  ])("%s depends on the column", async (stty, near, far) => {
    expect(await pauseAfter(stty, far)).toBeGreaterThan(await pauseAfter(stty, near));
  });
});
