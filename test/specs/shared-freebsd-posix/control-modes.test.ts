import { expect, test } from "vitest";
import * as X from "xstty";
import { sharedSection } from "../../support/pages.js";
import { openTerminal, track } from "../../support/terminal.js";

sharedSection("Control Modes", (dialect) => {
  test.each([
    ["cs5", 5, "none", 1, 7],
    ["cs6 cstopb", 6, "none", 2, 9],
    ["cs7 parenb", 7, "even", 1, 10],
    ["cs8 parodd", 8, "none", 1, 10],
    ["cs8 parenb parodd cstopb", 8, "odd", 2, 12],
  ])("%s shapes the frame", async (words, dataBits, parity, stopBits, frameBits) => {
    const { port, file, clock, far, stty } = await openTerminal({ dialect, timed: true });
    await stty(`1200 ${words}`);
    expect(port.format).toEqual({ baud: 1200, dataBits, parity, stopBits });
    await file.write(Uint8Array.of(0xff));
    await clock.run(file.tcdrain());
    expect(clock.now()).toBeCloseTo(frameBits / 1.2);
    expect(far.take()).toBe(String.fromCharCode(2 ** dataBits - 1));
  });

  test("without CREAD nothing is received, then or later", async () => {
    const { far, type, read, stty, signals } = await openTerminal({
      dialect,
      stty: "-cread brkint",
    });
    far.sendBreak();
    expect(await type("a\n\x03")).toBe("");
    await stty("cread");
    await type("b\n");
    expect([await read(), signals]).toEqual(["b\n", []]);
  });

  test("B0 hangs up, and a real speed raises the lines again", async () => {
    const { file, far } = await openTerminal({ dialect });
    const termios = file.tcgetattr();
    for (const speed of [X.B0, X.B9600]) {
      X.cfsetospeed(termios, speed);
      await file.tcsetattr(X.TCSANOW, termios);
      expect(far.lines).toEqual({ dtr: speed > 0, rts: speed > 0 });
    }
  });
});

sharedSection(["Parameters That Can Be Set", "The termios Structure"], (dialect) => {
  test("tcgetattr and tcsetattr deal in copies", async () => {
    const { file } = await openTerminal({ dialect });
    const termios = file.tcgetattr();
    expect(termios.c_cc).toHaveLength(X.NCCS);
    termios.c_cc[X.VINTR] = 1;
    expect(file.tcgetattr().c_cc[X.VINTR]).toBe(3);
    await file.tcsetattr(X.TCSANOW, termios);
    expect(file.tcgetattr()).toEqual(termios);
    termios.c_cc[X.VINTR] = 2;
    expect(file.tcgetattr().c_cc[X.VINTR]).toBe(1);
  });

  test.each([
    ["TCSANOW", 1200, "in\n"],
    ["TCSADRAIN", 9600, "in\n"],
    ["TCSAFLUSH", 9600, "EAGAIN"],
  ])("%s", async (when, speedDuringOutput, input) => {
    const { file, port, type, write, wait, read } = await openTerminal({ dialect, timed: true });
    await write("x".repeat(100));
    const termios = file.tcgetattr();
    X.cfsetspeed(termios, 1200);
    track(file.tcsetattr(X[when], termios));
    await type("in\n", 50);
    expect(port.format.baud).toBe(speedDuringOutput);
    await wait(1000);
    expect([port.format.baud, await read()]).toEqual([1200, input]);
  });

  test.each([
    ["an unknown moment", {}, 7],
    ["an unknown flag", { c_iflag: 0x4000_0000 }],
    ["a negative flag word", { c_oflag: -1 }],
    ["a missing flag word", { c_cflag: undefined }],
    ["a short c_cc", { c_cc: [3] }],
    ["a character above 0xff", { c_cc: Array(X.NCCS).fill(256) }],
    ["an impossible speed", { c_ispeed: 1e9, c_ospeed: 1e9 }],
    ["two speeds", { c_ispeed: 300, c_ospeed: 1200 }],
  ])("%s gets EINVAL and changes nothing", async (_, fields, when = X.TCSAFLUSH) => {
    const { file, port, type, read } = await openTerminal({ dialect });
    await type("kept\n");
    const before = file.tcgetattr();
    const call = file.tcsetattr(when, { ...before, c_lflag: 0, ...fields });
    await expect(call).rejects.toMatchObject({ code: "EINVAL" });
    expect([file.tcgetattr(), port.format.baud, await read()]).toEqual([before, 9600, "kept\n"]);
  });
});
