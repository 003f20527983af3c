// A modem driver's view of readLine.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { poll, TCIFLUSH, TCSADRAIN } from "xstty";
import { ALL_DIALECTS, openTerminal, track } from "../support/terminal.js";

test("a hangup makes no line of half of one", async () => {
  const t = await openTerminal({ stty: "raw -echo -clocal", timed: true });
  const lines = [];
  const reading = track(
    (async () => {
      for await (const line of t.file.lines()) lines.push(line);
    })(),
  );
  await t.type("125\r\n12", 30);
  t.far.setLines({ dcd: false });
  await t.wait(10);
  expect([lines, reading.state, t.tty.stats().inputFlushed]).toEqual([["125"], "done", 2]);
});

describe.each(["raw", "-icanon icrnl", "icanon icrnl", "icanon -icrnl"])(
  "under %s, CR LF",
  (modes) => {
    test.each([["+QIRD: 4\r\nabc\n"], ["+QIRD: 4\r", "\nabc\n"], ["+QIRD: 4\r", "\n", "abc\n"]])(
      "is one end for whoever reads next (%#)",
      async (...pieces) => {
        const t = await openTerminal({ stty: `${modes} -echo` });
        const line = track(t.file.readLine());
        for (const piece of pieces) await t.type(piece);
        expect([line.value, await t.file.ioctl("FIONREAD"), await t.read()]).toEqual([
          "+QIRD: 4",
          4,
          "abc\n",
        ]);
      },
    );
  },
);

test.each(["min 0 time 0", "min 0 time 1", "min 3 time 1", "min 200 time 0"])(
  "%s neither splits a line nor ends the file",
  async (modes) => {
    const t = await openTerminal({ stty: `raw -echo ${modes}` });
    const line = track(t.file.readLine());
    for (const piece of ["", "RI", "NG"]) await t.type(piece, 1000);
    expect(line.state).toBe("waiting");
    await t.type("\r");
    expect(line.value).toBe("RING");
  },
);

test.each(ALL_DIALECTS)(
  "in %s the longest line passes, under flow control too, and a longer one is counted",
  async (dialect) => {
    for (const flow of ["crtscts", "-crtscts"]) {
      const t = await openTerminal({
        dialect,
        stty: `115200 raw -echo ${flow}`,
        timed: true,
        farEnd: { obeys: "port" },
      });
      const longest = t.file.pathconf("_PC_MAX_CANON");
      const results = [1, 2, 3].map(() => track(t.file.readLine()));
      await t.type(`${"a".repeat(longest)}\n${"b".repeat(3 * longest)}\nOK\n`, 3000);
      expect(results.map(({ value, code }) => code ?? value)).toEqual([
        "a".repeat(longest),
        "EMSGSIZE",
        "OK",
      ]);
      expect(t.tty.stats().inputDropped).toBe(3 * longest + 1);
    }
  },
);

test("what EAGAIN has left is flushed, or counted at the close, like any input", async () => {
  const t = await openTerminal({ stty: "raw -echo" });
  for (const end of [() => t.file.tcflush(TCIFLUSH), () => t.tty.close()]) {
    await t.type("abc");
    await expect(t.poller.readLine()).rejects.toMatchObject({ code: "EAGAIN" });
    await end();
  }
  expect(t.tty.stats()).toMatchObject({ read: 0, inputFlushed: 6 });
});

test("poll can wait for a whole line", async () => {
  const t = await openTerminal({ stty: "raw -echo" });
  const ready = track(poll([{ file: t.file, for: "line" }]));
  await t.type("OK");
  expect(ready.state).toBe("waiting");
  await t.type("\r\n");
  expect([ready.value.length, await t.poller.readLine()]).toEqual([1, "OK"]);
  expect(await poll([t.file], { timeoutMs: 0 })).toEqual([]);
});

test.each([
  ["stty", (file, limits) => file.stty("9600", limits)],
  ["tcsetattr", (file, limits) => file.tcsetattr(TCSADRAIN, file.tcgetattr(), limits)],
  ["tcsendbreak", (file, limits) => file.tcsendbreak(limits)],
  ["ioctl", (file, limits) => file.ioctl("TCSBRK", 1, limits)],
])("%s need not wait for ever behind CTS", async (_, call) => {
  const t = await openTerminal({ stty: "300 crtscts", timed: true });
  t.far.setLines({ cts: false });
  await t.write("held");
  const waiting = track(call(t.file, { timeoutMs: 500 }));
  await t.wait(600);
  expect([waiting.code, t.file.tcgetattr().c_ospeed]).toEqual(["ETIMEDOUT", 300]);
});

test("observe can be stopped, and watch refuses what it does not know", async () => {
  const t = await openTerminal({ stty: "raw -echo" });
  const types = [];
  const stop = t.tty.observe(({ type }) => types.push(type));
  await t.type("a");
  stop();
  await t.type("b");
  expect(types).toEqual(["receive"]);
  expect(() => t.file.watch({ onData() {} })).toThrow("onData");
});

test("whatever is mixed, every line returned was sent, and every byte is delivered or counted", () => {
  const step = fc.oneof(
    { arbitrary: fc.tuple(fc.constant("send"), fc.integer({ min: 1, max: 25 })), weight: 4 },
    { arbitrary: fc.tuple(fc.constant("readLine"), fc.constantFrom(0, 5, 50)), weight: 4 },
    fc.tuple(fc.constant("read"), fc.integer({ min: 1, max: 9 })),
    fc.tuple(
      fc.constant("stty"),
      fc.constantFrom("icanon", "-icanon min 0 time 1", "-icanon min 5 time 0"),
    ),
    fc.tuple(fc.constantFrom("flush", "hang up", "wait")),
  );
  const sent = Array.from({ length: 200 }, (_, at) => `<${at}>`);
  return fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...ALL_DIALECTS),
      fc.constantFrom("\r\n", "\n"),
      fc.array(step, { maxLength: 40, size: "max" }),
      async (dialect, end, steps) => {
        const t = await openTerminal({ dialect, stty: "-icanon -icrnl -echo -clocal" });
        let { file } = t;
        let unsent = sent.join(end);
        const calls = [];
        /** Counts the reads, flushes and hangups, each of which may remove the start of one line. */
        let cuts = 0;
        for (const [what, argument] of steps) {
          if (what === "send") await t.type(unsent.slice(0, argument));
          if (what === "send") unsent = unsent.slice(argument);
          if (what === "readLine") calls.push(track(file.readLine({ timeoutMs: argument })));
          if (what === "read")
            await file.read(new Uint8Array(argument), { timeoutMs: 0 }).catch(() => 0);
          if (what === "stty") t.tty.stty(argument);
          if (what === "flush") await file.tcflush(TCIFLUSH);
          if (what === "hang up") {
            for (const dcd of [false, true]) await t.wait(1, t.far.setLines({ dcd }));
            file = await t.tty.open();
          }
          cuts += Number(["read", "flush", "hang up"].includes(what));
          await t.wait(what === "wait" ? 200 : 0);
        }
        const lines = calls.flatMap(({ value }) => value ?? []);
        const tails = lines.filter((line) => !sent.includes(line));
        expect(tails.filter((tail) => !/^(\d*>)?$/.test(tail))).toEqual([]);
        expect(tails.length).toBeLessThanOrEqual(cuts);
        const { received, read, inputFlushed, inputDropped, inputQueued } = t.tty.stats();
        expect(read + inputFlushed + inputDropped + inputQueued).toBe(received);
        if (cuts > 0) return;
        expect(lines).toEqual(sent.slice(0, lines.length));
        const whole = lines.map((line) => line + end).join("").length;
        expect(whole - read).toBeOneOf(end === "\n" ? [0] : [0, 1]);
      },
    ),
    { numRuns: 300 },
  );
});
