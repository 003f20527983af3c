import { expect, test } from "vitest";
import { runCommand } from "xstty/sim";
import dial from "../../examples/commands/dial.js";

/** Plays the modem up to the outcome of the call. */
async function dialUp() {
  const run = runCommand(dial, { args: ["5551234"], stty: "clocal" });
  const { clock, terminal: modem } = run;
  modem.setLines({ dcd: false });
  await clock.advance(250);
  expect(modem.lines.dtr).toBe(false);
  await clock.advance(500);
  expect(modem.lines.dtr).toBe(true);
  expect(modem.take()).toBe("ATE0\r");
  modem.send("ATE0\r\r\nOK\r\n");
  await clock.advance(10_000);
  expect(modem.take()).toBe("ATDT5551234\r");
  return { ...run, modem };
}

test("hangs up, dials, and collects an answer that comes in pieces", async () => {
  const { clock, modem, finish } = await dialUp();
  modem.send("\r\nCONN");
  await clock.advance(150);
  modem.send("ECT 9600\r\n");
  modem.setLines({ dcd: true });
  expect(await finish()).toMatchObject({ code: 0 });
  expect(modem.take()).toBe("CONNECT 9600\r\n");
});

test.each([
  ["\r\nBUSY\r\n", "BUSY"],
  ["\r\nCONNECT\r\n", "the modem connected, but DCD is down"],
  ["", "the modem does not answer"],
])("fails if the modem says %j without carrier", async (answer, message) => {
  const { modem, finish } = await dialUp();
  modem.send(answer);
  expect(await finish()).toMatchObject({ code: 1 });
  expect(modem.take()).toBe(`dial: ${message}\r\n`);
});

test("dials nothing but a number", async () => {
  const { terminal, finish } = runCommand(dial, { args: ["1;H0"] });
  await finish();
  expect(terminal.take()).toBe("dial: give the number to dial\r\n");
});
