import { describe, expect, test } from "vitest";
import { GREETING, shellTerminal } from "../support/shell-terminal.js";
import { ALL_DIALECTS, bareTerminal, forever, openTerminal, track } from "../support/terminal.js";

const stty = "9600 crtscts hupcl -opost";

describe.each(ALL_DIALECTS)("in %s, with CTS stuck low", (dialect) => {
  async function stuck() {
    const t = bareTerminal({ dialect, stty, timed: true });
    const process = t.processes.spawn("writer", forever);
    const file = await t.tty.open(0, process);
    t.far.setLines({ cts: false });
    await file.write("x".repeat(1000));
    return { ...t, process, file };
  }

  test("close gives up after 10 s, drops DTR and accounts for the output", async () => {
    const { clock, far, tty, file } = await stuck();
    const close = track(file.close());
    await clock.advance(9999);
    expect([close.state, far.lines.dtr]).toEqual(["waiting", true]);
    await clock.advance(1);
    expect([close.state, far.lines.dtr, clock.pendingTimers]).toEqual(["done", false, 0]);
    // What is in the UART's FIFO cannot be called back.
    expect(tty.stats()).toMatchObject({ outputFlushed: 999, outputQueued: 1 });
  });

  test("close loses nothing if CTS comes back in time", async () => {
    const { clock, far, file } = await stuck();
    const close = file.close();
    await clock.advance(9900);
    far.setLines({ cts: true });
    await clock.run(close);
    expect(far.take()).toHaveLength(1000);
  });

  test("an open waits for the line of a process that was killed in close", async () => {
    const { clock, tty, file, process } = await stuck();
    track(file.close());
    process.kill("SIGKILL");
    await clock.run(tty.open());
    expect(clock.now()).toBe(10_000);
  });

  test("after exit, the getty starts another shell", async () => {
    const t = await shellTerminal({ dialect, stty: "crtscts" });
    t.far.setLines({ cts: false });
    await t.type("exit\r", 11_000);
    t.far.setLines({ cts: true });
    expect(await t.wait()).toBe(GREETING);
  });
});

describe("Tty.close", () => {
  test("ends every call, lowers the lines and leaves no timer", async () => {
    const t = await openTerminal({ stty: `${stty} -icanon min 0 time 50`, timed: true });
    const calls = [t.startRead(), track(t.file.write("x".repeat(5000))), track(t.file.tcdrain())];
    await t.wait(10);
    t.tty.close();
    expect(t.clock.pendingTimers).toBe(0);
    await t.wait();
    expect(calls.map(({ code }) => code)).toEqual(["EBADF", "EBADF", "EBADF"]);
    expect(t.far.lines).toEqual({ dtr: false, rts: false });
  });

  test("counts every byte that had not left", async () => {
    const t = await openTerminal({ stty, timed: true });
    const arrived = await t.write("x".repeat(1000), 10);
    t.tty.close();
    expect(t.tty.stats()).toMatchObject({ outputFlushed: 1000 - arrived.length, outputQueued: 0 });
  });

  test("can be repeated, and refuses waiting and later opens", async () => {
    const { tty, far, clock } = bareTerminal({ stty: "-clocal" });
    far.setLines({ dcd: false });
    await clock.advance(0);
    const waiting = tty.open();
    tty.close();
    tty.close();
    await expect(waiting).rejects.toMatchObject({ code: "ENXIO" });
    await expect(tty.open()).rejects.toMatchObject({ code: "ENXIO" });
  });
});
