import { describe, test } from "vitest";
import { BYTE_RUNS_CASES } from "./uart/byte-runs-cases.js";
import { SEED, useSanitizedHost } from "./uart/sanitized-host.js";

const onXs = useSanitizedHost();

describe("the native byte runs", () => {
  for (const name of Object.keys(BYTE_RUNS_CASES)) {
    test(name, () => onXs({ suite: "byteRuns", name, seed: SEED }));
  }
});
