import { expect, test } from "vitest";
import { section, testWrites } from "../../support/pages.js";
import { openTerminal } from "../../support/terminal.js";

const FRAME_MS = 10_000 / 9600;

/** The silences on the wire in whole milliseconds, each with the character that it follows. */
async function pauses(stty, text, how = "write") {
  const arrivals = [];
  const onByte = (byte) => arrivals.push([String.fromCharCode(byte), terminal.clock.now()]);
  const terminal = await openTerminal({ dialect: "posix", timed: true, stty, farEnd: { onByte } });
  await terminal[how](`${text}.`, 60_000);
  expect(arrivals.at(-1)[0]).toBe(".");
  return arrivals
    .slice(0, -1)
    .map(([character, at], index) => [
      character,
      Math.round(arrivals[index + 1][1] - at - FRAME_MS),
    ])
    .filter(([, ms]) => ms > 0);
}

section("posix", "Output Modes", (dialect) => {
  // prettier-ignore
  test.each([
    ["nl0 cr0 tab0 bs0 vt0 ff0", "a\n\r\t\b\v\f", []],
    ["-opost nl1 cr2 tab2 bs1 vt1 ff1", "a\n\r\t\b\v\f", []],
    ["ofill nl1 cr2 tab2 bs1 vt1 ff1", "a\n\r\t\b\v\f", []],
    ["nl1", "a\n", [["\n", 100]]],
    ["cr2", "a\r", [["\r", 100]]],
    ["cr3", "a\r", [["\r", 150]]],
    ["tab2", "a\t", [["\t", 100]]],
    ["bs1", "a\b", [["\b", 50]]],
    ["vt1", "\v\f", [["\v", 2000]]],
    ["ff1", "\v\f", [["\f", 2000]]],
    ["onlcr nl1 cr3", "a\n", [["\r", 150], ["\n", 100]]],
    ["-onlcr onlret nl1 cr3", "a\n", [["\n", 150]]],
    ["ocrnl nl1 cr3", "a\r", [["\n", 100]]],
    ["onocr cr3", "\r", []],
  ])("with %s, %j pauses for %j", async (stty, text, expected) => {
    expect(await pauses(stty, text)).toEqual(expected);
  });

  test.each([
    ["cr1", "a\r", `${"a".repeat(70)}\r`],
    ["tab1", "abcdef\t", "a\t"],
  ])("%s waits longer when the carriage has further to go", async (stty, near, far) => {
    const [[[, short]], [[, long]]] = [await pauses(stty, near), await pauses(stty, far)];
    expect(long).toBeGreaterThan(short);
  });

  test("a long write keeps every pause", async () => {
    expect(await pauses("nl1", "a\n".repeat(100))).toEqual(Array(100).fill(["\n", 100]));
  });

  test("echo pauses too", async () => {
    expect(await pauses("nl1", "a\r", "type")).toEqual([["\n", 100]]);
  });

  test("tcdrain waits out the last pause", async () => {
    const { file, clock } = await openTerminal({ dialect, timed: true, stty: "ff1" });
    await file.write("\f");
    await clock.run(file.tcdrain());
    expect(clock.now()).toBeCloseTo(2000 + FRAME_MS);
  });

  testWrites(dialect, [
    ["OFILL sends nothing where there is no delay", "ofill", "\r\t\b\v\f\n", "\r\t\b\v\f\r\n"],
    ["NL1 takes two fills", "ofill nl1", "\n", "\r\n\0\0"],
    ["CR1 takes two", "ofill cr1", "a\r", "a\r\0\0"],
    ["CR2 takes four", "ofill cr2", "a\r", "a\r\0\0\0\0"],
    ["TAB1 takes two", "ofill tab1", "\t", "\t\0\0"],
    ["TAB2 takes two", "ofill tab2", "\t", "\t\0\0"],
    ["BS1 takes one", "ofill bs1", "a\b", "a\b\0"],
    ["ONLRET gives NL the fills of CR", "ofill -onlcr onlret nl1 cr2", "a\n", "a\n\0\0\0\0"],
    ["OFDEL fills with DEL", "ofill ofdel bs1", "a\b", "a\b\x7f"],
    ["fills take no columns", "ofill bs1 tab3", "ab\b\t", `ab\b\0${" ".repeat(7)}`],
    ["a CR that is not sent keeps the column", "ocrnl tab3", "abc\r\t", "abc\n     "],
  ]);
});
