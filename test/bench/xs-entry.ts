import { parentChannel } from "../../host-sim/xs/runtime.js";
import { fromLatin1, toLatin1 } from "../../host-sim/hal/latin1.js";
import { ROWS } from "./rows.js";
import { JOBS } from "./jobs.js";
import { measureHeap } from "./memory.js";
import { runXtermPty } from "./xterm-pty-job.js";

async function measure({ table, key, subject }) {
  const isPeer = subject === "xterm-pty";
  const { job, input, options, read, sent } = ROWS[table][key][isPeer ? "peer" : "traffic"]();
  const bytes = fromLatin1(input);
  const run = (keeps) =>
    isPeer ? runXtermPty(job, bytes, options) : JOBS[job](bytes, { ...options, keeps });
  const result = await run(false);
  const { script, handler, seconds, turns, garbage, longestTurn } = result;
  if (read !== undefined) {
    const seen = job === "receive" && !isPeer ? await run(true) : result;
    if (toLatin1(seen.read) !== read || toLatin1(seen.sent) !== sent)
      throw new Error(`${subject} got ${key} wrong`);
  }
  return { script, handler, seconds, turns, garbage, longestTurn, bytes: bytes.length };
}

const channel = parentChannel();
channel.onMessage(async (request) =>
  channel.send(await (request.key ? measure(request) : measureHeap(request.connections))),
);
