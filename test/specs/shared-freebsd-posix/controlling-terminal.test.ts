import { expect, test } from "vitest";
import { O_NOCTTY, openControllingTerminal, TCIFLUSH, TCOON, TCSANOW } from "xstty";
import { catching, loginSession, startReadOn } from "../../support/login-session.js";
import { sharedSection } from "../../support/pages.js";
import { bareTerminal, forever, track } from "../../support/terminal.js";

const failure = (code) => expect.objectContaining({ code });

sharedSection(["Job Control in a Nutshell", "Process Groups"], (dialect) => {
  test("tcsetpgrp chooses the group that tcgetpgrp reports and the keys signal", async () => {
    const { leader, leaderFile, job, foregroundJob, type } = await loginSession({ dialect });
    const background = job();
    const { process, sibling } = await foregroundJob();
    expect(leaderFile.tcgetpgrp()).toBe(process.pid);
    await type("\x1a");
    const states = [process, sibling, leader, background.process].map(({ state }) => state);
    expect(states).toEqual(["stopped", "stopped", "running", "running"]);
  });

  test("it takes only a group of the caller's session", async () => {
    const { leader, leaderFile, processes } = await loginSession({ dialect });
    const stranger = processes.spawn("stranger", forever);
    await expect(leaderFile.tcsetpgrp(stranger.pgid)).rejects.toEqual(failure("EPERM"));
    await expect(leaderFile.tcsetpgrp(999)).rejects.toEqual(failure("EPERM"));
    await expect(leaderFile.tcsetpgrp(-1)).rejects.toEqual(failure("EINVAL"));
    expect(leaderFile.tcgetpgrp()).toBe(leader.pgid);
  });

  test("when that group has gone, no other takes its place, even as ids come round", async () => {
    const { leader, leaderFile, foregroundJob, type } = await loginSession({ dialect });
    const { process, sibling } = await foregroundJob();
    for (const member of [process, sibling]) member.kill("SIGKILL");
    await type("\x03");
    expect(leader.state).toBe("running");
    const pids = new Set();
    for (let count = 0; count < 30_000; count++) {
      const child = leader.spawn("brief", forever);
      pids.add(child.pid);
      child.kill("SIGKILL");
    }
    expect([pids.has(sibling.pid), pids.has(leaderFile.tcgetpgrp())]).toEqual([true, false]);
  });
});

sharedSection("The Controlling Terminal", (dialect) => {
  test("it starts with the leader's group in the foreground, and children inherit it", async () => {
    const { leader, job } = await loginSession({ dialect });
    const file = await openControllingTerminal(job().process);
    expect([file.tcgetsid(), file.tcgetpgrp()]).toEqual([leader.pid, leader.pgid]);
  });

  test("a terminal controls one session", async () => {
    const { tty, processes } = await loginSession({ dialect });
    const file = await tty.open(0, processes.spawn("rival", forever));
    await expect(file.ioctl("TIOCSCTTY")).rejects.toEqual(failure("EPERM"));
    expect(() => file.tcgetsid()).toThrow(failure("ENOTTY"));
    expect(() => file.tcgetpgrp()).toThrow(failure("ENOTTY"));
  });

  test("a session has one terminal", async () => {
    const { leader } = await loginSession({ dialect });
    const second = await bareTerminal({ dialect }).tty.open(0, leader);
    await expect(second.ioctl("TIOCSCTTY")).rejects.toEqual(failure("EPERM"));
  });

  test("only a session leader can take one", async () => {
    const { tty, processes } = bareTerminal({ dialect });
    const file = await tty.open(0, processes.spawn("leader", forever).spawn("child", forever));
    await expect(file.ioctl("TIOCSCTTY")).rejects.toEqual(failure("EPERM"));
  });

  test("setsid gives it up for the caller alone", async () => {
    const { leader, leaderFile } = await loginSession({ dialect });
    const child = leader.spawn("daemon", forever);
    child.setsid();
    await expect(openControllingTerminal(child)).rejects.toEqual(failure("ENXIO"));
    expect(leaderFile.tcgetsid()).toBe(leader.pid);
  });

  test("closing one's own files does not give it up", async () => {
    const { leader, leaderFile, type } = await loginSession({ dialect });
    await leaderFile.close();
    await type("\x03");
    expect(leader.status).toEqual({ kind: "killed", signal: "SIGINT" });
  });

  test("when the leader ends, its session is cut off and another can take over", async () => {
    const { tty, leader, job, foregroundJob, processes, wait } = await loginSession({ dialect });
    const { file } = job();
    const { process } = await foregroundJob();
    leader.kill("SIGKILL");
    const calls = [startReadOn(file), track(file.write("x"))];
    await wait();
    expect(calls).toMatchObject([{ value: "" }, { code: "EIO" }]);
    expect(process.status).toEqual({ kind: "killed", signal: "SIGHUP" });
    const next = processes.spawn("next", forever);
    const nextFile = await tty.open(O_NOCTTY, next);
    await nextFile.ioctl("TIOCSCTTY");
    expect(nextFile.tcgetsid()).toBe(next.pid);
  });
});

sharedSection("Terminal Access Control", (dialect) => {
  const DEAF = [
    ["ignores", (process, signal) => process.signal(signal, "ignore")],
    ["blocks", (process, signal) => process.block(signal)],
  ];
  const CHANGES = [
    ["tcsetattr", (file) => file.tcsetattr(TCSANOW, file.tcgetattr())],
    ["tcdrain", (file) => file.tcdrain()],
    ["tcflow", (file) => file.tcflow(TCOON)],
    ["tcflush", (file) => file.tcflush(TCIFLUSH)],
    ["tcsendbreak", (file) => file.tcsendbreak()],
    ["tcsetpgrp", (file) => file.tcsetpgrp(file.tcgetpgrp())],
  ];

  test("a background read stops the group, and goes on in the foreground", async () => {
    const { job, leaderFile, processes, type, wait } = await loginSession({ dialect });
    const { process, sibling, file } = job();
    await type("line\n");
    const read = startReadOn(file);
    await wait();
    const stopped = { kind: "stopped", signal: "SIGTTIN" };
    expect([read.state, process.status, sibling.status]).toEqual(["waiting", stopped, stopped]);
    await leaderFile.tcsetpgrp(process.pgid);
    processes.kill(-process.pgid, "SIGCONT");
    await wait();
    expect(read.value).toBe("line\n");
  });

  test("a reader that has been put in the background gets no input", async () => {
    const { foregroundJob, leader, type, read } = await loginSession({ dialect });
    const { process, file } = await foregroundJob();
    startReadOn(file);
    await file.tcsetpgrp(leader.pgid);
    await type("line\n");
    expect([await read(), process.status?.signal]).toEqual(["line\n", "SIGTTIN"]);
  });

  test("a reader that catches SIGTTIN gets EINTR", async () => {
    const { job, wait } = await loginSession({ dialect });
    const { process, file } = job();
    const caught = catching(process, "SIGTTIN");
    const read = startReadOn(file);
    await wait();
    expect([read.code, caught]).toEqual(["EINTR", ["SIGTTIN"]]);
  });

  test.each(DEAF)("a reader that %s SIGTTIN gets EIO, and no signal", async (_, deafen) => {
    const { process, sibling, file } = (await loginSession({ dialect })).job();
    deafen(process, "SIGTTIN");
    await expect(file.read(new Uint8Array(1))).rejects.toEqual(failure("EIO"));
    expect(sibling.state).toBe("running");
  });

  test("without TOSTOP a background write goes ahead", async () => {
    const { job, wait } = await loginSession({ dialect });
    await job().file.write("out");
    expect(await wait()).toBe("out");
  });

  test("with TOSTOP it stops the group, and only the foreground writes", async () => {
    const { job, leaderFile, wait } = await loginSession({ dialect, stty: "tostop" });
    const { sibling, file } = job();
    track(file.write("back"));
    await leaderFile.write("fore");
    expect([await wait(), sibling.status]).toEqual([
      "fore",
      { kind: "stopped", signal: "SIGTTOU" },
    ]);
  });

  test.each(DEAF)("a process that %s SIGTTOU may write and change settings", async (_, deafen) => {
    const { orphanedJob, job, wait } = await loginSession({ dialect, stty: "tostop" });
    for (const { process, sibling, file } of [job(), orphanedJob()]) {
      deafen(process, "SIGTTOU");
      await file.write("out");
      await file.stty("-echo");
      expect([await wait(), sibling.state]).toEqual(["out", "running"]);
    }
  });

  test.each([
    ["read", (file) => file.read(new Uint8Array(1))],
    ["write", (file) => file.write("x")],
    ...CHANGES,
  ])("in an orphaned group %s gets EIO, and no signal", async (_, call) => {
    const { process, file } = (await loginSession({ dialect, stty: "tostop" })).orphanedJob();
    const caught = catching(process, "SIGTTIN", "SIGTTOU");
    await expect(call(file)).rejects.toEqual(failure("EIO"));
    expect(caught).toEqual([]);
  });

  test.each(CHANGES)("%s stops a background group even without TOSTOP", async (_, call) => {
    const { job, wait } = await loginSession({ dialect });
    const { sibling, file } = job();
    const change = track(call(file));
    await wait(1000);
    expect([change.state, sibling.status?.signal]).toEqual(["waiting", "SIGTTOU"]);
  });

  test("none of this binds a process that the terminal does not control", async () => {
    const { tty, processes, type } = await loginSession({ dialect, stty: "tostop -echo" });
    const file = await tty.open(0, processes.spawn("stranger", forever));
    await file.write("out");
    const read = startReadOn(file);
    expect([await type("in\n"), read.value]).toEqual(["out", "in\n"]);
  });
});
