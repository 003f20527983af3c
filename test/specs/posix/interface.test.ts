import { expect, test } from "vitest";
import * as X from "xstty";
import { section, testReads } from "../../support/pages.js";
import { bareTerminal, forever, openTerminal, readAll } from "../../support/terminal.js";

section("posix", "The Controlling Terminal", (dialect) => {
  test("a session leader acquires it by opening it", async () => {
    const { tty, processes } = bareTerminal({ dialect });
    const leader = processes.spawn("leader", forever);
    const file = await tty.open(0, leader);
    expect([file.tcgetsid(), file.tcgetpgrp()]).toEqual([leader.pid, leader.pgid]);
  });

  test.each([
    ["with O_NOCTTY", X.O_NOCTTY, (leader) => leader],
    ["by a process that leads no session", 0, (leader) => leader.spawn("child", forever)],
  ])("an open %s does not", async (_, flags, choose) => {
    const { tty, processes } = bareTerminal({ dialect });
    const process = choose(processes.spawn("leader", forever));
    await tty.open(flags, process);
    await expect(X.openControllingTerminal(process)).rejects.toMatchObject({ code: "ENXIO" });
  });
});

section("posix", "Canonical Mode Input Processing", (dialect) => {
  test("pathconf gives limits no lower than the standard's least", async () => {
    const { file } = await openTerminal({ dialect });
    expect(file.pathconf("_PC_MAX_CANON")).toBeGreaterThanOrEqual(255);
    expect(file.pathconf("_PC_MAX_INPUT")).toBeGreaterThanOrEqual(255);
    expect(file.pathconf("_PC_VDISABLE")).toBe(X._POSIX_VDISABLE);
    expect(() => file.pathconf("_PC_NAME_MAX")).toThrow(
      expect.objectContaining({ code: "EINVAL" }),
    );
  });

  test("they are the limits in force", async () => {
    const terminal = await openTerminal({ dialect, maxInput: 300, maxCanon: 260 });
    const { file, type } = terminal;
    expect([file.pathconf("_PC_MAX_INPUT"), file.pathconf("_PC_MAX_CANON")]).toEqual([300, 260]);
    const lines = [`${"a".repeat(259)}\n`, `${"b".repeat(39)}\n`];
    await type(lines.join(""));
    expect(await readAll(terminal)).toEqual(lines);
  });
});

section("posix", "Special Characters", (dialect) => {
  testReads(dialect, [
    ["a backslash escapes ERASE", "", "a\\\x7f\n", ["a\x7f\n"]],
    ["and KILL", "", "a\\\x15\n", ["a\x15\n"]],
    ["and EOF", "", "a\\\x04\n", ["a\x04\n"]],
    ["whatever they have been set to", "erase # kill @", "\\#\\@\n", ["#@\n"]],
    ["what it has escaped can be erased", "", "a\\\x7f\x7f\n", ["a\n"]],
    ["before anything else it is data", "", "\\a\\\\b\\\n", ["\\a\\\\b\\\n"]],
    ["it does not escape INTR", "", "a\\\x03b\n", ["b\n"]],
    ["it needs IEXTEN", "-iexten", "a\\\x7fb\\\x04", ["ab\\"]],
    ["and ICANON", "-icanon", "\\\x7f", ["\\\x7f"]],
    [
      "the keys of other systems are data",
      "",
      "\x17\x12\x16\x0f\x19\x14\b\n",
      ["\x17\x12\x16\x0f\x19\x14\b\n"],
    ],
    ["added functions need IEXTEN", "werase ^W lnext ^V -iexten", "a\x17\x16\n", ["a\x17\x16\n"]],
  ]);
});

section("posix", "Input Modes", (dialect) => {
  test("IXANY restarts output however it was suspended", async () => {
    const { file, write, type } = await openTerminal({ dialect, stty: "ixany -ixon -echo" });
    await file.tcflow(X.TCOOFF);
    expect([await write("out"), await type("a")]).toEqual(["", "out"]);
  });
});

section("posix", "Control Modes", (dialect) => {
  test.each([50, 75, 110, 134, 150, 200, 300, 600, 1200, 1800, 2400, 4800, 19200, 38400])(
    "B%i takes effect at tcsetattr",
    async (baud) => {
      const { file, port } = await openTerminal({ dialect });
      const termios = file.tcgetattr();
      const speed = X[`B${baud}`];
      X.cfsetispeed(termios, speed);
      X.cfsetospeed(termios, speed);
      expect(port.format.baud).toBe(9600);
      await file.tcsetattr(X.TCSANOW, termios);
      const now = file.tcgetattr();
      expect([X.cfgetispeed(now), X.cfgetospeed(now), port.format.baud]).toEqual([
        speed,
        speed,
        baud,
      ]);
    },
  );

  test("an input speed of zero follows the output speed", async () => {
    const { file, port } = await openTerminal({ dialect });
    await file.tcsetattr(X.TCSANOW, { ...file.tcgetattr(), c_ispeed: 0, c_ospeed: X.B300 });
    expect(port.format.baud).toBe(300);
  });
});

for (const [title, names] of Object.entries({
  "Input Modes": "BRKINT ICRNL IGNBRK IGNCR IGNPAR INLCR INPCK ISTRIP IXANY IXOFF IXON PARMRK",
  "Output Modes": "OPOST ONLCR OCRNL ONOCR ONLRET OFILL OFDEL NLDLY CRDLY TABDLY BSDLY VTDLY FFDLY",
  "Control Modes": "CLOCAL CREAD CSIZE CSTOPB HUPCL PARENB PARODD",
  "Local Modes": "ECHO ECHOE ECHOK ECHONL ICANON IEXTEN ISIG NOFLSH TOSTOP",
})) {
  section("posix", title, () => {
    test("no two masks share a bit", () => {
      let seen = 0;
      for (const name of names.split(" ")) {
        expect([name, X[name] > 0, seen & X[name]]).toEqual([name, true, 0]);
        seen |= X[name];
      }
    });
  });
}

section("posix", "Special Control Characters", (dialect) => {
  test("the initial settings have the standard's characters alone, each in its own place", async () => {
    const { file } = await openTerminal({ dialect });
    const keys = { VEOF: 4, VERASE: 127, VINTR: 3, VKILL: 21, VQUIT: 28, VSUSP: 26 };
    const c_cc = Array(X.NCCS).fill(X._POSIX_VDISABLE);
    for (const [name, value] of Object.entries({
      ...keys,
      VSTART: 17,
      VSTOP: 19,
      VMIN: 1,
      VTIME: 0,
    }))
      c_cc[X[name]] = value;
    expect(file.tcgetattr()).toMatchObject({
      c_iflag: X.ICRNL | X.IXON,
      c_oflag: X.OPOST | X.ONLCR,
      c_cflag: X.CREAD | X.CS8 | X.HUPCL,
      c_lflag: X.ICANON | X.ISIG | X.IEXTEN | X.ECHO | X.ECHOE | X.ECHOK,
      c_ospeed: X.B9600,
      c_cc,
    });
  });
});
