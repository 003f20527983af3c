import { describe, expect, test } from "vitest";
import { PROMPT, shellTerminal } from "../support/shell-terminal.js";

test.each([
  ["echo", "\n"],
  ["echo a  b", "a b\n"],
  ["echo -n a", "a"],
  ["echo a -n", "a -n\n"],
  ["echo -x 'a\\tb'", "-x a\\tb\n"],
  ["echo -ne 'a\\t\\x41\\0101\\xff\\e\\\\n\\q'", "a\tAA\xff\x1b\\n\\q"],
  ["echo \xc3\xa9 \xf0\x9f\x98\x80", "\xc3\xa9 \xf0\x9f\x98\x80\n"],
  ["echo \xe9 \xc0\x80 \xed\xb2\x80", "\xe9 \xc0\x80 \xed\xb2\x80\n"],
  ["help sleep", "do nothing for a while\nusage: sleep SECONDS\n"],
  ["stty rows 24 cols 80; stty size", "24 80\n"],
])("%j prints %j", async (line, output) => {
  const { run } = await shellTerminal();
  expect(await run(line)).toBe(output + PROMPT);
});

test.each([
  ["cat file", /^cat: there are no files\nusage: cat/],
  ["sleep", /^sleep: give one number.*\nusage: sleep SECONDS\n/],
  ["sleep -1", /^sleep: give one number/],
  ["sleep 1e99", /^sleep: give one number/],
  ["od -q", /^od: cannot understand "-q"\nusage: od/],
  ["od -t", /^od: cannot understand/],
  ["od -N x", /^od: cannot understand/],
  ["help nothing", /^help: no such command: nothing\n/],
  ["stty nonsense", /^stty: unknown stty word "nonsense"\n/],
])("%s says what is wrong", async (line, message) => {
  const { run } = await shellTerminal();
  expect(await run(line)).toMatch(message);
});

test("cat copies lines until EOF", async () => {
  const { run, type } = await shellTerminal();
  expect([await run("cat"), await type("one\r")]).toEqual(["", "one\none\n"]);
  expect(await type("\x04")).toBe(`^D\b\b${PROMPT}`);
});

test("sleep takes fractions, and what is typed meanwhile runs next", async () => {
  const { run, wait } = await shellTerminal();
  await run("sleep 1.5");
  expect(await run("echo next", 1499)).toBe("");
  expect(await wait(1)).toBe(`${PROMPT}next\n${PROMPT}`);
});

test.each([
  ["od", "abc\x04\x04", "0000000 061141 000143\n0000003\n"],
  ["od -c", "a\t\x01\xff\n\x04", "0000000   a  \\t 001 377  \\n\n0000005\n"],
  ["od -x", "ab\x04\x04", "0000000 6261\n0000002\n"],
  ["od -An -tx1 -N2", "ab\x04", " 61 62\n"],
  ["od -A d -b -t u1", "a\n\x04", "0000000 141 012\n         97  10\n0000002\n"],
  ["od -tx1", `${"a".repeat(16)}\n\x04`, `0000000${" 61".repeat(16)}\n0000020 0a\n0000021\n`],
  ["od", "\x04", "0000000\n"],
])("%s shows %j", async (line, input, output) => {
  const { run, type } = await shellTerminal({ stty: "-echo" });
  await run(line);
  expect(await type(input)).toBe(output + PROMPT);
});

test("help lists every command, the owner's among them", async () => {
  const { run } = await shellTerminal({ commands: [{ name: "mine", summary: "my own" }] });
  const names = (await run("help")).match(/^\w+(?= {2})/gm);
  expect(names.join(" ")).toBe("bg cat echo exit fg help jobs kill mine od sleep stty");
});

test("DISCARD ends at the prompt", async () => {
  const { run, type, wait } = await shellTerminal({ stty: "-ixany" });
  await run("sleep 1; echo lost");
  await type("\x0f");
  expect(await wait(1000)).toBe(PROMPT);
});

describe("a command that goes wrong ends only its own job", () => {
  function throwing(error) {
    throw error;
  }

  test.each([
    ["throws", () => throwing(new Error("oops")), "bad: oops\n"],
    ["rejects with no Error", () => Promise.reject(42), "bad: 42\n"],
    ["throws control characters", () => throwing(new Error("\x1b[2J")), "bad: ^[[2J\n"],
    [
      "closes its file and writes",
      ({ tty, print }) => tty.close().then(() => print("x")),
      "the file is closed\n",
    ],
    [
      "throws with echo off",
      ({ tty }) => tty.stty("-echo").then(() => throwing(new Error("oops"))),
      "bad: oops\n",
    ],
    [
      "leaves a failed print unawaited",
      ({ tty, print }) => tty.close().then(() => void print("x")),
      "",
    ],
    [
      "throws in a handler",
      ({ process }) => {
        process.signal("SIGUSR1", () => throwing(new Error("oops")));
        process.kill("SIGUSR1");
        return process.sleep(10);
      },
      "oops\n",
    ],
  ])("one that %s", async (_, body, message) => {
    const commands = [{ name: "bad", summary: "", run: body }];
    const { run, type, names } = await shellTerminal({ commands });
    await run("sleep 9 &");
    expect(await run("bad")).toBe(message + PROMPT);
    expect(await type("echo ok\r")).toBe(`echo ok\nok\n${PROMPT}`);
    expect(names()).toEqual(["getty", "sh", "sleep"]);
  });
});
