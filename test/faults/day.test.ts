import { expect, test } from "vitest";
import { importOf } from "../../host-sim/bundle.js";
import { packagePath } from "../../host-sim/paths.js";
import { ask, launchOnXs } from "../../host-sim/xs/launch.js";
import { ALL_DIALECTS } from "../support/terminal.js";
import { badLine } from "./day.js";

test.each(ALL_DIALECTS)("in %s, a day on a bad line leaves nothing behind", async (dialect) => {
  const line = await badLine({ dialect, timed: true });
  const before = await line.callAgain();
  expect(before).toMatchObject({ names: ["getty", "sh"], shown: expect.stringMatching(/\nok\r/) });
  for (let hour = 0; hour < 24; hour += 3) {
    await line.pass(3);
    expect(await line.callAgain()).toEqual(before);
  }
  const { breaks, parityErrors, framingErrors, inputFlushed } = line.tty.stats();
  expect(Math.min(breaks, parityErrors, framingErrors, inputFlushed)).toBeGreaterThan(20);
});

test("nor does the XS heap grow", async () => {
  const xs = await launchOnXs(importOf(packagePath("test/faults/day-on-xs.ts")));
  const { before, after } = await ask(xs)("freebsd");
  xs.close();
  await xs.ended;
  // Less than one slot for each of the day's logins.
  expect(after.slots - before.slots).toBeLessThan(32);
  expect(after.chunkBytes - before.chunkBytes).toBeLessThan(512);
});
