import { deepStrictEqual } from "node:assert";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { importOf } from "../../host-sim/bundle.js";
import { toLatin1 } from "../../host-sim/hal/latin1.js";
import { packagePath } from "../../host-sim/paths.js";
import { ask, launchOnXs } from "../../host-sim/xs/launch.js";

const MARKS_PER_JOB = 3;

export function launchBench(wrapper = []) {
  const bundling = { mainFields: ["module", "main"] };
  return launchOnXs(importOf(packagePath("test/bench/xs-entry.ts")), {
    command: (...host) => [...wrapper, ...host],
    bundling,
  });
}

const caret = (key) => `^${String.fromCharCode(key.charCodeAt(0) + 64)}`;
const asLines = (burst) => ({
  read: burst.replaceAll("\r", "\n"),
  sent: burst.replace(/[\x01-\x06]/g, caret).replaceAll("\r", "\r\n"),
});

/** What must come out for one burst, worked out apart from the code that is measured. */
const EXPECTED = {
  raw: (burst) => ({ read: burst, sent: "" }),
  output: (burst) => ({ read: "", sent: burst.replaceAll("\n", "\r\n") }),
  canonical: asLines,
  controls: asLines,
  utf8: asLines,
  keystroke: () => ({ read: "", sent: `${"a".repeat(100)}\r\n` }),
  toNetwork: (burst) => ({ read: "", sent: burst.replaceAll("\xff", "\xff\xff") }),
  toLine: (burst) => ({ read: "", sent: burst }),
  tabs: (burst) => ({ read: "", sent: burst.slice(0, -1) + "\b".repeat(8 * (burst.length - 1)) }),
  utf8Erased(burst) {
    const rubOut = "\b \b" + "\b\b  \b\b".repeat(2) + "\b \b";
    return { read: "", sent: burst.slice(0, -1) + rubOut.repeat((burst.length - 1) / 11) };
  },
};

/** Instructions and garbage a byte for each job, from the difference between two sizes of run. */
export async function countInstructions(jobs) {
  const folder = mkdtempSync(join(tmpdir(), "xstty-bench-"));
  const output = join(folder, "out");
  const options = [
    "-q",
    "--tool=callgrind",
    "--dump-before=xstty_host_mark",
    `--callgrind-out-file=${output}`,
  ];
  const program = await launchBench(["valgrind", ...options]);
  const measure = ask(program);
  const dumped = (index) =>
    Number(/^summary: (\d+)/m.exec(readFileSync(`${output}.${index}`, "utf8"))[1]);

  const results = [];
  for (const [index, job] of jobs.entries()) {
    const { burst, read, sent, garbagePerByte } = await measure(job);
    const expected = EXPECTED[job.key.replace(/Queued|Awaited|Tenfold/g, "")](toLatin1(burst));
    deepStrictEqual(
      { read: toLatin1(read), sent: toLatin1(sent) },
      expected,
      `${job.subject} got ${job.key} wrong`,
    );
    const extra = dumped(index * MARKS_PER_JOB + 3) - dumped(index * MARKS_PER_JOB + 2);
    results.push({
      ...job,
      perByte: Math.round(extra / (2 * job.rounds * burst.length)),
      garbagePerByte,
    });
  }
  program.close();
  await program.ended;
  rmSync(folder, { recursive: true });
  return results;
}
