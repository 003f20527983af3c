import fc from "fast-check";
import { describe, expect, test } from "vitest";
import * as F from "xstty";
import { ProcessEnded } from "../../firmware/jobs/call.js";
import { adding, crampedSettings, sttyWords, typing } from "../support/random-terminal.js";
import { bareTerminal, forever, openTerminal, track } from "../support/terminal.js";

describe("however full the queues are", () => {
  const flood = fc.record({
    lineLength: fc.constantFrom(1, 7, 200, Infinity),
    excess: fc.oneof(fc.integer({ min: -4, max: 4 }), fc.nat(6000)),
    timed: fc.boolean(),
  });
  const keys = "-raw new -extproc isig ixon -ixany -flusho intr ^C kill ^U start ^Q stop ^S";

  /** Output is stopped with a writer waiting, and nobody reads. The far end obeys nothing. */
  const whenFull = (words, check) =>
    fc.assert(
      fc.asyncProperty(crampedSettings, flood, async (options, { lineLength, excess, timed }) => {
        // A wire that takes no time would overrun the port before script could run.
        const wire = timed ? { timed } : { receiveBuffer: Infinity };
        const t = await openTerminal({ ...adding(options, `${keys} 921600 ${words}`), ...wire });
        await t.type("\x13", 5);
        const write = track(t.file.write("w".repeat(2000)));
        const length = t.file.pathconf("_PC_MAX_INPUT") + excess;
        t.far.send(Uint8Array.from({ length }, (_, at) => ((at + 1) % lineLength ? 0x31 : 0x0a)));
        // The key follows the flood at once, and has this long to act.
        await check(t, (key) => t.type(key, length * t.port.frameMs + 150), write);
      }),
    );

  test("^C interrupts", () =>
    whenFull("", async (t, press) => {
      await press("\x03");
      expect(t.signals).toEqual(["SIGINT"]);
    }));

  test("START restarts output", () =>
    whenFull("-olcuc", async (t, press, write) => {
      expect(await press("\x11")).not.toBe("");
      await t.wait(60_000);
      expect(write).toMatchObject({ state: "done", value: 2000 });
    }));

  test("KILL empties the line", () =>
    whenFull("icanon -inlcr", async (t, press) => {
      await press("\x15");
      while ((await t.read()) !== "EAGAIN");
      await t.type("2\n", 5);
      expect(await t.read()).toBe("2\n");
    }));
});

describe("no order of calls leaves one waiting or a timer running", () => {
  const SIGNALS = ["SIGINT", "SIGHUP", "SIGSTOP", "SIGTSTP", "SIGCONT", "SIGKILL", "SIGUSR1"];
  const act = (kind, value = fc.constant(0)) => fc.record({ kind, who: fc.nat(5), value });
  const is = (...values) => fc.constantFrom(...values);
  const action = fc.oneof(
    act(is("open"), is(0, 0, F.O_NONBLOCK, F.O_NOCTTY)),
    act(is("close", "drain", "break", "farBreak", "foreground")),
    act(is("read", "write"), is(1, 100, 3000)),
    act(is("signal"), is(...SIGNALS)),
    act(is("flush", "flow", "dcd", "cts"), fc.nat(2)),
    act(is("stty"), fc.tuple(fc.oneof(sttyWords, is("0", "mdmbuf", "-cread")), fc.nat(2))),
    act(is("type"), fc.oneof(typing(6), is("\x13", "1\n".repeat(700)))),
    act(is("wait"), is(0, 1, 50, 20_000)),
  );
  const actions = fc.array(fc.tuple(action, fc.boolean()), { maxLength: 40, size: "max" });

  async function play(options, timed, actions) {
    const t = bareTerminal({ ...adding(options, "460800"), timed });
    const { clock, far, tty } = t;
    const leader = t.processes.spawn("leader", forever);
    const jobs = [leader.spawn("job", forever), leader.spawn("catcher", forever)];
    for (const job of jobs) job.setpgid();
    for (const signal of ["SIGINT", "SIGHUP", "SIGUSR1"]) jobs[1].signal(signal, () => undefined);
    const owners = [leader, ...jobs, undefined];
    const files = [];
    for (const owner of owners) files.push(await tty.open(F.O_NOCTTY, owner));
    await files[0].ioctl("TIOCSCTTY");
    // With few files open, the last close comes often.
    for (const file of files.splice(1 + (actions.length % 4))) await file.close();

    const perform = {
      open: (_, flags, who) => tty.open(flags, owners[who % 4]).then((file) => files.push(file)),
      close: (file) => file.close(),
      drain: (file) => file.tcdrain(),
      break: (file) => file.tcsendbreak(),
      farBreak: () => far.sendBreak(),
      foreground: (file, _, who) => file.tcsetpgrp(owners[who % 3].pid),
      read: (file, size) => file.read(new Uint8Array(size)),
      write: (file, size) => file.write("out\tput\n".repeat(400).slice(0, size)),
      signal: (_, signal, who) => owners[who % 3].kill(signal),
      flush: (file, queue) => file.tcflush(queue),
      flow: (file, action) => file.tcflow(action),
      dcd: (_, level) => far.setLines({ dcd: level > 0 }),
      cts: (_, level) => far.setLines({ cts: level > 0 }),
      stty: (file, [words, when]) => file.stty(words, when),
      type: (_, text) => far.send(text),
    };
    const calls = [];
    for (const [{ kind, who, value }, sameTurn] of actions) {
      const result = perform[kind]?.(files[who % files.length], value, who);
      if (result) calls.push(Object.assign(track(result), { kind }));
      if (kind === "wait" || !sameTurn) await clock.advance(kind === "wait" ? value : 0);
    }
    return { ...t, files, calls, owners: owners.slice(0, 3) };
  }

  const HOUR = 3_600_000;
  const after = (ending, mayWait = []) =>
    fc.assert(
      fc.asyncProperty(crampedSettings, fc.boolean(), actions, async (...chosen) => {
        const t = await play(...chosen);
        await ending(t);
        await t.clock.advance(HOUR);
        const waiting = t.calls.filter(({ state }) => state === "waiting");
        expect(waiting.filter(({ kind }) => !mayWait.includes(kind))).toEqual([]);
        expect(t.clock.pendingTimers).toBe(0);
        const crashes = t.calls.filter(({ code }) => code instanceof Error);
        expect(crashes.filter(({ code }) => !(code instanceof ProcessEnded))).toEqual([]);
      }),
    );

  /** A stopped process rightly waits, so each runs again, and cannot be stopped by the terminal. */
  function resume({ owners }) {
    for (const owner of owners) {
      owner.block("SIGTTIN", "SIGTTOU", "SIGTSTP");
      owner.kill("SIGCONT");
    }
  }

  test("once the line is well again, only reads wait", () =>
    after(
      async (t) => {
        resume(t);
        t.far.setLines({ dcd: true, cts: true });
        await t.clock.advance(HOUR);
        const file = await t.tty.open(F.O_NONBLOCK);
        await file.tcflow(F.TCOOFF);
        await file.tcflow(F.TCOON);
      },
      ["read"],
    ));

  test("once every file is closed, even with output held", () =>
    after(async (t) => {
      resume(t);
      t.far.setLines({ dcd: true });
      // Each close may let a waiting open through.
      do {
        for (const file of t.files.splice(0)) t.calls.push(track(file.close()));
        await t.clock.advance(HOUR);
      } while (t.files.length > 0);
    }));

  test("after a hangup, only opens wait", () =>
    after(
      async (t) => {
        resume(t);
        t.far.setLines({ dcd: true });
        await t.clock.advance(HOUR);
        await (await t.tty.open(F.O_NONBLOCK)).stty("-clocal -mdmbuf", F.TCSANOW);
        t.far.setLines({ dcd: false });
      },
      ["open"],
    ));

  test("after the terminal itself is closed", () =>
    after((t) => {
      t.tty.close();
      resume(t);
    }));
});
