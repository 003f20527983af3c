import { expect, test } from "vitest";
import { runCommand } from "xstty/sim";
import gps from "../../examples/commands/gps.js";

const FIX = "$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47\r\n";

function sentence(body) {
  const sum = Buffer.from(body).reduce((all, byte) => all ^ byte);
  return `$${body}*${sum.toString(16).toUpperCase().padStart(2, "0")}\r\n`;
}

async function hear(text) {
  const { clock, terminal, finish } = runCommand(gps, { stty: "4800" });
  await clock.advance(10);
  terminal.send(text);
  await finish();
  return terminal.take();
}

test("prints the position, and echoes nothing to the receiver", async () => {
  expect(await hear(FIX)).toBe("48.11730 11.51667\r\n");
});

test("south and west are negative", async () => {
  expect(await hear(sentence("GNGGA,1,3351.000,S,07030.000,W,2"))).toBe("-33.85000 -70.50000\r\n");
});

test.each([
  ["a bad checksum", FIX.replace("4807", "1107")],
  ["a sentence with no fix", sentence("GPGGA,123519,,,,,0,00")],
  ["another kind of sentence", sentence("GPRMC,123519,A,1107.038,N,01131.000,E")],
  ["noise that looks like ^C and ^S", "\x03\x13\r\n"],
])("passes over %s", async (_, text) => {
  expect(await hear(text + FIX)).toBe("48.11730 11.51667\r\n");
});

test("gives up at ^D", async () => {
  expect(await hear("\x04")).toBe("no fix\r\n");
});
