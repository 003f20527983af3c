import { portableByteRuns } from "../../../hal/byte-runs.js";
import { between, same, throws } from "../../support/checks.js";
import { seededRandom } from "./random.js";

/** Each case gets the native functions. */
export const BYTE_RUNS_CASES = {
  "agree with the portable ones on random input"(runs, seed) {
    const { below, pick, bytes } = seededRandom(seed);
    const tables = [0, 2, 20, 256].map((rate) =>
      bytes(256).map((n) => (below(256) < rate ? n : 0)),
    );
    let copied = 0;
    for (let round = 0; round < 1000; round++) {
      // Source and target are views of one array, so that they may overlap.
      const memory = bytes(96);
      const [sourceAt, targetAt, start, at] = [below(32), below(32), below(32), below(32)];
      const end = start + below(33);
      const table = pick(...tables);
      const stops = pick([], [undefined], [table], [table], [table, tables[3]], [undefined, table]);
      const lengths = table.map((entry) => (entry + 1) % 3);
      const limit = below(64);
      const [actual, expected] = [runs, portableByteRuns].map(
        ({ scan, scanBack, count, copy, expand }) => {
          const own = memory.slice();
          const source = own.subarray(sourceAt, sourceAt + end);
          const expanded = new Uint8Array(64);
          return [
            scan(source, start, end, table),
            count(source, start, end, table),
            copy(source, start, end, stops[1] ? expanded : own.subarray(targetAt), at, ...stops),
            own.join(),
            scanBack(source, start, end, table),
            expand(source, start, end, expanded, at, limit, lengths, 13),
            expanded.join(),
          ];
        },
      );
      same(actual, expected, `round ${round}`);
      copied += actual[2];
    }
    between(copied, 5000, 32_000, "bytes copied");
  },

  "refuse a range outside the source, and a short table"(runs) {
    const source = new Uint8Array(32).subarray(8, 16);
    const [table, target] = [new Uint8Array(256), new Uint8Array(64)];
    for (const [start, end, entries] of [
      [-1, 4, table],
      [5, 4, table],
      [0, 9, table],
      [9, 9, table],
      [-(2 ** 31), 2 ** 31 - 1, table],
      [0, 8, table.subarray(1)],
    ]) {
      throws(() => runs.scan(source, start, end, entries), "RangeError");
      throws(() => runs.scanBack(source, start, end, entries), "RangeError");
      throws(() => runs.expand(source, start, end, target, 0, 63, entries, 0), "RangeError");
      throws(() => runs.count(source, start, end, entries), "RangeError");
      throws(() => runs.copy(source, start, end, target, 0, entries), "RangeError");
    }
  },

  "refuse a copy that does not fit, and write nothing"(runs) {
    const memory = new Uint8Array(16);
    for (const at of [-1, 5, 9, 2 ** 31 - 1]) {
      const source = Uint8Array.of(1, 2, 3, 4);
      throws(() => runs.copy(source, 0, 4, memory.subarray(4, 12), at), "RangeError");
    }
    throws(
      () => runs.expand(memory, 0, 4, memory.subarray(8), 0, 8, new Uint8Array(256), 0),
      "RangeError",
    );
    same([...memory], Array(16).fill(0));
  },

  "refuse what is not a buffer"(runs) {
    for (const source of [undefined, 7, "text", [1, 2]]) {
      throws(() => runs.scan(source, 0, 1, new Uint8Array(256)), "Error");
    }
  },
};
