import { parentChannel } from "./runtime.js";
import { nativeByteRuns } from "../../hal/xs/byte-runs.js";
import type { Scenario, Seen } from "../scenario/format.js";
import { runScenario } from "../scenario/run.js";

const channel = parentChannel<Scenario, Seen[]>();
channel.onMessage((scenario) => {
  void runScenario(scenario, nativeByteRuns).then((seen) => channel.send(seen));
});
