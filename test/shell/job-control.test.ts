import { describe, expect, test } from "vitest";
import { ICANON } from "xstty";
import { PROMPT, shellTerminal } from "../support/shell-terminal.js";
import { ALL_DIALECTS } from "../support/terminal.js";

/** A shell whose reports have their padding squeezed out, and no prompt. */
async function jobShell(options = {}) {
  const terminal = await shellTerminal(options);
  const tidy = (text) => text.replaceAll(PROMPT, "").replace(/ +/g, " ");
  return {
    ...terminal,
    run: (...args) => terminal.run(...args).then(tidy),
    type: (...args) => terminal.type(...args).then(tidy),
  };
}

describe.each(ALL_DIALECTS)("in %s", (dialect) => {
  test("^Z, bg, fg and ^C take a job through its life", async () => {
    const { run, type, names } = await jobShell({ dialect, timed: true });
    await run("sleep 100");
    expect(await type("\x1a")).toMatch(/\n\[1\]\+ Stopped sleep 100\n$/);
    expect(await run("bg")).toBe("[1] sleep 100 &\n");
    expect(await run("jobs")).toBe("[1]+ Running sleep 100\n");
    expect(await run("fg")).toBe("sleep 100\n");
    await type("\x03");
    expect([await run("jobs"), names()]).toEqual(["", ["getty", "sh"]]);
  });

  test("a background reader stops, and reads after fg", async () => {
    const { run } = await jobShell({ dialect });
    expect((await run("cat &")) + (await run(""))).toBe("[1] 3\n[1]+ Stopped (tty input) cat\n");
    await run("fg %1");
    expect(await run("line")).toBe("line\n");
  });

  test("at the prompt ^C drops the line, and ^Z and ^\\ do no harm", async () => {
    const { run, type, processes } = await shellTerminal({ dialect });
    await run("sleep 9 &");
    expect(await type("echo no\x03")).toMatch(/\nxstty\$ $/);
    await type("\x1a\x1c");
    expect(await run("echo yes")).toBe(`yes\n${PROMPT}`);
    expect(processes.processes.map(({ pid }) => pid)).toEqual([1, 2, 3]);
  });
});

test("a finished job is reported once, before the next prompt", async () => {
  const { run, wait } = await jobShell({ commands: [{ name: "fail", summary: "", run: () => 3 }] });
  expect(await run("sleep 1 &")).toBe("[1] 3\n");
  expect([await wait(1000), await run(""), await run("")]).toEqual(["", "[1]+ Done sleep 1\n", ""]);
  expect((await run("fail &")) + (await run(""))).toBe("[1] 4\n[1]+ Exit 3 fail\n");
});

test.each([
  ["echo late &", "stty tostop", /late\n$/],
  ["stty -echo &", "", /^stty -echo\n$/],
])("%s waits for the foreground", async (line, setup, output) => {
  const { run } = await jobShell();
  await run(setup);
  expect((await run(line)) + (await run(""))).toContain("Stopped (tty output)");
  expect(await run("fg")).toMatch(output);
});

test.each(["sleep 9; echo rest", "sleep 9 & fg; echo rest"])(
  "^C drops the rest of %j",
  async (line) => {
    const { run, type } = await jobShell();
    await run(line);
    expect(await type("\x03")).toBe("^C\n");
  },
);

test("^\\ says why the job ended", async () => {
  const { run, type } = await jobShell();
  await run("cat");
  expect(await type("\x1c")).toBe("^\\Quit\n");
});

test.each([
  ["", "cat"],
  ["%%", "cat"],
  ["%+", "cat"],
  ["%-", "sleep 8"],
  ["%1", "sleep 9"],
  ["3", "sleep 8"],
  ["%ca", "cat"],
])("fg %s picks %s, since a stopped job comes first", async (name, text) => {
  const { run } = await jobShell();
  await run("sleep 9 & cat & sleep 8 &");
  expect(await run(`fg ${name}`)).toBe(`${text}\n`);
});

test.each([
  ["kill %1", "Terminated"],
  ["kill 3", "Terminated"],
  ["kill -9 %1", "Killed"],
  ["kill -hup %sleep", "Hangup"],
  ["kill -s SIGINT %%", "Interrupt"],
  ["kill -STOP %1", "Stopped (signal)"],
  ["kill -STOP %1; kill %1", "Terminated"],
])("%s leaves the job %s", async (line, status) => {
  const { run } = await jobShell();
  await run("sleep 9 &");
  expect(await run(line)).toBe(`[1]+ ${status} sleep 9\n`);
});

test.each([
  ["fg", "fg: no current job\n"],
  ["bg %4", "bg: no such job: %4\n"],
  ["sleep 9 & kill %1; bg", "bg: job 1 has ended\n"],
  ["kill", "usage: kill"],
  ["kill -NOPE 2", 'kill: unknown signal "NOPE"'],
  ["kill 99", "kill: no such process: 99\n"],
  ["kill 1", "kill: process 1 belongs to another session\n"],
  ["kill -l", "HUP INT QUIT KILL TERM"],
  ["sleep 9 & ".repeat(9), "sh: there are already 8 jobs\n"],
])("%s answers %j", async (line, message) => {
  const { run } = await jobShell();
  expect(await run(line)).toContain(message);
});

describe("the terminal's settings", () => {
  const keys = {
    name: "keys",
    summary: "",
    async run({ tty }) {
      const found = tty.tcgetattr();
      await tty.stty("-icanon");
      await tty.read(new Uint8Array(1));
      await tty.tcsetattr(0, found);
    },
  };

  test("are the shell's while a job is stopped or dead, and the job's again after fg", async () => {
    const { run, type, tty } = await jobShell({ commands: [keys] });
    const file = await tty.open();
    const canonical = [];
    for (const step of [
      () => run("keys"),
      () => type("\x1a"),
      () => run("fg"),
      () => type("\x03"),
    ]) {
      await step();
      canonical.push(Boolean(file.tcgetattr().c_lflag & ICANON));
    }
    expect(canonical).toEqual([false, true, false, true]);
  });

  test.each([
    ["cat", 1200],
    ["keys", 9600],
  ])("keep an stty that was run while %s was stopped", async (name, speedInJob) => {
    const { run, type, port } = await jobShell({ commands: [keys] });
    await run(name);
    await type("\x1a");
    await run("stty 1200; fg");
    expect(port.format.baud).toBe(speedInJob);
    await type("\x04");
    expect(await run("stty speed")).toBe("1200\n");
  });
});
