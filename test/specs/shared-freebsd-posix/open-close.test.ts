import { expect, test } from "vitest";
import { O_NONBLOCK } from "xstty";
import { catching, loginSession, startReadOn } from "../../support/login-session.js";
import { sharedSection } from "../../support/pages.js";
import { bareTerminal, forever, openTerminal, track } from "../../support/terminal.js";

const UP = { dtr: true, rts: true };
const DOWN = { dtr: false, rts: false };

sharedSection("Opening a Terminal Device File", (dialect) => {
  async function withoutCarrier(stty) {
    const terminal = bareTerminal({ dialect, stty });
    terminal.far.setLines({ dcd: false });
    await terminal.clock.advance(0);
    return terminal;
  }

  test("open raises DTR and RTS, and waits for carrier", async () => {
    const { tty, far, clock } = await withoutCarrier();
    expect(far.lines).toEqual(DOWN);
    const open = track(tty.open());
    await clock.advance(60_000);
    expect([open.state, far.lines]).toEqual(["waiting", UP]);
    far.setLines({ dcd: true });
    await clock.advance(0);
    expect(open.value.isConnected).toBe(true);
  });

  test.each([
    ["CLOCAL", "clocal", 0],
    ["O_NONBLOCK", "", O_NONBLOCK],
  ])("with %s it does not wait", async (_, stty, flags) => {
    const { tty, clock } = await withoutCarrier(stty);
    const open = track(tty.open(flags));
    await clock.advance(0);
    expect(open.state).toBe("done");
  });

  test("setting CLOCAL through another file ends the wait", async () => {
    const { tty, clock } = await withoutCarrier();
    const open = track(tty.open());
    await (await tty.open(O_NONBLOCK)).stty("clocal");
    await clock.advance(0);
    expect(open.state).toBe("done");
  });

  test("a signal ends the wait, and the lines fall when nobody else is waiting", async () => {
    const { tty, far, clock, processes } = await withoutCarrier();
    const waiters = ["one", "two"].map((name) => processes.spawn(name, forever));
    const opens = waiters.map((process) => track(tty.open(0, process)));
    for (const [index, lines] of [UP, DOWN].entries()) {
      catching(waiters[index], "SIGINT");
      waiters[index].kill("SIGINT");
      await clock.advance(0);
      expect([opens[index].code, far.lines]).toEqual(["EINTR", lines]);
    }
  });
});

sharedSection("Modem Disconnect", (dialect) => {
  test("SIGHUP goes to the controlling process alone", async () => {
    const { leader, foregroundJob, far, wait } = await loginSession({ dialect });
    const caught = catching(leader, "SIGHUP");
    const { process } = await foregroundJob();
    far.setLines({ dcd: false });
    await wait();
    expect([caught, process.state]).toEqual([["SIGHUP"], "running"]);
  });

  test("by default it ends that process", async () => {
    const { leader, far, wait } = await loginSession({ dialect });
    far.setLines({ dcd: false });
    await wait();
    expect(leader.status).toEqual({ kind: "killed", signal: "SIGHUP" });
  });

  test("reads give EOF and writes EIO until the file is closed, carrier or no", async () => {
    const { tty, file, poller, far, type, wait, read } = await openTerminal({ dialect });
    await type("unread\n");
    for (const dcd of [false, true]) {
      far.setLines({ dcd });
      await wait();
      expect(await read()).toBe("");
      await expect(file.write("x")).rejects.toMatchObject({ code: "EIO" });
    }
    await poller.close();
    await file.close();
    expect(await (await tty.open()).write("x")).toBe(1);
  });

  test("calls that were waiting end in the same way", async () => {
    const { file, far, type, wait, startRead, signals } = await openTerminal({ dialect });
    await type("\x13");
    const calls = [startRead(), track(file.write("x".repeat(5000))), track(file.tcdrain())];
    far.setLines({ dcd: false });
    await wait();
    expect(calls).toMatchObject([{ value: "" }, { code: "EIO" }, { code: "EIO" }]);
    expect(signals).toEqual(["SIGHUP"]);
  });

  test("a drop that is over before the firmware looks is still a hangup", async () => {
    const { file, far, wait } = await openTerminal({ dialect });
    far.setLines({ dcd: false });
    far.setLines({ dcd: true });
    await wait();
    expect(file.isConnected).toBe(false);
  });

  test("CLOCAL ignores it", async () => {
    const { leader, far, type, read } = await loginSession({ dialect, stty: "clocal" });
    far.setLines({ dcd: false });
    await type("still here\n");
    expect([leader.state, await read()]).toEqual(["running", "still here\n"]);
  });
});

sharedSection("Closing a Terminal Device File", (dialect) => {
  async function openOnce(options) {
    const terminal = await openTerminal({ dialect, ...options });
    await terminal.poller.close();
    return terminal;
  }

  test("the last close sends all output before it lowers the lines", async () => {
    const { file, far, clock } = await openOnce({ timed: true });
    await file.write("x".repeat(100));
    const close = track(file.close());
    await clock.advance(100);
    expect([close.state, far.lines]).toEqual(["waiting", UP]);
    await clock.advance(10);
    expect([close.state, far.lines, far.take().length]).toEqual(["done", DOWN, 100]);
  });

  test("it discards input, and nothing is received until the next open", async () => {
    const { tty, file, type } = await openOnce();
    await type("old\npartial");
    await file.close();
    expect(await type("closed\n")).toBe("");
    const read = startReadOn(await tty.open());
    await type("new\n");
    expect(read.value).toBe("new\n");
  });

  test("an earlier close does neither", async () => {
    const { file, far, type, read } = await openTerminal({ dialect });
    await type("kept\n");
    await file.close();
    expect([far.lines, await read()]).toEqual([UP, "kept\n"]);
  });

  test("without HUPCL the lines stay up", async () => {
    const { file, far } = await openOnce({ stty: "-hupcl" });
    await file.close();
    expect(far.lines).toEqual(UP);
  });

  test("the end of a process closes its files", async () => {
    const { tty, far, clock, processes } = bareTerminal({ dialect, timed: true });
    processes.spawn("brief", async (process) => (await tty.open(0, process)).write("bye"));
    await clock.advance(10);
    expect([far.take(), far.lines]).toEqual(["bye", DOWN]);
  });

  test("a closed file fails with EBADF, in a read that was waiting too", async () => {
    const { file, startRead, wait } = await openTerminal({ dialect });
    const read = startRead();
    await file.close();
    const calls = [read, track(file.write("x")), track(file.tcdrain())];
    await wait();
    expect(calls.map(({ code }) => code)).toEqual(["EBADF", "EBADF", "EBADF"]);
  });

  test.each([
    ["START", ({ type }) => type("\x11"), "stuck"],
    ["the time limit", ({ wait }) => wait(500), ""],
    ["a hangup", ({ far, wait }) => (far.setLines({ dcd: false }), wait()), ""],
  ])("%s ends a close whose output is stuck", async (_, release, sent) => {
    const terminal = await openOnce({ drainTimeoutMs: 500 });
    await terminal.type("\x13");
    await terminal.write("stuck");
    const close = track(terminal.file.close());
    await terminal.wait(499);
    expect(close.state).toBe("waiting");
    expect(await release(terminal)).toBe(sent);
    expect([close.state, terminal.far.lines]).toEqual(["done", DOWN]);
  });

  test("so does a signal, and the next user finds output running", async () => {
    const { tty, far, clock, processes } = bareTerminal({ dialect });
    const process = processes.spawn("closer", forever);
    catching(process, "SIGUSR1");
    const file = await tty.open(0, process);
    far.send("\x13");
    await clock.advance(0);
    await file.write("stuck");
    const close = file.close();
    process.kill("SIGUSR1");
    await close;
    await (await tty.open()).write("fresh");
    expect(far.take()).toBe("fresh");
  });

  test("slow output is not stuck output", async () => {
    const { file, far, clock } = await openOnce({ timed: true, stty: "110", drainTimeoutMs: 500 });
    await file.write("x".repeat(50));
    await clock.run(file.close());
    expect(far.take()).toHaveLength(50);
  });
});
