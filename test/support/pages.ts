import { describe, expect, test } from "vitest";
import { openTerminal, readAll } from "./terminal.js";

const PAGES = { freebsd: "FreeBSD termios(4)", posix: "POSIX General Terminal Interface" };

/** Runs `body(dialect)` under the name of a section of that dialect's page. */
export function section(dialect, title, body) {
  describe(`${PAGES[dialect]}: ${title}`, () => body(dialect));
}

/** For what both pages say. The second title is for a section that POSIX names differently. */
export function sharedSection(titles, body) {
  const [freebsd, posix = freebsd] = [titles].flat();
  section("freebsd", freebsd, body);
  section("posix", posix, body);
}

/** Each row is a name, stty words, what is typed, and what the reads return. */
export function testReads(dialect, rows) {
  test.each(rows)("%s", async (_, stty, typed, reads) => {
    const terminal = await openTerminal({ dialect, stty });
    await terminal.type(typed);
    expect(await readAll(terminal)).toEqual(reads);
  });
}

/** Each row is a name, stty words, what is typed, and the echo. */
export function testEchoes(dialect, rows) {
  test.each(rows)("%s", async (_, stty, typed, echo) => {
    const { type } = await openTerminal({ dialect, stty });
    expect(await type(typed)).toBe(echo);
  });
}

/** Each row is a name, stty words, what is written, and what leaves on the wire. */
export function testWrites(dialect, rows) {
  test.each(rows)("%s", async (_, stty, written, sent) => {
    const { write } = await openTerminal({ dialect, stty });
    expect(await write(written)).toBe(sent);
  });
}
