import { expect, test } from "vitest";
import { runCommand } from "xstty/sim";
import password from "../../examples/commands/password.js";

async function answer(first, second) {
  const { clock, terminal, finish } = runCommand(password);
  for (const line of [first, second]) {
    await clock.advance(100);
    terminal.send(line);
  }
  const { code } = await finish();
  return { code, shown: terminal.take() };
}

test("shows nothing of the password, which can still be edited", async () => {
  expect(await answer("secrex\x7ft\r", "secret\r")).toEqual({
    code: 0,
    shown: "Password: \r\nAgain: \r\nGot 6 characters.\r\n",
  });
});

test("fails if the two differ", async () => {
  expect(await answer("one\r", "two\r")).toEqual({
    code: 1,
    shown: "Password: \r\nAgain: \r\npassword: they do not match\r\n",
  });
});

test("turns echo back on", async () => {
  const { clock, terminal } = runCommand(password);
  await clock.advance(100);
  terminal.send("a\ra\r");
  await clock.advance(100);
  terminal.send("visible");
  await clock.advance(100);
  expect(terminal.take()).toMatch(/characters\.\r\nvisible$/);
});
