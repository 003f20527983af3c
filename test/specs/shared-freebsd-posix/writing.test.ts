import { expect, test } from "vitest";
import { catching, loginSession } from "../../support/login-session.js";
import { sharedSection, testWrites } from "../../support/pages.js";
import { openTerminal, track } from "../../support/terminal.js";

const TEXT = Array.from({ length: 1000 }, (_, index) => `line ${index}\n`).join("");

sharedSection("Writing Data and Output Processing", (dialect) => {
  test("a write is done once its bytes are queued", async () => {
    const { file, wait } = await openTerminal({ dialect, timed: true });
    expect(await file.write("hello\n")).toBe(6);
    expect([await wait(), await wait(10)]).toEqual(["", "hello\r\n"]);
  });

  test("a long write waits for room, and loses nothing", async () => {
    const { file, tty, wait } = await openTerminal({ dialect, timed: true });
    const write = track(file.write(TEXT));
    const first = await wait(1000);
    expect(write.state).toBe("waiting");
    expect(first + (await wait(10_000))).toBe(TEXT.replaceAll("\n", "\r\n"));
    expect(write.value).toBe(TEXT.length);
    expect(tty.stats().outputPeak).toBeLessThan(1024);
  });

  test("writers that wait are served in turn", async () => {
    const { file, wait } = await openTerminal({ dialect, timed: true });
    const texts = ["a", "b"].map((letter) => letter.repeat(3000));
    for (const text of texts) track(file.write(text));
    expect(await wait(7000)).toBe(texts.join(""));
  });

  test("the high-water mark leaves room for echo", async () => {
    const { type, write } = await openTerminal({ dialect, stty: "-ixany" });
    await type("\x13");
    await write("x".repeat(5000));
    await type("typed");
    expect(await type("\x11")).toMatch(/^x+typedx+$/);
  });

  test("O_NONBLOCK takes what fits, with CR LF whole, and then gives EAGAIN", async () => {
    const { poller, type } = await openTerminal({ dialect });
    await type("\x13");
    const count = await poller.write(`x${"\n".repeat(5000)}`);
    await expect(poller.write("x")).rejects.toMatchObject({ code: "EAGAIN" });
    expect(await type("\x11")).toBe(`x${"\r\n".repeat(count - 1)}`);
    expect(await poller.write("x")).toBe(1);
  });

  test("a signal makes a write short, or EINTR if it has done nothing", async () => {
    const { leader, leaderFile, type } = await loginSession({ dialect });
    catching(leader, "SIGUSR1");
    await type("\x13");
    const [short, empty] = ["x".repeat(5000), "y"].map((text) => track(leaderFile.write(text)));
    leader.kill("SIGUSR1");
    expect(await type("\x11")).toBe("x".repeat(short.value));
    expect([short.value < 5000, empty.code]).toEqual([true, "EINTR"]);
  });
});

sharedSection("Output Modes", (dialect) => {
  testWrites(dialect, [
    ["without OPOST nothing changes", "-opost ocrnl onocr tab3", "\r\t\n", "\r\t\n"],
    ["ONLCR", "onlcr", "a\n", "a\r\n"],
    ["without ONLCR", "-onlcr", "a\n", "a\n"],
    ["OCRNL, whose NL is not mapped again", "ocrnl onlcr", "a\r", "a\n"],
    ["ONOCR", "onocr", "\ra\r\r", "a\r"],
    ["ONOCR after a backspace to the margin", "onocr", "a\b\r", "a\b"],
    ["ONLRET zeroes the column", "-onlcr onlret onocr", "a\n\r", "a\n"],
    ["without ONLRET a newline keeps it", "-onlcr tab3", "abc\n\t", "abc\n     "],
    ["TAB0", "tab0", "a\tb", "a\tb"],
    ["TAB3 has stops every eight columns", "tab3", "a\t\tb", `a${" ".repeat(15)}b`],
    ["CR zeroes the column", "tab3", "abc\r\t", `abc\r${" ".repeat(8)}`],
  ]);

  test("echo and writes share the column", async () => {
    const { write, type } = await openTerminal({ dialect, stty: "tab3" });
    await write("$ ");
    await type("ab");
    expect(await write("\t")).toBe("    ");
  });
});
