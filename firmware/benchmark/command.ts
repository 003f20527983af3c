import type { Command } from "../shell/command.js";
import type { Board } from "../../hal/board.js";
import { makeRig, WORKLOADS, type Workload } from "./workloads.js";

const MEASURE_MS = 500;
const ROUNDS_PER_TURN = 20;
const BITS_PER_BYTE = 10;

export const bench = Object.freeze<
  Command<{ readonly board: Pick<Board, "clock" | "runs" | "stopwatch"> }>
>({
  name: "bench",
  summary: "time the line discipline on this processor, with no wire involved",
  async run({ host: { board }, process, print }) {
    const { clock, runs } = board;
    for (const workload of Object.values<Workload>(WORKLOADS)) {
      const rig = await makeRig({ clock, runs, stty: workload.stty });
      const burst = workload.burst();
      let ms = 0;
      let bytes = 0;
      for (; ms < MEASURE_MS; bytes += ROUNDS_PER_TURN * burst.length) {
        const started = board.stopwatch();
        await workload.run(rig, burst, ROUNDS_PER_TURN);
        ms += board.stopwatch() - started;
        // The ports, and ^C, get a turn.
        await process.sleep(0);
      }
      await rig.file.close();
      const micros = ((ms * 1000) / bytes).toFixed(3);
      const baud = Math.round((bytes * BITS_PER_BYTE) / ms) * 1000;
      await print(`${workload.summary.padEnd(43)}${micros} us a byte, ${baud} baud at most\n`);
    }
  },
});
