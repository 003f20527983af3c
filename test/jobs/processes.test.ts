import { describe, expect, test } from "vitest";
import { catching, loginSession } from "../support/login-session.js";
import { bareTerminal, forever } from "../support/terminal.js";

const failure = (code) => expect.objectContaining({ code });

describe("a process", () => {
  test.each([
    [() => undefined, { kind: "exited", code: 0 }],
    [async () => 3, { kind: "exited", code: 3 }],
    [() => Promise.reject("oops"), { kind: "threw", error: "oops" }],
  ])("ends with what its body gives (%#), and leaves the table", async (main, status) => {
    const { processes } = bareTerminal();
    expect(await processes.spawn("brief", main).ended).toEqual(status);
    expect(processes.processes).toEqual([]);
  });

  test("never starts if it is killed first", async () => {
    const { processes, clock } = bareTerminal();
    let started = false;
    processes.spawn("doomed", () => void (started = true)).kill("SIGKILL");
    await clock.advance(0);
    expect(started).toBe(false);
  });

  test("hears of a child that stops or ends, through wait and SIGCHLD", async () => {
    const { leader, job, wait } = await loginSession();
    const caught = catching(leader, "SIGCHLD");
    const { process } = job();
    for (const [signal, kind] of Object.entries({ SIGSTOP: "stopped", SIGKILL: "killed" })) {
      process.kill(signal);
      expect(await leader.wait(process)).toEqual({ kind, signal });
    }
    await wait();
    expect(caught).toEqual(["SIGCHLD", "SIGCHLD"]);
  });

  test("can be given no file once it has ended, since nothing would close it", async () => {
    const { tty, far, processes } = bareTerminal();
    const file = await tty.open();
    const process = processes.spawn("brief", () => 0);
    await process.ended;
    expect(() => file.dup(process)).toThrow();
    await file.close();
    expect(far.lines.dtr).toBe(false);
  });
});

describe("the table", () => {
  test("refuses a process when it is full, and takes one again when there is room", () => {
    const { processes } = bareTerminal();
    const fill = () => Array.from({ length: 1000 }, () => processes.spawn("idle", forever));
    expect(fill).toThrow(failure("EAGAIN"));
    processes.processes[0].kill("SIGKILL");
    expect(processes.spawn("late", forever).state).toBe("running");
  });

  test("kill takes a process or a group, and gives ESRCH for neither", async () => {
    const { processes, job } = await loginSession();
    const { process, sibling } = job();
    processes.kill(process.pid, "SIGTERM");
    expect([process.state, sibling.state]).toEqual(["ended", "running"]);
    processes.kill(-process.pid, "SIGTERM");
    expect(sibling.state).toBe("ended");
    expect(() => processes.kill(-process.pid, "SIGTERM")).toThrow(failure("ESRCH"));
  });
});

describe("groups and sessions", () => {
  test("a child starts in its parent's, and setsid gives it its own", async () => {
    const { leader } = await loginSession();
    const child = leader.spawn("child", forever);
    expect([child.pgid, child.sid]).toEqual([leader.pid, leader.pid]);
    child.setsid();
    expect([child.pgid, child.sid]).toEqual([child.pid, child.pid]);
  });

  test("no move may split a group between sessions", async () => {
    const { leader, job, processes } = await loginSession();
    const { process } = job();
    const stranger = processes.spawn("stranger", forever);
    expect(() => process.setsid()).toThrow(failure("EPERM"));
    expect(() => process.setpgid(stranger.pgid)).toThrow(failure("EPERM"));
    expect(() => leader.setpgid(process.pgid)).toThrow(failure("EPERM"));
  });

  test("a foreground process that gives up the terminal no longer hears its keys", async () => {
    const { foregroundJob, type } = await loginSession();
    const { process, sibling, file } = await foregroundJob();
    await file.ioctl("TIOCNOTTY");
    await type("\x03");
    expect([process.state, sibling.state]).toEqual(["running", "ended"]);
  });

  test("a group that is orphaned while stopped gets SIGHUP and SIGCONT", async () => {
    const { leader, job, wait } = await loginSession();
    const [stopped, running] = [job(), job()];
    const caught = catching(stopped.process, "SIGHUP", "SIGCONT");
    stopped.process.kill("SIGTSTP");
    leader.kill("SIGKILL");
    await wait();
    expect([caught, stopped.sibling.status.signal]).toEqual([["SIGHUP", "SIGCONT"], "SIGHUP"]);
    expect([stopped.process.state, running.process.state]).toEqual(["running", "running"]);
  });

  test("SIGSTOP stops even an orphan", async () => {
    const { process } = (await loginSession()).orphanedJob();
    process.kill("SIGSTOP");
    expect(process.state).toBe("stopped");
  });
});
