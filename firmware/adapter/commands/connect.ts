import { CR, NL } from "../../termios/ascii.js";
import { TCSADRAIN } from "../../termios/flags.js";
import { cfmakeraw } from "../../termios/termios.js";
import type { TtyFile } from "../../tty/file.js";
import type { Command } from "../../shell/command.js";
import type { Adapter } from "../adapter.js";

const TILDE = 0x7e;
const LEAVE = 0x2e;
const SEND_BREAK = 0x23;

async function copy(from: TtyFile, to: TtyFile): Promise<void> {
  const buffer = new Uint8Array(256);
  for (let count; (count = await from.read(buffer)) > 0;) await to.write(buffer.subarray(0, count));
}

/** As in cu, a tilde at the start of a line is an escape. */
async function copyTyping(keyboard: TtyFile, line: TtyFile): Promise<void> {
  const buffer = new Uint8Array(64);
  let state: "start" | "middle" | "tilde" = "start";
  for (let count; (count = await keyboard.read(buffer)) > 0;) {
    const out: number[] = [];
    const flush = (): Promise<number> => line.write(Uint8Array.from(out.splice(0)));
    for (const byte of buffer.subarray(0, count)) {
      if (state === "tilde" && (byte === LEAVE || byte === SEND_BREAK)) {
        await flush();
        if (byte === LEAVE) return;
        await line.tcsendbreak();
        state = "start";
      } else if (state === "start" && byte === TILDE) {
        state = "tilde";
      } else {
        if (state === "tilde" && byte !== TILDE) out.push(TILDE);
        out.push(byte);
        state = byte === CR || byte === NL ? "start" : "middle";
      }
    }
    await flush();
  }
}

export const connect = Object.freeze<Command<Adapter>>({
  name: "connect",
  usage: "[STTY-WORD...]",
  summary: "join this console to the serial line",
  async run({ args, host, tty, process, print }) {
    const line = await host.borrowLine(process);
    await line.stty(args);
    await print("Connected. At the start of a line, ~. leaves and ~# sends a break.\n");
    const modes = tty.tcgetattr();
    const raw = tty.tcgetattr();
    cfmakeraw(raw);
    await tty.tcsetattr(TCSADRAIN, raw);
    await Promise.race([copy(line, tty), copyTyping(tty, line)]);
    await line.close();
    await tty.tcsetattr(TCSADRAIN, modes);
    await print("\nDisconnected.\n");
  },
});
