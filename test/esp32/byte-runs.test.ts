import { describe, test } from "vitest";
import { BYTE_RUNS_CASES } from "./uart/byte-runs-cases.js";
import { SEED, useDriverHost } from "./uart/driver-host.js";

const onXs = useDriverHost();

describe("the native byte runs", () => {
  for (const name of Object.keys(BYTE_RUNS_CASES)) {
    test(name, () => onXs({ suite: "byteRuns", name, seed: SEED }));
  }
});
