import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { CAPACITIES } from "../../firmware/budget/costs.js";
import { packagePath } from "../../host-sim/paths.js";
import { ask } from "../../host-sim/xs/launch.js";
import { launchOnBenchChip } from "../bench/launch.js";
import { RV32_PACKAGES, RV32_PROBE } from "../rv32/rv32.js";
import { describeNeeding } from "../support/installed.js";

const { creation } = JSON.parse(readFileSync(packagePath("manifest.json"), "utf8"));
/** Stack headroom for the SDK's own frames, ESP-IDF and the cryptography. */
const [SPARE_SLOTS, SPARE_BYTES] = [64, 4000];
const SEED = Number(process.env.XSTTY_SEED ?? 1);
const STEPS = Number(process.env.XSTTY_RUNS ?? 250);

async function run(request) {
  const program = await launchOnBenchChip("test/budget/xs-entry.ts");
  onTestFinished(program.kill);
  return ask(program)(request);
}

describeNeeding(RV32_PACKAGES, RV32_PROBE)("on the 32-bit heap", () => {
  test("no state takes more than the budget charges for it, and clients leave nothing behind", async () => {
    const { states, growth } = await run({});
    const undercharged = Object.entries(states).filter(
      ([, { slots, chunkBytes, charged }]) => slots > charged.slots || chunkBytes > charged.chunks,
    );
    expect([undercharged, growth]).toEqual([[], { slots: 0, chunkBytes: 0, served: 10 }]);
  });

  test.each([
    { role: "server", "second-client": "watch", "frame-gap": "3.5" },
    { role: "server", dialect: "linux", replay: "2048" },
    { role: "terminal", charset: "dec" },
  ])(
    "with growth off, a crowd never exhausts it or a stack, and the owner gets in: %j",
    async (settings) => {
      const { most, stacks, ownerGotIn } = await run({
        chip: "esp32c3",
        seed: SEED,
        steps: STEPS,
        settings,
      });
      // Checks that the load was heavy enough to test anything.
      expect(most.slots).toBeGreaterThan(0.65 * CAPACITIES.esp32c3.slots);
      expect(ownerGotIn).toBe(true);
      expect(stacks.script).toBeLessThan(creation.stack - SPARE_SLOTS);
      expect(stacks.native).toBeLessThan(creation.nativeStack - SPARE_BYTES);
    },
  );
});
