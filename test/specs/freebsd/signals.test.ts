import { expect, test } from "vitest";
import { openControllingTerminal } from "xstty";
import { catching, loginSession, startReadOn } from "../../support/login-session.js";
import { section } from "../../support/pages.js";
import { bareTerminal, forever, openTerminal, readAll } from "../../support/terminal.js";

section("freebsd", "The Controlling Terminal", () => {
  test("open alone never acquires one", async () => {
    const { tty, processes } = bareTerminal();
    const leader = processes.spawn("leader", forever);
    await tty.open(0, leader);
    await expect(openControllingTerminal(leader)).rejects.toMatchObject({ code: "ENXIO" });
  });
});

section("freebsd", "Orphaned Process Groups", () => {
  test("the keyboard cannot stop the login shell's group", async () => {
    const { leader, leaderFile, type } = await loginSession();
    const read = startReadOn(leaderFile);
    await type("\x1a\x19a\n");
    expect([leader.state, read.value]).toEqual(["running", "a\n"]);
  });

  test("nor a job whose parent has gone", async () => {
    const { leaderFile, orphanedJob, type } = await loginSession();
    const { process } = orphanedJob();
    await leaderFile.tcsetpgrp(process.pgid);
    await type("\x1a");
    expect(process.state).toBe("running");
  });
});

section("freebsd", "Special Characters", () => {
  test.each(["icanon", "-icanon"])("DSUSP stops the job when it is read (%s)", async (stty) => {
    const { foregroundJob, type, wait } = await loginSession({ stty });
    const { process, sibling, file } = await foregroundJob();
    await type("\x19ab\n");
    expect(process.state).toBe("running");
    const read = startReadOn(file);
    await wait();
    expect([read.state, sibling.status?.signal]).toEqual(["waiting", "SIGTSTP"]);
    process.kill("SIGCONT");
    await wait();
    expect(read.value).toBe("ab\n");
  });

  test("what comes before DSUSP is read first, and it can be erased or quoted", async () => {
    const terminal = await openTerminal();
    await terminal.type("a\x19b\x19\x7f\x16\x19\n");
    expect([await readAll(terminal), terminal.signals]).toEqual([["a", "b\x19\n"], ["SIGTSTP"]]);
  });

  // XS has a far smaller stack than Node.js, and overflowing it is fatal there.
  test("a row of DSUSPs that stop nobody does not deepen the stack", async () => {
    const { type, read } = await openTerminal({ stty: "-echo", maxInput: 1 << 16 });
    for (let burst = 0; burst < 10; burst++) await type("\x19".repeat(4000));
    await type("a\n");
    expect(await read()).toBe("a\n");
  });

  test("STATUS sends SIGINFO and describes the foreground process, flushing nothing", async () => {
    const { leader, leaderFile, type, wait } = await loginSession();
    const caught = catching(leader, "SIGINFO");
    leader.restartsCalls = true;
    const read = startReadOn(leaderFile);
    await type("ab");
    await wait(1500);
    expect(await type("\x14")).toMatch(/^\r\nload: [\d.]+ +cmd: leader 1 \[ttyin\] 1\.50r.*\r\n/);
    await type("\n");
    expect([caught, read.value]).toEqual([["SIGINFO"], "ab\n"]);
  });
});

section("freebsd", "Local Modes", () => {
  test("NOKERNINFO keeps the signal and drops the message", async () => {
    const { type, signals } = await openTerminal({ stty: "nokerninfo" });
    expect([await type("\x14"), signals]).toEqual(["", ["SIGINFO"]]);
  });
});
