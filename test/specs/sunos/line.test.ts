import { describe, expect, test } from "vitest";
import { O_NDELAY } from "xstty";
import { dialectCases, outcome } from "../../support/dialect-cases.js";
import { catching } from "../../support/login-session.js";
import { bareTerminal, track } from "../../support/terminal.js";

const { open, session } = dialectCases("sunos");

async function withoutCarrier(stty = "") {
  const t = bareTerminal({ dialect: "sunos", stty });
  t.far.setLines({ dcd: false });
  await t.clock.advance(0);
  return t;
}

describe("termio(4), Opening a Terminal Device File", () => {
  test("open waits for carrier", async () => {
    const t = await withoutCarrier();
    const opening = track(t.tty.open());
    await t.clock.advance(60_000);
    expect(opening.state).toBe("waiting");
    t.far.setLines({ dcd: true });
    await t.clock.advance(0);
    expect(opening.state).toBe("done");
  });
});

describe("termio(4), Closing a Terminal Device File", () => {
  test.each([
    ["hupcl", false],
    ["-hupcl", true],
  ])("close drains, flushes input and, with %s, leaves the lines at %s", async (stty, up) => {
    const t = await open(`-echo ${stty}`, { timed: true });
    await t.type("unread\n", 20);
    await t.write("x".repeat(100));
    await t.poller.close();
    expect(t.far.lines.dtr).toBe(true);
    await t.clock.run(t.file.close());
    expect([t.far.take().length, t.far.lines]).toEqual([100, { dtr: up, rts: up }]);
    expect(await (await t.tty.open()).ioctl("FIONREAD")).toBe(0);
  });
});

describe("termio(4), Software Carrier Mode", () => {
  test("it is set through an O_NDELAY open, and lets other opens through", async () => {
    const t = await withoutCarrier();
    const opening = track(t.tty.open());
    const file = await t.tty.open(O_NDELAY);
    expect(await file.ioctl("TIOCGSOFTCAR")).toBe(0);
    await file.ioctl("TIOCSSOFTCAR", 1);
    await t.clock.advance(0);
    expect([await file.ioctl("TIOCGSOFTCAR"), opening.state]).toEqual([1, "done"]);
  });

  test.each([
    [1, []],
    [0, ["SIGHUP"]],
  ])("at %i, losing DCD sends %j", async (on, signals) => {
    const t = await open();
    await t.file.ioctl("TIOCSSOFTCAR", 1);
    await t.file.ioctl("TIOCSSOFTCAR", on);
    t.far.setLines({ dcd: false });
    await t.wait();
    expect(t.signals).toEqual(signals);
  });
});

describe("termio(4), Modem Disconnect", () => {
  test("SIGHUP goes to the distinguished group; then EOF and EIO until close", async () => {
    const s = await session();
    const [catcher, victim] = [s.job(), s.job()];
    victim.process.setpgid(catcher.process.pid);
    const caught = catching(catcher.process, "SIGHUP");
    await s.file.tcsetpgrp(catcher.process.pid);
    s.far.setLines({ dcd: false });
    await s.settle();
    expect([caught, victim.process.status?.signal, s.leader.state]).toEqual([
      ["SIGHUP"],
      "SIGHUP",
      "running",
    ]);
    s.far.setLines({ dcd: true });
    await s.settle();
    expect(await catcher.file.read(new Uint8Array(1))).toBe(0);
    expect(await outcome(catcher.file.write("a"))).toBe("EIO");
    expect(await (await s.tty.open()).write("a")).toBe(1);
  });
});

describe("termio(4), the c_cflag field", () => {
  test.each([
    ["", { baud: 9600, dataBits: 7, parity: "even", stopBits: 1 }],
    ["110 cs5 cstopb parodd", { baud: 110, dataBits: 5, parity: "odd", stopBits: 1.5 }],
    ["cs6 -parenb parodd", { dataBits: 6, parity: "none" }],
    ["cs8", { dataBits: 8, parity: "even" }],
  ])("the frame with %j", async (stty, format) => {
    expect((await open(stty)).port.format).toMatchObject(format);
  });

  test("without CREAD nothing is received", async () => {
    const t = await open("-cread");
    expect([await t.type("a\n"), await t.read()]).toEqual(["", "EAGAIN"]);
  });

  test("with CLOCAL carrier does not matter", async () => {
    const t = await withoutCarrier("clocal");
    const file = await t.clock.run(t.tty.open());
    t.far.setLines({ dcd: true });
    t.far.setLines({ dcd: false });
    await t.clock.advance(0);
    expect([await file.write("a"), t.signals]).toEqual([1, []]);
  });

  test("CRTSCTS raises RTS and holds output while CTS is low", async () => {
    const t = await open();
    const termios = await t.file.ioctl("TCGETS");
    await t.file.ioctl("TCSETS", { ...termios, c_cflag: termios.c_cflag | 0o20000000000 });
    t.far.setLines({ cts: false });
    expect([await t.write("a"), t.far.lines.rts]).toEqual(["", true]);
    t.far.setLines({ cts: true });
    expect(await t.wait()).toBe("a");
  });
});
