import { heap, parentChannel } from "../../host-sim/xs/runtime.js";
import { nativeByteRuns as runs } from "../../hal/xs/byte-runs.js";
import { badLine } from "./day.js";

const channel = parentChannel();

async function heapAfter(line, hours) {
  await line.pass(hours);
  await line.callAgain();
  return heap(true);
}

channel.onMessage(async (dialect) => {
  const line = await badLine({ dialect, timed: false, runs });
  // Whatever is made once, on first use, is made in these hours.
  const before = await heapAfter(line, 4);
  channel.send({ before, after: await heapAfter(line, 24) });
});
