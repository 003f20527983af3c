import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { packagePath } from "../../host-sim/paths.js";
import { MAX_STEPS } from "../../host-sim/scenario/format.js";
import { parseScenarios } from "../../host-sim/scenario/parse.js";
import { runScenario } from "../../host-sim/scenario/run.js";
import { UserError } from "../../host-sim/user-error.js";

const SAMPLES = readFileSync(packagePath("test/scenarios/freebsd-named.jsonl"), "utf8")
  .trim()
  .split("\n");

const spliced = fc
  .tuple(
    fc.constantFrom(...SAMPLES),
    fc.nat(),
    fc.nat(3),
    fc.string({ unit: "binary", maxLength: 3 }),
  )
  .map(([line, place, cut, text]) => {
    const at = place % line.length;
    return line.slice(0, at) + text + line.slice(at + cut);
  });

const ACTIONS = "rx rxError break lines write read readBlocking wait stty flush flow".split(" ");
const value = fc.oneof(fc.jsonValue({ maxDepth: 1 }), fc.nat(), fc.maxSafeNat(), fc.string());
const mistyped = fc
  .array(fc.dictionary(fc.constantFrom(...ACTIONS), value, { minKeys: 1, maxKeys: 1 }), {
    maxLength: 2,
  })
  .map((steps) => JSON.stringify({ steps }));

test.each([
  ["damaged text", spliced],
  ["values of any type", mistyped],
])("a scenario with %s runs, or is refused in one printable line", async (_, texts) => {
  const property = fc.asyncProperty(texts, async (text) => {
    let scenarios;
    try {
      scenarios = parseScenarios(text, "f");
    } catch (error) {
      expect(error).toBeInstanceOf(UserError);
      expect(error.message).toMatch(/^f: line \d: [^\p{Cc}\p{Cs}]{1,400}$/u);
      return;
    }
    for (const scenario of scenarios) {
      expect(await runScenario(scenario)).toHaveLength(scenario.steps.length);
    }
  });
  await fc.assert(property);
});

test("a scenario past the limits is refused, and the limit is named", () => {
  const parse = (steps) => () => parseScenarios(JSON.stringify({ steps }), "f");
  expect(parse(Array(MAX_STEPS + 1).fill({ wait: 0 }))).toThrow(String(MAX_STEPS));
  expect(parse([{ rx: "a".repeat(2 ** 20 + 1) }])).toThrow("longer than 1048576 bytes");
});
