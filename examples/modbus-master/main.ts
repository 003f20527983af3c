// Reads two registers of a Modbus RTU device once a second, over RS-485.
import { readHoldingRegisters } from "modbus";
import { Tty } from "xstty";
import { openUart } from "xstty/esp32";

/** Moddable's debug print. */
declare function trace(text: string): void;

export default async function main(): Promise<void> {
  const pins = { tx: { gpio: 4 }, rx: { gpio: 5 }, de: { gpio: 18 } };
  const uart = openUart({ uart: 1, pins, dropsEcho: true });
  // With `min 0 time 10`, a read gives up after a second.
  const tty = new Tty({ ...uart, stty: "raw clocal 19200 8E1 min 0 time 10", frameGap: 3.5 });
  const bus = await tty.open();

  for (;;) {
    const answer = await readHoldingRegisters(bus, 1, 0, 2).catch((error: Error) => error.message);
    trace(`${answer.toString()}\n`);
    await new Promise<void>((resolve) => uart.clock.after(1000, resolve));
  }
}
