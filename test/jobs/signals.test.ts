import { describe, expect, test } from "vitest";
import { ProcessTable } from "xstty";
import { VirtualClock } from "xstty/sim";
import { catching } from "../support/login-session.js";
import { forever, track } from "../support/terminal.js";

/** A child in a group of its own, which its parent could continue. */
function start(main = forever) {
  const clock = new VirtualClock();
  const parent = new ProcessTable(clock).spawn("parent", forever);
  const child = parent.spawn("child", main);
  child.setpgid();
  return { clock, parent, child };
}

describe("default actions", () => {
  test.each([
    ["ended", "SIGHUP SIGINT SIGQUIT SIGKILL SIGTERM SIGUSR1 SIGUSR2"],
    ["stopped", "SIGSTOP SIGTSTP SIGTTIN SIGTTOU"],
    ["running", "SIGCONT SIGCHLD SIGIO SIGWINCH SIGINFO"],
  ])("a process is %s after each of %s", (state, names) => {
    for (const signal of names.split(" ")) {
      const { child } = start();
      child.kill(signal);
      expect([child.state, child.status?.signal ?? signal]).toEqual([state, signal]);
    }
  });

  test("a process that is killed runs its finally blocks and nothing else", async () => {
    const steps = [];
    const { clock, child } = start(async (process) => {
      try {
        await process.sleep(1000);
        steps.push("woke");
      } finally {
        steps.push("finally");
      }
    });
    await clock.advance(1);
    child.kill("SIGTERM");
    await clock.advance(0);
    expect([steps, clock.pendingTimers]).toEqual([["finally"], 0]);
  });

  test("a stopped process makes no progress, though its timer runs", async () => {
    const { clock, child } = start((process) => process.sleep(1000));
    await clock.advance(1);
    child.kill("SIGSTOP");
    await clock.advance(5000);
    expect(child.state).toBe("stopped");
    child.kill("SIGCONT");
    await clock.advance(0);
    expect(child.status).toEqual({ kind: "exited", code: 0 });
  });

  test.each([
    ["SIGKILL", "ended"],
    ["SIGTERM", "stopped"],
  ])("after %s a stopped process is %s, and SIGCONT delivers what waits", (signal, state) => {
    const { child } = start();
    child.kill("SIGSTOP");
    child.kill(signal);
    expect(child.state).toBe(state);
    child.kill("SIGCONT");
    expect(child.status).toEqual({ kind: "killed", signal });
  });
});

describe("caught signals", () => {
  test("the handler runs before the call fails with EINTR", async () => {
    const steps = [];
    const { clock, child } = start((process) =>
      process.sleep(1000).catch(({ code }) => void steps.push(code)),
    );
    child.signal("SIGINT", (signal) => steps.push(signal));
    await clock.advance(1);
    child.kill("SIGINT");
    await clock.advance(0);
    expect(steps).toEqual(["SIGINT", "EINTR"]);
  });

  test("with restartsCalls the call carries on", async () => {
    const { clock, child } = start();
    const caught = catching(child, "SIGINT");
    child.restartsCalls = true;
    const sleep = track(child.sleep(1000));
    child.kill("SIGINT");
    await clock.advance(1000);
    expect([caught, sleep.state]).toEqual([["SIGINT"], "done"]);
  });

  test("a handler that throws ends its process", async () => {
    const { child } = start();
    const error = new Error("oops");
    child.signal("SIGINT", () => Promise.reject(error));
    child.kill("SIGINT");
    expect(await child.ended).toEqual({ kind: "threw", error });
  });

  test("a handler does not run in a process that has ended meanwhile", async () => {
    const { clock, child } = start();
    const caught = catching(child, "SIGINT");
    child.kill("SIGINT");
    child.kill("SIGKILL");
    await clock.advance(0);
    expect(caught).toEqual([]);
  });
});

describe("ignored and blocked signals", () => {
  test("an ignored signal interrupts nothing, and the default can be restored", async () => {
    const { clock, child } = start();
    child.signal("SIGINT", "ignore");
    const sleep = track(child.sleep(10));
    child.kill("SIGINT");
    await clock.advance(10);
    expect(sleep.state).toBe("done");
    child.signal("SIGINT", "default");
    child.kill("SIGINT");
    expect(child.state).toBe("ended");
  });

  test("a blocked signal waits, and is delivered once", async () => {
    const { clock, child } = start();
    const caught = catching(child, "SIGINT");
    child.block("SIGINT");
    child.kill("SIGINT");
    child.kill("SIGINT");
    await clock.advance(0);
    expect(caught).toEqual([]);
    child.unblock("SIGINT");
    await clock.advance(0);
    expect(caught).toEqual(["SIGINT"]);
  });

  test.each([
    ["ignoring it", (child) => child.signal("SIGTSTP", "ignore")],
    ["SIGCONT", (child) => child.kill("SIGCONT")],
  ])("%s cancels a pending stop", (_, cancel) => {
    const { child } = start();
    child.block("SIGTSTP");
    child.kill("SIGTSTP");
    cancel(child);
    child.signal("SIGTSTP", "default");
    child.unblock("SIGTSTP");
    expect(child.state).toBe("running");
  });

  test("SIGCONT continues a process that ignores and blocks it", () => {
    const { child } = start();
    child.signal("SIGCONT", "ignore");
    child.block("SIGCONT");
    child.kill("SIGSTOP");
    child.kill("SIGCONT");
    expect(child.state).toBe("running");
  });

  test.each(["SIGKILL", "SIGSTOP"])("%s can be neither", (signal) => {
    const { child } = start();
    expect(() => child.signal(signal, "ignore")).toThrow("cannot be changed");
    child.block(signal);
    child.kill(signal);
    expect(child.status.signal).toBe(signal);
  });

  test("a child inherits both, but no handlers", () => {
    const { parent } = start();
    parent.signal("SIGINT", "ignore");
    parent.block("SIGHUP");
    catching(parent, "SIGTERM");
    const child = parent.spawn("heir", forever);
    for (const signal of ["SIGINT", "SIGHUP", "SIGTERM"]) child.kill(signal);
    expect(child.status.signal).toBe("SIGTERM");
  });
});

test("an unknown signal gets EINVAL", () => {
  const { child } = start();
  const einval = expect.objectContaining({ code: "EINVAL" });
  expect(() => child.kill("INT")).toThrow(einval);
  expect(() => child.signal("INT", "ignore")).toThrow(einval);
});
