import { expect, test } from "vitest";
import { catching, loginSession, startReadOn } from "../../support/login-session.js";
import { sharedSection, testReads } from "../../support/pages.js";
import { openTerminal, readAll } from "../../support/terminal.js";

function testSignalEndsRead(dialect, stty) {
  test("a signal ends a read that has nothing", async () => {
    const { leader, leaderFile, wait } = await loginSession({ dialect, stty });
    catching(leader, "SIGUSR1");
    const read = startReadOn(leaderFile);
    leader.kill("SIGUSR1");
    await wait();
    expect(read.code).toBe("EINTR");
  });
}

sharedSection("Input Processing and Reading Data", (dialect) => {
  test("input arrives while output is going", async () => {
    const { write, type, read, file } = await openTerminal({ dialect, timed: true, stty: "-echo" });
    await write("x".repeat(200));
    await type("in\n", 10);
    expect(await read()).toBe("in\n");
    expect(await file.ioctl("TIOCOUTQ")).toBeGreaterThan(100);
  });

  test.each(["icanon", "-icanon min 9"])(
    "O_NONBLOCK gives all that was asked, then what there is, then EAGAIN (%s)",
    async (stty) => {
      const { type, read } = await openTerminal({ dialect, stty });
      await type("abcd\n");
      expect([await read(3), await read(3), await read(3)]).toEqual(["abc", "d\n", "EAGAIN"]);
    },
  );

  testSignalEndsRead(dialect, "");
});

sharedSection("Canonical Mode Input Processing", (dialect) => {
  test("a read waits for a whole line", async () => {
    const { type, startRead } = await openTerminal({ dialect });
    const read = startRead(2);
    await type("abc", 60_000);
    expect(read.state).toBe("waiting");
    await type("\n");
    expect(read.value).toBe("ab");
  });

  test("a line can be read a byte at a time", async () => {
    const { type, read } = await openTerminal({ dialect });
    await type("ab\x04c\n");
    const bytes = [];
    while (bytes.length < 5) bytes.push(await read(1));
    expect(bytes).toEqual(["a", "b", "c", "\n", "EAGAIN"]);
  });

  test("a line holds MAX_CANON bytes, its delimiter among them", async () => {
    const terminal = await openTerminal({ dialect, stty: "imaxbel" });
    const longest = "x".repeat(terminal.file.pathconf("_PC_MAX_CANON") - 1);
    await terminal.type(`${longest}lost\n`);
    expect(await readAll(terminal)).toEqual([`${longest}\n`]);
  });

  testReads(dialect, [
    ["a read takes one line", "eol ;", "a\nb;c\x04d", ["a\n", "b;", "c"]],
    ["ERASE takes one character", "", "abc\x7f\x7fd\n", ["ad\n"]],
    ["KILL takes the line", "", "abc\x15d\n", ["d\n"]],
    ["neither acts on an empty line", "", "\x7f\x15a\n", ["a\n"]],
    ["neither passes NL", "", "a\n\x7f\x15b\n", ["a\n", "b\n"]],
    ["neither passes EOF", "", "a\x04\x7f\x15b\n", ["a", "b\n"]],
    ["neither passes EOL", "eol ;", "a;\x7f\x15b\n", ["a;", "b\n"]],
    ["NUL is no delimiter", "", "a\0b\n", ["a\0b\n"]],
  ]);
});

sharedSection(
  ["Noncanonical Mode Input Processing", "Non-Canonical Mode Input Processing"],
  (dialect) => {
    testReads(dialect, [
      ["there are no lines and no editing", "-icanon", "a\nb\x7f\x15\x04", ["a\nb\x7f\x15\x04"]],
    ]);

    test("clearing ICANON releases a partial line to a read that was waiting", async () => {
      const { type, startRead, stty, wait } = await openTerminal({ dialect });
      const read = startRead();
      await type("ab");
      await stty("-icanon");
      await wait();
      expect(read.value).toBe("ab");
    });

    test("setting it finds the lines, and leaves the tail editable", async () => {
      const terminal = await openTerminal({ dialect, stty: "-icanon" });
      await terminal.type("a\nbc");
      await terminal.stty("icanon");
      await terminal.type("\x7f\n");
      expect(await readAll(terminal)).toEqual(["a\n", "b\n"]);
    });
  },
);

/** Each row has what is queued first, the size of the read, later input by time, and the outcome. */
function testTiming(dialect, modes, rows) {
  test.each(rows)("%s", async (_, { queued = "", size = 100, input = [], at, result }) => {
    const stty = `-icanon ${modes}`;
    const { far, clock, type, startRead, wait } = await openTerminal({ dialect, stty });
    await type(queued, 5000);
    const read = startRead(size);
    for (const [ms, text] of input) clock.after(ms, () => far.send(text));
    if (at > 0) {
      await wait(at - 1);
      expect(read.state).toBe("waiting");
    }
    await wait(Math.min(at, 1));
    expect([read.value, clock.pendingTimers]).toEqual([result, 0]);
  });
}

// prettier-ignore
sharedSection(["Case A: MIN > 0, TIME > 0", "Case A: MIN>0, TIME>0"], (dialect) => {
  testTiming(dialect, "min 3 time 2", [
    ["the timer waits for a first byte", { input: [[9000, "a"]], at: 9200, result: "a" }],
    ["each byte restarts it", { input: [[10, "a"], [200, "b"]], at: 400, result: "ab" }],
    ["MIN bytes end the read", { input: [[10, "a"], [150, "bc"]], at: 150, result: "abc" }],
    ["queued bytes count as just received", { queued: "a", at: 200, result: "a" }],
    ["more than MIN are all returned", { queued: "abcde", at: 0, result: "abcde" }],
    ["a full buffer ends the read", { queued: "ab", size: 2, at: 0, result: "ab" }],
  ]);
  testSignalEndsRead(dialect, "-icanon min 3 time 2");
});

// prettier-ignore
sharedSection(["Case B: MIN > 0, TIME = 0", "Case B: MIN>0, TIME=0"], (dialect) => {
  testTiming(dialect, "min 3 time 0", [
    ["only MIN counts", { queued: "ab", input: [[90_000, "c"]], at: 90_000, result: "abc" }],
    ["a full buffer ends the read", { queued: "abc", size: 1, at: 0, result: "a" }],
  ]);
  testSignalEndsRead(dialect, "-icanon min 3 time 0");

  test("a signal does not lose the bytes that came before it", async () => {
    const { leader, leaderFile, type, wait } = await loginSession({ dialect, stty: "-icanon min 3" });
    catching(leader, "SIGUSR1");
    const read = startReadOn(leaderFile);
    await type("ab");
    leader.kill("SIGUSR1");
    await wait();
    expect(read.value).toBe("ab");
  });
});

sharedSection(["Case C: MIN = 0, TIME > 0", "Case C: MIN=0, TIME>0"], (dialect) => {
  testTiming(dialect, "min 0 time 5", [
    ["the read itself is timed", { at: 500, result: "" }],
    ["one byte ends it", { input: [[300, "a"]], at: 300, result: "a" }],
    ["queued bytes end it at once", { queued: "ab", at: 0, result: "ab" }],
  ]);
  testTiming(dialect, "min 0 time 255", [["TIME goes up to 25.5 s", { at: 25_500, result: "" }]]);
});

sharedSection(["Case D: MIN = 0, TIME = 0", "Case D: MIN=0, TIME=0"], (dialect) => {
  testTiming(dialect, "min 0 time 0", [
    ["nothing gives zero", { at: 0, result: "" }],
    ["what there is", { queued: "ab", at: 0, result: "ab" }],
    ["no more than was asked", { queued: "abc", size: 2, at: 0, result: "ab" }],
  ]);
});
