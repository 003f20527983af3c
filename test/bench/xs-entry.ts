import { parentChannel } from "../../host-sim/xs/runtime.js";
import { JOBS } from "./jobs.js";
import { garbageOf, measureHeap } from "./memory.js";
import { XTERM_PTY_JOBS } from "./xterm-pty-workloads.js";

/** callgrind writes out its count each time that this is called. */
const mark = native("xstty_host_mark");

async function measure({ subject, key, rounds }) {
  const job = await (subject === "xstty" ? JOBS : XTERM_PTY_JOBS)[key]();
  const sampleRounds = key === "keystroke" ? 100 : 1;
  await job.sample(sampleRounds);
  mark();
  await job.run(rounds);
  mark();
  await job.run(3 * rounds);
  mark();
  // Taken afterwards, so that it also shows that the long runs left nothing behind.
  const { read, sent } = await job.sample(sampleRounds);
  const garbageRounds = Math.ceil(rounds / 20);
  const garbage = (await garbageOf(job, 2 * garbageRounds)) - (await garbageOf(job, garbageRounds));
  return {
    burst: [...job.burst],
    read,
    sent,
    // The measuring itself leaves the difference a few hundred bytes short.
    garbagePerByte: Math.max(garbage, 0) / garbageRounds / job.burst.length,
  };
}

const channel = parentChannel();
channel.onMessage(async (request) =>
  channel.send(await (request.key ? measure : measureHeap)(request)),
);
