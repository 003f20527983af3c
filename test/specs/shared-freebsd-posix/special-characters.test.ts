import { expect, test } from "vitest";
import * as X from "xstty";
import { catching, loginSession } from "../../support/login-session.js";
import { sharedSection, testEchoes, testReads } from "../../support/pages.js";
import { openTerminal, readAll } from "../../support/terminal.js";

const SIGNAL_KEYS = [
  ["intr", "\x03", "SIGINT"],
  ["quit", "\x1c", "SIGQUIT"],
  ["susp", "\x1a", "SIGTSTP"],
];

sharedSection("Special Characters", (dialect) => {
  test.each(SIGNAL_KEYS)("%s signals the whole foreground group", async (_, key, signal) => {
    const { leader, foregroundJob, type, read } = await loginSession({ dialect, stty: "noflsh" });
    const { process, sibling } = await foregroundJob();
    const caught = [process, sibling, leader].map((member) => catching(member, signal));
    await type(`a${key}b\n`);
    expect([caught, await read()]).toEqual([[[signal], [signal], []], "ab\n"]);
  });

  test.each(SIGNAL_KEYS)("%s can be any byte", async (name, key, signal) => {
    const { type, read, signals } = await openTerminal({ dialect, stty: `-icanon ${name} 0xe9` });
    await type(`\xe9${key}`);
    expect([signals, await read()]).toEqual([[signal], key]);
  });

  testReads(dialect, [
    ["EOF passes on what has been typed", "", "ab\x04", ["ab"]],
    ["EOF at the start of a line reads as zero, once", "", "a\n\x04b\n", ["a\n", "", "b\n"]],
    ["EOL ends a line and is kept", "eol ^A", "a\x01b", ["a\x01"]],
    ["EOL needs ICANON", "eol ^A -icanon", "a\x01b", ["a\x01b"]],
    ["CR acts as NL under ICRNL", "", "a\rb\r", ["a\n", "b\n"]],
    ["otherwise CR ends nothing", "-icrnl", "a\rb\n", ["a\rb\n"]],
    ["the editing keys can be changed", "erase # kill @ eof !", "a@bc#\x7f!", ["b\x7f"]],
    ["to bytes above 0x7f", "erase 0x88 kill 0x95 eol 0xff", "a\x95bc\x88\xff", ["b\xff"]],
    ["or to NUL", "erase ^@", "ab\0\n", ["a\n"]],
  ]);

  test("STOP and START can be changed, and work outside canonical mode", async () => {
    const { type, write } = await openTerminal({ dialect, stty: "-icanon stop s start q" });
    expect([await type("s"), await write("held"), await type("q")]).toEqual(["", "", "held"]);
  });
});

sharedSection("Special Control Characters", (dialect) => {
  test.each(["VEOF", "VERASE", "VINTR", "VKILL", "VQUIT", "VSUSP", "VSTART", "VSTOP"])(
    "_POSIX_VDISABLE in %s matches no byte",
    async (name) => {
      const terminal = await openTerminal({ dialect });
      const termios = terminal.file.tcgetattr();
      const line = `a${String.fromCharCode(termios.c_cc[X[name]])}\0\xff\n`;
      termios.c_cc[X[name]] = X._POSIX_VDISABLE;
      await terminal.file.tcsetattr(X.TCSANOW, termios);
      await terminal.type(line);
      expect([await readAll(terminal), terminal.signals]).toEqual([[line], []]);
    },
  );

  test.each([0, 255])("MIN and TIME of %i are plain counts", async (count) => {
    const { file } = await openTerminal({ dialect, stty: `-icanon min ${count} time ${count}` });
    const { c_cc } = file.tcgetattr();
    expect([c_cc[X.VMIN], c_cc[X.VTIME]]).toEqual([count, count]);
  });
});

sharedSection("Local Modes", (dialect) => {
  testEchoes(dialect, [
    ["ECHO", "", "ab\r", "ab\r\n"],
    ["ECHO outside canonical mode", "-icanon", "ab", "ab"],
    ["without ECHO", "-echo", "ab\x7f\x15\r", ""],
    ["ECHOE", "", "ab\x7f", "ab\b \b"],
    ["ECHOE with nothing to erase", "", "a\r\x7f", "a\r\n"],
    ["ECHOE over a tab", "", "ab\t\x7f", "ab\t\b\b\b\b\b\b"],
    ["without ECHOE", "-echoe erase #", "ab#", "ab#"],
    ["ECHOK", "echok -echoke kill @", "ab@", "ab@\r\n"],
    ["without ECHOK", "-echok -echoke kill @", "ab@", "ab@"],
    ["ECHONL", "-echo echonl", "ab\r", "\r\n"],
    ["ECHONL does not double the newline", "echonl", "a\r", "a\r\n"],
    ["ECHONL needs ICANON", "-echo echonl -icanon", "ab\r\n", ""],
  ]);

  testReads(dialect, [
    ["without ISIG its keys are data", "-isig", "\x03\x1c\x1a\n", ["\x03\x1c\x1a\n"]],
  ]);

  test.each(SIGNAL_KEYS)("%s flushes both queues, unless NOFLSH is set", async (_, key) => {
    for (const [flag, sent, reads] of [
      ["-noflsh", "", ["\n"]],
      ["noflsh", "out", ["a\n", "b\n"]],
    ]) {
      const terminal = await openTerminal({ dialect, stty: `-echo -ixany ${flag}` });
      await terminal.type("a\nb\x13");
      await terminal.write("out");
      expect([await terminal.type(`${key}\x11\n`), await readAll(terminal)]).toEqual([sent, reads]);
    }
  });
});
