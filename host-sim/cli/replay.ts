import { createReadStream } from "node:fs";
import { visible } from "../../firmware/base/ascii.js";
import { messageOf } from "../../firmware/base/errors.js";
import { importOf } from "../bundle.js";
import { encodeMessage } from "../channel.js";
import { packagePath } from "../paths.js";
import { normalised, type Scenario, type Seen } from "../scenario/format.js";
import { parseScenarios } from "../scenario/parse.js";
import { runScenario } from "../scenario/run.js";
import { decodeTextFile } from "../text-file.js";
import { UserError } from "../user-error.js";
import { ask, launchOnXs } from "../xs/launch.js";

export interface ReplayOptions {
  readonly engine: "node" | "xs";
  readonly json?: boolean;
}

const MAX_FILE_MIB = 64;

/** Counted as it comes, since a pipe has no size. */
async function readBounded(file: string): Promise<Uint8Array> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of (file === "-"
    ? process.stdin
    : createReadStream(file)) as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > MAX_FILE_MIB << 20) throw new Error(`larger than ${MAX_FILE_MIB} MiB`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

async function load(file: string): Promise<Scenario[]> {
  const bytes = await readBounded(file).catch((error: unknown) => {
    throw new UserError(`${file}: ${messageOf(error)}`);
  });
  const scenarios = parseScenarios(decodeTextFile(bytes), file);
  if (scenarios.length === 0) throw new UserError(`${file}: there is no scenario in it`);
  return scenarios;
}

function mismatches({ name, steps }: Scenario, seen: readonly Seen[]): string[] {
  return steps.flatMap(({ expect, ...action }, index) => {
    const expected = expect && encodeMessage(normalised(expect));
    const actual = encodeMessage(seen[index]);
    if (expected === undefined || expected === actual) return [];
    const heading = `${visible(name, 200)}: step ${index + 1}: ${encodeMessage(action)}`;
    return [`${heading}\n  expected ${expected}\n  seen     ${actual}`];
  });
}

/** Returns the exit status. */
export async function replay(files: readonly string[], options: ReplayOptions): Promise<number> {
  let scenarios: Scenario[] = [];
  for (const file of files) scenarios = scenarios.concat(await load(file));
  const xs =
    options.engine === "xs"
      ? await launchOnXs<Seen[], Scenario>(importOf(packagePath("host-sim/xs/replay-entry.ts")))
      : undefined;
  const run = xs ? ask(xs) : runScenario;

  let failed = 0;
  for (const scenario of scenarios) {
    const seen = await run(scenario);
    const problems = mismatches(scenario, seen);
    if (problems.length > 0) failed++;
    for (const text of options.json ? [encodeMessage({ name: scenario.name, seen })] : problems) {
      console.log(text);
    }
  }
  xs?.close();
  await xs?.ended;
  if (!options.json) console.log(`${scenarios.length - failed} passed, ${failed} failed`);
  return failed > 0 ? 1 : 0;
}
