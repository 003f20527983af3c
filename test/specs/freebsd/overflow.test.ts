import { expect, test } from "vitest";
import { section } from "../../support/pages.js";
import { openTerminal, readAll } from "../../support/terminal.js";

const FULL = "0123456789abcdef";
const small = (stty) => openTerminal({ stty: `-echo ${stty}`, maxInput: 16, maxCanon: 8 });

section("freebsd", "Input Processing and Reading Data", () => {
  test("past MAX_INPUT, IMAXBEL rings for each byte and keeps the queue", async () => {
    const { type, read } = await small("-icanon");
    expect([await type(FULL), await type("xyz"), await read()]).toEqual(["", "\x07\x07\x07", FULL]);
  });

  test("without IMAXBEL the queue is flushed", async () => {
    const { type, read } = await small("-icanon -imaxbel");
    expect([await type(`${FULL}xyz`), await read()]).toEqual(["", "yz"]);
  });

  test("finished lines count towards the limit", async () => {
    const terminal = await small("");
    expect(await terminal.type("1234567\n1234567\nx")).toBe("\x07");
    expect(await readAll(terminal)).toEqual(["1234567\n", "1234567\n"]);
  });

  test("a PARMRK sequence is queued whole or not at all", async () => {
    const { far, type, read } = await small("-icanon parmrk");
    await type(FULL.slice(2));
    far.sendDamaged(0x41, "framing");
    expect([await type("z"), await read()]).toEqual(["\x07", `${FULL.slice(2)}z`]);
  });

  test("INTR gets through to a full queue", async () => {
    const { type, signals } = await openTerminal({ timed: true, stty: "-icanon -echo" });
    await type(`${"x".repeat(1100)}\x03`, 1500);
    expect(signals).toEqual(["SIGINT"]);
  });
});

section("freebsd", "Canonical Mode Input Processing", () => {
  test("past MAX_CANON, IMAXBEL rings, and the line can still be edited and ended", async () => {
    const { type, read } = await small("");
    expect([await type("1234567xy\x7fz\n"), await read()]).toEqual(["\x07\x07", "123456z\n"]);
  });

  test("without IMAXBEL the queue is flushed", async () => {
    const terminal = await small("-imaxbel");
    await terminal.type("a\n1234567xyz\n");
    expect(await readAll(terminal)).toEqual(["yz\n"]);
  });
});
