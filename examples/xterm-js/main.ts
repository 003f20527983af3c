// The line discipline in a browser: editing, echo and ^C, with no server.
import "@xterm/xterm/css/xterm.css";
import { Terminal } from "@xterm/xterm";
import { openpty } from "xstty";

const terminal = new Terminal();
const { tty, master } = openpty({
  stty: `iutf8 rows ${terminal.rows} cols ${terminal.cols}`,
  onSignal: (signal) => terminal.write(` ${signal}\r\n`),
});

async function showOutput(): Promise<void> {
  const buffer = new Uint8Array(1024);
  for (;;) {
    const count = await master.read(buffer);
    if (count === 0) return;
    await new Promise<void>((resolve) => terminal.write(buffer.subarray(0, count), resolve));
  }
}

async function program(): Promise<void> {
  const file = await tty.open();
  await file.write("Type a line. ^D ends.\n");
  for await (const line of file.lines()) await file.write(`${line.toUpperCase()}\n`);
  await file.write("Goodbye.\n");
}

terminal.open(document.body);
terminal.onData((keys) => void master.write(keys));
terminal.onResize(({ rows, cols }) => tty.stty(`rows ${rows} cols ${cols}`));
terminal.focus();
void showOutput();
void program();
