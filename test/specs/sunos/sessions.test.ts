import { describe, expect, test } from "vitest";
import { O_NOCTTY, openControllingTerminal } from "xstty";
import { dialectCases, outcome } from "../../support/dialect-cases.js";
import { bareTerminal, forever } from "../../support/terminal.js";

const { session } = dialectCases("sunos");
const hasTerminal = async (process) =>
  (await outcome(openControllingTerminal(process))) !== "ENXIO";

describe("termio(4), Sessions", () => {
  test("setsid makes a leader with no terminal", async () => {
    const child = (await session()).leader.spawn("child", forever);
    child.setsid();
    expect([child.sid, child.pgid, await hasTerminal(child)]).toEqual([
      child.pid,
      child.pid,
      false,
    ]);
  });
});

describe("termio(4), Process Groups", () => {
  test("the terminal can be given only to a group of its session", async () => {
    const s = await session();
    const stranger = s.processes.spawn("stranger", forever);
    expect(await outcome(s.file.tcsetpgrp(stranger.pid))).toBe("EPERM");
    const { process } = s.job();
    await s.file.tcsetpgrp(process.pid);
    expect(s.file.tcgetpgrp()).toBe(process.pid);
  });
});

describe("termio(4), The Controlling Terminal", () => {
  test("a session leader acquires it by opening it, and children inherit it", async () => {
    const s = await session();
    expect([s.file.tcgetpgrp(), await hasTerminal(s.leader.spawn("child", forever))]).toEqual([
      s.leader.pid,
      true,
    ]);
  });

  test("not with O_NOCTTY, nor without leading a session", async () => {
    const t = bareTerminal({ dialect: "sunos" });
    const leader = t.processes.spawn("leader", forever);
    await t.tty.open(O_NOCTTY, leader);
    await t.tty.open(0, leader.spawn("child", forever));
    expect(await hasTerminal(leader)).toBe(false);
  });

  test("not a second terminal", async () => {
    const s = await session();
    const second = await bareTerminal({ dialect: "sunos" }).tty.open(0, s.leader);
    expect(await outcome(second.ioctl("TIOCGPGRP"))).toBe("ENOTTY");
  });

  test("not while another session has it, until that one's leader ends", async () => {
    const s = await session();
    const next = s.processes.spawn("next", forever);
    await s.tty.open(0, next);
    expect(await hasTerminal(next)).toBe(false);
    s.leader.kill("SIGKILL");
    expect((await s.tty.open(0, next)).tcgetpgrp()).toBe(next.pid);
  });

  test("TIOCNOTTY on /dev/tty does a setsid, after which another can be acquired", async () => {
    const s = await session();
    const { process } = s.job();
    await (await openControllingTerminal(process)).ioctl("TIOCNOTTY");
    expect([process.sid, await hasTerminal(process), await hasTerminal(s.leader)]).toEqual([
      process.pid,
      false,
      true,
    ]);
    expect((await bareTerminal({ dialect: "sunos" }).tty.open(0, process)).tcgetpgrp()).toBe(
      process.pid,
    );
  });
});

describe("termio(4), Job Access Control and Orphaned Process Groups", () => {
  const read = (file) => file.read(new Uint8Array(9));
  const write = (file) => file.write("a");
  const set = (file) => file.ioctl("TCFLSH", 0);

  test.each([
    ["a read", "", "as usual", read, "SIGTTIN", "waiting"],
    ["a read", "", "ignoring", read, "SIGTTIN", "EIO"],
    ["a read", "", "blocking", read, "SIGTTIN", "EIO"],
    ["a read", "", "orphaned", read, "SIGTTIN", "EIO"],
    ["a write", "-tostop", "as usual", write, "SIGTTOU", "done"],
    ["a write", "tostop", "as usual", write, "SIGTTOU", "waiting"],
    ["a write", "tostop", "ignoring", write, "SIGTTOU", "done"],
    ["a write", "tostop", "blocking", write, "SIGTTOU", "done"],
    ["a write", "tostop", "orphaned", write, "SIGTTOU", "EIO"],
    ["an ioctl", "-tostop", "blocking", set, "SIGTTOU", "done"],
    ["an ioctl", "-tostop", "orphaned", set, "SIGTTOU", "EIO"],
  ])("%s from the background %s, %s", async (_, stty, how, call, signal, result) => {
    const s = await session(stty);
    const parent = s.job().process;
    const { process, file } = s.job(parent);
    const sibling = process.spawn("sibling", forever);
    if (how === "ignoring") process.signal(signal, "ignore");
    if (how === "blocking") process.block(signal);
    if (how === "orphaned") parent.kill("SIGKILL");
    const { code, state } = await s.attempt(call(file));
    const status = result === "waiting" ? { kind: "stopped", signal } : undefined;
    expect([code ?? state, process.status, sibling.status]).toEqual([result, status, status]);
  });

  test("with no distinguished group, anyone may read", async () => {
    const s = await session();
    await s.file.ioctl("TIOCSPGRP", 0);
    s.far.send("a\n");
    expect((await s.attempt(read(s.job().file))).value).toBe(2);
  });
});
