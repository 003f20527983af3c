// A Moddable app with a cooked serial port, and nothing else of the adapter.
import { Tty } from "xstty";
import { openUart } from "xstty/esp32";

// Moddable calls a default export. It does not allow `await` outside a function here.
export default async function main(): Promise<void> {
  const tty = new Tty({
    ...openUart({ uart: 1, pins: { tx: { gpio: 4 }, rx: { gpio: 5 } } }),
    stty: "115200 clocal",
    onSignal: (signal) => void file.write(`\n${signal}\n`),
  });
  const file = await tty.open();

  for (;;) {
    await file.write("name? ");
    const name = await file.readLine();
    if (name) await file.write(`hello, ${name}\n`);
  }
}
