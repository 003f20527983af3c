import { expect, test } from "vitest";
import * as X from "xstty";
import { catching, loginSession } from "../../support/login-session.js";
import { section } from "../../support/pages.js";
import { openTerminal, track } from "../../support/terminal.js";

section("freebsd", "Control Modes", () => {
  test.each([
    ["ccts_oflow", "cts"],
    ["crtscts", "cts"],
    ["mdmbuf", "dcd"],
  ])("%s holds output while %s is low", async (stty, line) => {
    const { far, write, wait, signals } = await openTerminal({ stty, timed: true });
    const before = await write("x".repeat(100), 20);
    far.setLines({ [line]: false });
    const stopping = await wait(5);
    expect(await wait(1000)).toBe("");
    far.setLines({ [line]: true });
    expect([before + stopping + (await wait(100)), signals]).toEqual(["x".repeat(100), []]);
  });

  test("otherwise CTS is ignored", async () => {
    const { far, write } = await openTerminal();
    far.setLines({ cts: false });
    expect(await write("out")).toBe("out");
  });

  test("CRTS_IFLOW lowers RTS until the queue has been read", async () => {
    const options = { stty: "crts_iflow -icanon -echo", timed: true, farEnd: { obeys: "rts" } };
    const { far, type, read, wait } = await openTerminal(options);
    await type("x".repeat(1500), 2000);
    expect(far.lines).toEqual({ dtr: true, rts: false });
    const first = await read();
    expect(far.lines.rts).toBe(true);
    await wait(2000);
    expect(first + (await read())).toHaveLength(1500);
  });

  test("CNO_RTSDTR leaves the lines to the program", async () => {
    const { file, far } = await openTerminal({ stty: "cno_rtsdtr" });
    expect(far.lines).toEqual({ dtr: false, rts: false });
    await file.ioctl("TIOCMBIS", X.TIOCM_DTR);
    expect(far.lines).toEqual({ dtr: true, rts: false });
  });
});

section("freebsd", "SEE ALSO", () => {
  test("cfmakeraw passes every byte both ways", async () => {
    const { file, type, write, read } = await openTerminal({
      stty: "istrip parmrk inlcr cs7 parenb",
    });
    const termios = file.tcgetattr();
    X.cfmakeraw(termios);
    await file.tcsetattr(X.TCSANOW, termios);
    const bytes = String.fromCharCode(...Array(256).keys());
    expect([await type(bytes), await read(), await write(bytes)]).toEqual(["", bytes, bytes]);
  });

  test("tcdrain waits for the last stop bit, as TIOCOUTQ counts down", async () => {
    const { file, write, wait } = await openTerminal({ timed: true, stty: "1000" });
    await write("abcde");
    const drain = track(file.tcdrain());
    expect(await file.ioctl("TIOCOUTQ")).toBe(5);
    await wait(49);
    expect([drain.state, await file.ioctl("TIOCOUTQ")]).toEqual(["waiting", 1]);
    await wait(1);
    expect([drain.state, await file.ioctl("TIOCOUTQ")]).toEqual(["done", 0]);
  });

  test.each([
    ["TCIFLUSH", "out", "\n"],
    ["TCOFLUSH", "", "in\n"],
    ["TCIOFLUSH", "", "\n"],
  ])("tcflush with %s", async (queue, sent, received) => {
    const { file, type, write, read } = await openTerminal({ stty: "-echo" });
    await type("in\x13");
    await write("out");
    await file.tcflush(X[queue]);
    expect([await type("\x11\n"), await read()]).toEqual([sent, received]);
  });

  test("tcflow suspends output, and sends STOP and START past it", async () => {
    const { file, write, wait } = await openTerminal();
    await file.tcflow(X.TCOOFF);
    const sent = [await write("out")];
    for (const action of [X.TCIOFF, X.TCION, X.TCOON]) {
      await file.tcflow(action);
      sent.push(await wait());
    }
    expect(sent).toEqual(["", "\x13", "\x11", "out"]);
  });

  test("tcsendbreak comes between what is written before and after it", async () => {
    const events = [];
    const onByte = (byte) => events.push([String.fromCharCode(byte), clock.now()]);
    const onBreak = (on) => events.push([on, clock.now()]);
    const { file, clock, write } = await openTerminal({ timed: true, farEnd: { onByte, onBreak } });
    await write("a");
    await clock.run(file.tcsendbreak());
    await write("b", 10);
    expect(events.map(([event]) => event)).toEqual(["a", true, false, "b"]);
    expect(events[2][1] - events[1][1]).toBeCloseTo(400);
  });

  test("FIONREAD counts what reads can return", async () => {
    const { file, type, stty } = await openTerminal();
    await type("ab\ncd");
    expect(await file.ioctl("FIONREAD")).toBe(3);
    await stty("-icanon");
    expect(await file.ioctl("FIONREAD")).toBe(5);
  });

  test("the modem ioctls drive the outputs and report the inputs", async () => {
    const { file, far } = await openTerminal();
    far.setLines({ cts: false, ri: true });
    const inputs = X.TIOCM_CD | X.TIOCM_DSR | X.TIOCM_RI;
    for (const [request, bits, outputs] of [
      ["TIOCMBIC", X.TIOCM_RTS | X.TIOCM_CD, X.TIOCM_DTR],
      ["TIOCMSET", X.TIOCM_RTS | X.TIOCM_CTS, X.TIOCM_RTS],
      ["TIOCSDTR", undefined, X.TIOCM_DTR | X.TIOCM_RTS],
      ["TIOCCDTR", undefined, X.TIOCM_RTS],
    ]) {
      await file.ioctl(request, bits);
      expect(await file.ioctl("TIOCMGET")).toBe(inputs | outputs);
    }
  });

  test("a new window size sends SIGWINCH, and the same size again does not", async () => {
    const { file, leader, wait } = await loginSession();
    const caught = catching(leader, "SIGWINCH");
    const size = { ws_row: 24, ws_col: 80, ws_xpixel: 640, ws_ypixel: 480 };
    await file.tcsetwinsize(size);
    await file.tcsetwinsize(size);
    await wait();
    expect([file.tcgetwinsize(), caught]).toEqual([size, ["SIGWINCH"]]);
  });

  test.each([
    ["tcflush", (file) => file.tcflush(9)],
    ["tcflow", (file) => file.tcflow(9)],
    ["tcsendbreak", (file) => file.tcsendbreak(-1)],
    [
      "tcsetwinsize",
      (file) => file.tcsetwinsize({ ...file.tcgetwinsize(), ws_row: 1, ws_col: -1 }),
    ],
    ["cfsetspeed", async (file) => X.cfsetspeed(file.tcgetattr(), -1)],
    ["stty", (file) => file.stty("rows 5 -echo nonsense")],
  ])("a bad argument to %s gets EINVAL and changes nothing", async (_, call) => {
    const { file } = await openTerminal();
    const before = [file.tcgetattr(), file.tcgetwinsize()];
    await expect(call(file)).rejects.toMatchObject({ code: "EINVAL" });
    expect([file.tcgetattr(), file.tcgetwinsize()]).toEqual(before);
  });
});
