import xterm from "@xterm/headless";
import fc from "fast-check";
import { expect, test } from "vitest";
import { openTerminal } from "../support/terminal.js";

// Two cases are left out, because the FreeBSD recordings force them to be wrong on a screen:
// erasing a combining character echoes nothing, and columns count bytes, so a tab is erased by the
// wrong distance on a line that has held multibyte characters.
const EDITS = ["\x7f", "\x7f", "\x7f", "\b", "\x17", "\x15", "\x12"];
const PLAIN = [
  "a",
  "word",
  "_",
  "-",
  " ",
  "  ",
  "\x01",
  "\x1b",
  "\x16\x03",
  "\x16\x7f",
  "\x16\x15",
];
const keys = (...more) =>
  fc.array(fc.constantFrom(...EDITS, ...PLAIN, ...more), { maxLength: 40, size: "max" });

const session = fc.record({
  typed: fc.oneof(keys("\t", "\t", "\t"), keys("é", "€", "中", "한")),
  prompt: fc.constantFrom("", "$ ", "a long prompt> "),
  words: fc.subarray(["altwerase", "tab3", "-imaxbel", "-echok", "echonl", "ixany", "noflsh"]),
});

/** The row that holds the cursor, and the cursor's column. */
async function display(bytes) {
  const screen = new xterm.Terminal({ cols: 400, rows: 4, allowProposedApi: true });
  await new Promise((done) => screen.write(Buffer.from(bytes, "latin1"), done));
  const { active } = screen.buffer;
  const row = active.getLine(active.baseY + active.cursorY).translateToString();
  const shown = { row: row.trimEnd(), column: active.cursorX };
  screen.dispose();
  return shown;
}

const withCarets = (line) =>
  line.replace(/[^\t -~\x80-\xff]/g, (key) => `^${String.fromCharCode(key.charCodeAt(0) ^ 0x40)}`);

test("what a terminal emulator shows after any editing is the line that is read", () =>
  fc.assert(
    fc.asyncProperty(session, async ({ typed, prompt, words }) => {
      const t = await openTerminal({ dialect: "freebsd", stty: `iutf8 ${words.join(" ")}` });
      const echo = (await t.write(prompt)) + (await t.type(Buffer.from(typed.join(""))));
      await t.type("\r");
      const line = (await t.read()).slice(0, -1);
      // A reprint starts a new row, with no prompt on it.
      const start = echo.includes("\n") ? "" : prompt;
      expect(await display(echo)).toEqual(await display(start + withCarets(line)));
    }),
  ));
