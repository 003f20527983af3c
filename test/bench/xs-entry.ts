import { parentChannel } from "../../host-sim/xs/runtime.js";
import { CAPACITIES } from "../../firmware/budget/costs.js";
import { fromLatin1, toLatin1 } from "../../host-sim/hal/latin1.js";
import { dropTimers, setPace, sizeHeap } from "./chip.js";
import { dataOf, JOBS, prepare } from "./jobs.js";
import { growthOver, measureStates } from "./memory.js";
import { ROWS } from "./rows.js";
import { runXtermPty } from "./xterm-pty-job.js";

async function measure({ table, key, subject, pace }) {
  const isPeer = subject === "xterm-pty";
  const { job, input, options, read, sent } = ROWS[table][key][isPeer ? "peer" : "traffic"]();
  const bytes = fromLatin1(input);
  const prepared = { ...options, ...prepare(job, bytes) };
  /** Checking the data needs a run that `keeps` it, and such a run does not fit the board's heap. */
  async function run(keeps) {
    const { slots, chunks } = keeps || isPeer ? { slots: 0, chunks: 0 } : CAPACITIES.esp32c3;
    dropTimers();
    sizeHeap(slots, chunks);
    setPace(keeps || isPeer ? 0 : pace);
    const result = await (isPeer
      ? runXtermPty(job, bytes, options)
      : JOBS[job](bytes, { ...prepared, keeps }));
    setPace(0);
    sizeHeap(0, 0);
    return result;
  }
  const result = await run(false);
  const { script, handler, seconds, turns, longestTurn } = result;
  const seen = read !== undefined && job === "receive" && !isPeer ? await run(true) : result;
  const isExact =
    read === undefined ||
    (toLatin1(dataOf(job, seen.read)) === read && toLatin1(seen.sent) === sent && !result.lost);
  return { script, handler, seconds, turns, longestTurn, isExact, bytes: bytes.length };
}

const channel = parentChannel();
channel.onMessage(async (request) => {
  if (request.key) channel.send(await measure(request));
  else
    channel.send(await (request.connections ? growthOver(request.connections) : measureStates()));
});
