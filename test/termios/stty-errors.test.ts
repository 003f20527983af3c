import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { SystemError } from "xstty";
import * as Words from "../../firmware/termios/stty-words.js";
import { runStty } from "../support/stty-command.js";
import { ALL_DIALECTS, openTerminal } from "../support/terminal.js";

const state = ({ file }) => [file.tcgetattr(), file.tcgetwinsize()];

describe("stty errors name the word and change nothing", () => {
  // prettier-ignore
  test.each([
    ["bogus", '"bogus"'], ["ECHO", '"ECHO"'], ["--echo", '"--echo"'], ["-", '"-"'], ["-cs8", '"-cs8"'],
    ["-sane", '"-sane"'], ["-vt100", '"-vt100"'], ["constructor", '"constructor"'],
    ["vt100 -columns", '"-columns"'], ["-exta", '"-exta"'], ["cs8 parenb cmspar", "mark and space"],
    ["erase", '"erase"'], ["rprnt", '"rprnt"'], ["erase abc", '"abc"'], ["brk 256", '"brk"'],
    ["intr 08", '"08"'], ["intr €", '"intr"'], ["min 256", "min"], ["time -1", "time"],
    ["columns 65536", "columns"], ["rows x", "rows"], ["7", "speed 7"], ["9600.5", '"9600.5"'],
    ["9".repeat(30), "9".repeat(30)], ["ispeed 300", "speeds"], ["500:5:bf", '"500:5:bf"'],
    ["\x1b[2J", '"^[[2J"'],
  ])("%j", async (words, named) => {
    const t = await openTerminal();
    const before = state(t);
    await expect(t.stty(`-echo rows 9 ${words}`)).rejects.toMatchObject({ code: "EINVAL", message: expect.stringContaining(named) });
    expect(state(t)).toEqual(before);
  });
});

describe("stty, fuzzed", () => {
  const tables = [
    ...Object.values(Words.FLAG_WORDS),
    ...Words.CHOICES.map(({ values }) => values),
    ...(["bsd", "gnu", "sgtty"] as const).flatMap(Words.combinations),
    Words.SYNONYMS,
  ];
  const known = fc.constantFrom(...tables.flatMap(Object.keys), ...Words.LINE_WORDS, "sane");
  const number = fc.nat(300).map(String);
  const valued = fc.constantFrom(...Object.keys(Words.CHARACTER_WORDS), "rows", "ospeed", "line");
  const hex = fc.oneof(fc.nat(2), fc.nat(0xffff_ffff)).map((field) => field.toString(16));
  const junk = fc.oneof(
    fc.string({ unit: "binary" }),
    fc.array(hex, { minLength: 36, maxLength: 36 }).map((fields) => fields.join(":")),
  );
  const phrase = fc.oneof(
    { weight: 8, arbitrary: fc.tuple(known) },
    { weight: 3, arbitrary: fc.tuple(known.map((word) => `-${word}`)) },
    { weight: 4, arbitrary: fc.tuple(valued, fc.oneof(number, fc.string({ maxLength: 2 }))) },
    { weight: 1, arbitrary: fc.tuple(fc.oneof(number, junk)) },
  );

  test.each(ALL_DIALECTS)(
    "in %s, words fail cleanly or give settings that -g restores",
    async (dialect) => {
      const [t, other] = [await openTerminal({ dialect }), await openTerminal({ dialect })];
      const seen = new Set();
      const property = fc.asyncProperty(fc.array(phrase, { maxLength: 6 }), async (phrases) => {
        const before = state(t);
        const error = await t.file.stty(phrases.flat()).catch((thrown) => thrown);
        seen.add(error?.code);
        if (error) {
          expect(error).toBeInstanceOf(SystemError);
          expect(error.message).toMatch(/^[^\p{Cc}\p{Cs}]+$/u);
          expect(state(t)).toEqual(before);
          return;
        }
        await other.stty(await runStty(t, "-g"));
        // A separate input speed is not saved: the port has only one.
        const termios = t.file.tcgetattr();
        expect(other.file.tcgetattr()).toEqual({ ...termios, c_ispeed: termios.c_ospeed });
      });
      await fc.assert(property, { seed: 43, numRuns: 500 });
      expect(seen).toEqual(new Set([undefined, "EINVAL"]));
    },
  );
});
