// The same input must mean the same, whichever way it travels.
import fc from "fast-check";
import { expect, test } from "vitest";
import { TCOOFF, TCOON } from "xstty";
import { portableByteRuns } from "../../hal/byte-runs.js";
import { importOf } from "../../host-sim/bundle.js";
import { packagePath } from "../../host-sim/paths.js";
import { FLOW_ACTIONS, FLUSH_QUEUES } from "../../host-sim/scenario/format.js";
import { runScenario } from "../../host-sim/scenario/run.js";
import { ask, launchOnXs } from "../../host-sim/xs/launch.js";
import * as Random from "../support/random-terminal.js";
import { openTerminal } from "../support/terminal.js";

const { adding, burstSizes, crampedSettings, readAll, split, typing } = Random;

test("how input is split into bursts never changes what is read", async () => {
  async function outcome(options, bursts) {
    const t = await openTerminal(options);
    for (const burst of bursts) await t.type(burst);
    const reads = await readAll(t);
    const { inputDropped, inputFlushed } = t.tty.stats();
    return { reads, signals: t.signals, inputDropped, inputFlushed };
  }
  await fc.assert(
    fc.asyncProperty(crampedSettings, typing(120), burstSizes, async (options, text, sizes) => {
      const whole = await outcome(options, [text]);
      expect(await outcome(options, split(text, sizes))).toEqual(whole);
      expect(await outcome(options, [...text])).toEqual(whole);
    }),
  );
});

test("a reader that is already waiting gets the same bytes as one that comes later", async () => {
  const mode = fc.constantFrom("", "raw -echo");
  const size = fc.integer({ min: 1, max: 64 });
  async function bytesRead(options, bursts, readSize) {
    // Without these, what is read depends by design on when it is read.
    const t = await openTerminal(adding(options, "noflsh min 1 time 0"));
    let text = "";
    let read = readSize && t.startRead(readSize);
    for (const burst of bursts) {
      await t.type(burst);
      for (; read?.state === "done"; await t.wait()) {
        text += read.value;
        read = t.startRead(readSize);
      }
    }
    for (let next; !read && (next = await t.read()) !== "EAGAIN";) text += next;
    return text;
  }
  await fc.assert(
    fc.asyncProperty(Random.settings, mode, typing(24), burstSizes, size, async (...chosen) => {
      const [options, words, text, sizes, readSize] = chosen;
      const bursts = split(text, sizes);
      expect(await bytesRead(adding(options, words), bursts, readSize)).toBe(
        await bytesRead(adding(options, words), bursts, undefined),
      );
    }),
  );
});

test("the run-based and the byte-by-byte paths agree", async () => {
  const noRuns = {
    ...portableByteRuns,
    copy: (...args) => (args[5] ? 0 : portableByteRuns.copy(...args)),
    expand: () => 0,
  };
  async function outcome(options, steps, slow) {
    const runs = slow ? noRuns : undefined;
    const t = await openTerminal({
      ...adding(options, "-inpck -ixoff crtscts"),
      outputQueue: 1 << 16,
      runs,
    });
    // Nothing leaves until the end, so a flush takes the same echo from both.
    t.far.setLines({ cts: false });
    const reads = [];
    for (const { typed, written, read, stty } of steps) {
      // Without INPCK a byte with bad parity is an ordinary one, but it takes no short cut.
      if (slow) for (const byte of typed) t.far.sendDamaged(byte.charCodeAt(0), "parity");
      else t.far.send(typed);
      await t.wait();
      await t.write(written);
      reads.push(await t.read(read));
      await t.stty(`${stty} -inpck -ixoff crtscts`);
    }
    t.far.setLines({ cts: true });
    await t.file.tcflow(TCOOFF);
    await t.file.tcflow(TCOON);
    const shown = await t.wait(60_000);
    return { shown, reads, rest: await readAll(t), signals: t.signals, stats: t.tty.stats() };
  }
  const step = fc.record({
    typed: typing(20),
    written: fc.oneof(fc.constant(""), typing(4)),
    read: fc.nat(30),
    stty: fc.oneof(fc.constant(""), Random.sttyWords),
  });
  await fc.assert(
    fc.asyncProperty(crampedSettings, fc.array(step, { maxLength: 5 }), async (options, steps) => {
      const { stats: fastStats, ...fast } = await outcome(options, steps, false);
      const { stats: slowStats, ...slow } = await outcome(options, steps, true);
      fc.pre(fastStats.echoDropped + slowStats.echoDropped === 0);
      expect(fast).toEqual(slow);
    }),
  );
});

test("Node.js and XS agree", async () => {
  const rx = fc.record({ rx: typing(30) });
  const step = fc.oneof(
    { arbitrary: rx, weight: 6 },
    fc.record({ rxError: Random.anyByte, kind: fc.constantFrom("parity", "framing") }),
    fc.record({ break: fc.constant(true) }),
    fc.record({ lines: fc.record({ cts: fc.boolean(), dcd: fc.nat(5).map(Boolean) }) }),
    fc.record({ write: typing(30) }),
    { arbitrary: fc.record({ read: fc.nat(100) }), weight: 2 },
    fc.record({ readBlocking: fc.nat(100) }),
    fc.record({ wait: fc.nat(1000) }),
    fc.record({ stty: Random.sttyWords }),
    fc.record({ flush: fc.constantFrom(...FLUSH_QUEUES) }),
    fc.record({ flow: fc.constantFrom(...FLOW_ACTIONS) }),
  );
  const steps = fc.array(step, { maxLength: 20, size: "max" });
  const xs = await launchOnXs(importOf(packagePath("host-sim/xs/replay-entry.ts")));
  const runOnXs = ask(xs);
  try {
    await fc.assert(
      fc.asyncProperty(Random.settings, steps, async (options, steps) => {
        const scenario = { name: "random", ...options, steps };
        expect(await runOnXs(scenario)).toEqual(await runScenario(scenario));
      }),
    );
  } finally {
    xs.close();
    await xs.ended;
  }
});
