import { expect, test } from "vitest";
import { openTerminal } from "../support/terminal.js";

const LONG = "x".repeat(300);

test.each([
  ["", `a\r\r${LONG}\r\x04`, ["a", "", LONG, undefined]],
  ["", "a\x04b\nc\x04\x04", ["ab", "c"]],
  ["", "\xc3\xa9\n", ["é"]],
  ["-icrnl", "a\r\n\r\n", ["a", ""]],
  ["-icrnl eol ^M", "a\rb\r\n\r", ["a", "b", ""]],
  ["eol2 ;", "a;b\n", ["a", "b"]],
  ["raw", "a\rb\nc\r\n\r\n\n", ["a", "b", "c", "", ""]],
])("readLine under '%s' splits its input (%#)", async (stty, typed, expected) => {
  const { poller, type } = await openTerminal({ stty });
  await type(typed);
  for (const line of expected) expect(await poller.readLine()).toBe(line);
  await expect(poller.readLine()).rejects.toMatchObject({ code: "EAGAIN" });
});

test("it reads nothing past the line", async () => {
  const { file, type, read } = await openTerminal({ stty: "raw" });
  await type("a\nrest");
  expect([await file.readLine(), await read()]).toEqual(["a", "rest"]);
});

test("EAGAIN does not lose the start of a line", async () => {
  const { poller, type } = await openTerminal({ stty: "raw" });
  await type("he");
  await expect(poller.readLine()).rejects.toMatchObject({ code: "EAGAIN" });
  await type("llo\n");
  expect(await poller.readLine()).toBe("hello");
});

test("a blank line counts once CR is mapped again", async () => {
  const { poller, type, stty } = await openTerminal({ stty: "raw" });
  await type("a\r");
  await poller.readLine();
  await stty("sane");
  await type("\r");
  expect(await poller.readLine()).toBe("");
});
