import type { Clock } from "../../../hal/clock.js";
import { drainWhileMoving, sendBreak, whileMoving } from "../../tty/drain.js";
import { chunksOf } from "../../base/chunks.js";
import { CR, NL } from "../../base/ascii.js";
import { TCOFLUSH, TCSADRAIN, TCSANOW } from "../../termios/flags.js";
import { cfmakeraw } from "../../termios/termios.js";
import type { TtyFile } from "../../tty/file.js";
import type { Command } from "../../shell/command.js";
import type { LineLender } from "../hosts.js";
import type { Settings } from "../settings.js";

export interface Host extends LineLender {
  readonly active: Pick<Settings, "timeout">;
}

const TILDE = 0x7e;
const LEAVE = 0x2e;
const SEND_BREAK = 0x23;

async function copy(from: TtyFile, to: TtyFile): Promise<void> {
  for await (const bytes of chunksOf(from, 256)) await to.write(bytes);
}

/** The escape cannot be read while this waits, so output that is stuck has to go. It is counted. */
async function send(
  line: TtyFile,
  bytes: number[],
  clock: Clock,
  timeoutMs: number,
): Promise<void> {
  const write = (file: TtyFile): Promise<number> => file.write(Uint8Array.from(bytes));
  if (!(await whileMoving(line, clock, timeoutMs, write))) await line.tcflush(TCOFLUSH);
}

/** As in cu, a tilde at the start of a line is an escape. */
async function copyTyping(
  keyboard: TtyFile,
  line: TtyFile,
  clock: Clock,
  timeoutMs: number,
): Promise<void> {
  let state: "start" | "middle" | "tilde" = "start";
  for await (const typed of chunksOf(keyboard, 64)) {
    const out: number[] = [];
    const flush = (): Promise<void> => send(line, out.splice(0), clock, timeoutMs);
    for (const byte of typed) {
      if (state === "tilde" && (byte === LEAVE || byte === SEND_BREAK)) {
        await flush();
        if (byte === LEAVE) return;
        await sendBreak(line, clock);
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

export const connect = Object.freeze<Command<Host>>({
  name: "connect",
  usage: "[STTY-WORD...]",
  summary: "join this console to the serial line",
  async run({ args, host, tty, process, print }) {
    const line = await host.borrowLine(process);
    const { clock } = process.table;
    await line.stty(args, TCSANOW);
    await print("Connected. At the start of a line, ~. leaves and ~# sends a break.\n");
    const modes = tty.tcgetattr();
    const raw = tty.tcgetattr();
    cfmakeraw(raw);
    await tty.tcsetattr(TCSADRAIN, raw);
    await Promise.race([
      copy(line, tty),
      copyTyping(tty, line, clock, Number(host.active.timeout) * 1000),
    ]);
    if (line.isConnected && !(await drainWhileMoving(line, clock))) await line.tcflush(TCOFLUSH);
    await line.close();
    await tty.tcsetattr(TCSADRAIN, modes);
    await print("\nDisconnected.\n");
  },
});
