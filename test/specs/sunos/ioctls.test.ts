import { describe, expect, test } from "vitest";
import { O_NOCTTY, TIOCM_CAR, TIOCM_CTS, TIOCM_DSR, TIOCM_DTR, TIOCM_RNG, TIOCM_RTS } from "xstty";
import { dialectCases, outcome } from "../../support/dialect-cases.js";
import { catching } from "../../support/login-session.js";
import { forever, track } from "../../support/terminal.js";

const { open, session } = dialectCases("sunos");
const SIZE = { ws_row: 24, ws_col: 80, ws_xpixel: 1, ws_ypixel: 2 };

describe("termio(4), IOCTLS: background processes", () => {
  test.each(["TCGETS", "TCGETA", "TIOCGPGRP", "TIOCOUTQ", "TIOCGWINSZ", "TIOCMGET"])(
    "%s is allowed",
    async (name) => {
      const s = await session();
      expect((await s.attempt(s.job().file.ioctl(name))).value).toEqual(await s.file.ioctl(name));
    },
  );

  // A string names the request that fetches the argument.
  // prettier-ignore
  test.each(Object.entries({
    TCSETS: "TCGETS", TCSETSW: "TCGETS", TCSETSF: "TCGETS", TCSETA: "TCGETA", TCSETAW: "TCGETA",
    TCSETAF: "TCGETA", TCSBRK: 0, TCXONC: 1, TCFLSH: 0, TIOCEXCL: 0, TIOCNXCL: 0, TIOCSPGRP: 0,
    TIOCSTI: 65, TIOCSWINSZ: SIZE, TIOCMBIS: 2, TIOCMBIC: 2, TIOCMSET: 2, TIOCGSOFTCAR: 0,
    TIOCSSOFTCAR: 1, TIOCSCTTY: 0,
  }))("%s sends SIGTTOU, unless that is ignored", async (name, given) => {
    const s = await session();
    const argument = typeof given === "string" ? await s.file.ioctl(given) : given;
    const [stopped, deaf] = [s.job(), s.job()];
    expect((await s.attempt(stopped.file.ioctl(name, argument))).state).toBe("waiting");
    expect(stopped.process.status).toEqual({ kind: "stopped", signal: "SIGTTOU" });
    deaf.process.signal("SIGTTOU", "ignore");
    // TIOCSCTTY gets past the guard to its own check: a job leads no session.
    const { state, code } = await s.attempt(deaf.file.ioctl(name, argument));
    expect(code ?? state).toBe(name === "TIOCSCTTY" ? "EPERM" : "done");
  });
});

describe("termio(4), IOCTLS", () => {
  test.each([
    ["TCSETS", "TCGETS", "done", "a\n"],
    ["TCSETSW", "TCGETS", "waiting", "a\n"],
    ["TCSETSF", "TCGETS", "waiting", "EAGAIN"],
    ["TCSETA", "TCGETA", "done", "a\n"],
    ["TCSETAW", "TCGETA", "waiting", "a\n"],
    ["TCSETAF", "TCGETA", "waiting", "EAGAIN"],
  ])("%s: when it acts, and what becomes of input", async (set, get, state, read) => {
    const t = await open("-echo", { timed: true });
    await t.type("a\n", 10);
    await t.write("x".repeat(100));
    const call = track(t.file.ioctl(set, { ...(await t.file.ioctl(get)), c_oflag: 0 }));
    await t.wait(100);
    expect([call.state, (await t.file.ioctl(get)).c_oflag === 0]).toEqual([
      state,
      state === "done",
    ]);
    await t.wait(10);
    expect([call.state, (await t.file.ioctl(get)).c_oflag, await t.read()]).toEqual([
      "done",
      0,
      read,
    ]);
  });

  test.each([
    [0, [100, 350]],
    [1, []],
  ])("TCSBRK %i drains, with break edges at %j ms", async (argument, expected) => {
    const edges = [];
    const t = await open("", {
      timed: true,
      farEnd: { onBreak: () => edges.push(Math.round(t.clock.now())) },
    });
    await t.write("x".repeat(96));
    await t.clock.run(t.file.ioctl("TCSBRK", argument));
    expect([t.far.take().length, edges]).toEqual([96, expected]);
  });

  test("TCXONC, and TIOCOUTQ meanwhile", async () => {
    const t = await open();
    await t.file.ioctl("TCXONC", 0);
    expect([await t.write("a\n"), await t.file.ioctl("TIOCOUTQ")]).toEqual(["", 3]);
    const sent = [];
    for (const action of [2, 3, 1])
      sent.push(await t.file.ioctl("TCXONC", action).then(() => t.wait()));
    expect([sent, await t.file.ioctl("TIOCOUTQ")]).toEqual([["\x13", "\x11", "a\r\n"], 0]);
  });

  test.each([
    [0, "EAGAIN", "out"],
    [1, "in\n", ""],
    [2, "EAGAIN", ""],
  ])("TCFLSH %i", async (queue, read, sent) => {
    const t = await open("-echo");
    await t.type("in\n\x13");
    await t.write("out");
    await t.file.ioctl("TCFLSH", queue);
    expect([await t.read(), await t.type("\x11")]).toEqual([read, sent]);
  });

  test.each([
    ["TIOCNXCL", (t) => t.file.ioctl("TIOCNXCL")],
    ["the last close", (t) => t.poller.close().then(() => t.file.close())],
  ])("TIOCEXCL refuses opens until %s", async (_, end) => {
    const t = await open();
    await t.file.ioctl("TIOCEXCL");
    expect(await outcome(t.tty.open())).toBe("EBUSY");
    await end(t);
    expect((await t.tty.open()).isConnected).toBe(true);
  });

  test.each([
    [0, 1, undefined],
    [0, 0, "EPERM"],
    [5, 1, "EPERM"],
  ])(
    "TIOCSCTTY by user %i with %i on another session's terminal",
    async (uid, argument, result) => {
      const s = await session();
      const getty = s.processes.spawn("getty", forever, { uid });
      const file = await s.tty.open(O_NOCTTY, getty);
      expect(await outcome(file.ioctl("TIOCSCTTY", argument))).toBe(result);
      expect(await outcome(file.ioctl("TIOCGPGRP"))).toBe(result ? "ENOTTY" : getty.pid);
    },
  );

  test.each([
    [0, undefined],
    [999, undefined],
    [-1, "EINVAL"],
    [1e6, "EINVAL"],
  ])("TIOCSPGRP %i", async (pgid, result) => {
    const s = await session();
    expect(await outcome(s.file.ioctl("TIOCSPGRP", pgid))).toBe(result);
    expect(await s.file.ioctl("TIOCGPGRP")).toBe(result ? s.leader.pid : pgid);
  });

  test.each([
    ["the same user's", 5, 5, false, undefined],
    ["another user's", 5, 6, false, "EPERM"],
    ["a descendant's", 5, 6, true, undefined],
    ["anyone's, for the super-user", 0, 6, false, undefined],
  ])("TIOCSPGRP to a group that is %s", async (_, uid, owner, descends, result) => {
    const s = await session();
    const caller = s.job(s.leader, { uid });
    const target = s.job(descends ? s.job(caller.process).process : s.leader, { uid: owner });
    await s.file.tcsetpgrp(caller.process.pid);
    expect(await outcome(caller.file.ioctl("TIOCSPGRP", target.process.pid))).toBe(result);
  });

  test("TIOCSTI is processed as typing is", async () => {
    const t = await open();
    for (const byte of [0x03, 0x61, 0x0d]) await t.file.ioctl("TIOCSTI", byte);
    expect([await t.wait(), await t.read(), t.signals]).toEqual(["\x03a\r\n", "a\n", ["SIGINT"]]);
  });

  test.each([
    [0, undefined, "a"],
    [1, "EACCES", ""],
  ])("TIOCSTI by user %i on a terminal that is not theirs", async (uid, result, echo) => {
    const s = await session();
    const file = await s.tty.open(0, s.processes.spawn("other", forever, { uid }));
    expect([await outcome(file.ioctl("TIOCSTI", 0x61)), s.far.take()]).toEqual([result, echo]);
  });

  test("TIOCSWINSZ stores the Terminal Size, and signals only a change", async () => {
    const s = await session();
    const caught = catching(s.leader, "SIGWINCH");
    await s.attempt(s.file.ioctl("TIOCSWINSZ", SIZE));
    await s.attempt(s.file.ioctl("TIOCSWINSZ", SIZE));
    expect([await s.file.ioctl("TIOCGWINSZ"), caught]).toEqual([SIZE, ["SIGWINCH"]]);
  });

  test("TIOCMGET", async () => {
    const t = await open("clocal");
    const outputs = TIOCM_DTR | TIOCM_RTS;
    expect(await t.file.ioctl("TIOCMGET")).toBe(outputs | TIOCM_CAR | TIOCM_CTS | TIOCM_DSR);
    t.far.setLines({ dcd: false, cts: false, dsr: false, ri: true });
    expect(await t.file.ioctl("TIOCMGET")).toBe(outputs | TIOCM_RNG);
  });

  test("TIOCMBIC, TIOCMSET and TIOCMBIS", async () => {
    const t = await open();
    const after = (name, bits) => t.file.ioctl(name, bits).then(() => t.far.lines);
    expect(await after("TIOCMBIC", TIOCM_DTR)).toEqual({ dtr: false, rts: true });
    expect(await after("TIOCMSET", TIOCM_DTR)).toEqual({ dtr: true, rts: false });
    expect(await after("TIOCMBIS", TIOCM_RTS)).toEqual({ dtr: true, rts: true });
  });

  // prettier-ignore
  test.each([
    ["TCXONC", 4], ["TCFLSH", 3], ["TIOCSSOFTCAR", 2], ["TIOCSTI", 256], ["TCSBRK", undefined],
    ["TCSETS", undefined], ["TCSETA", null], ["TIOCSWINSZ", undefined], ["TIOCMSET", "dtr"],
  ])("%s with %s is EINVAL", async (name, argument) => {
    expect(await outcome((await open()).file.ioctl(name, argument))).toBe("EINVAL");
  });
});
