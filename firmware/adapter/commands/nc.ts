import type { Command } from "../../shell/command.js";
import type { Adapter } from "../adapter.js";
import { dial } from "./dial.js";

const CHUNK = 256;
/** After end of file, the answer is waited for until the other side has been quiet this long. */
const QUIET_MS = 1000;

export const nc = Object.freeze<Command<Adapter>>({
  name: "nc",
  usage: "HOST PORT",
  summary: "join the terminal, in its present modes, to a raw TCP connection",
  async run(context) {
    const { tty, process } = context;
    const connection = await dial(context, CHUNK);
    let received = 0;

    async function show(): Promise<void> {
      const buffer = new Uint8Array(CHUNK);
      for (let count; (count = await connection.read(buffer)) > 0; received++) {
        await tty.write(buffer.subarray(0, count));
      }
    }

    async function send(): Promise<void> {
      const buffer = new Uint8Array(CHUNK);
      for (let count; (count = await tty.read(buffer)) > 0;) {
        connection.putRun(buffer, 0, count);
        connection.flush();
        await connection.whenFlushed();
      }
      for (let before = -1; tty.isConnected && received !== before;) {
        before = received;
        await process.sleep(QUIET_MS);
        await tty.tcdrain();
      }
    }

    await Promise.race([show(), send()]);
  },
});
