// Black-box checks of an adapter, through only its console, its serial line and its TCP ports.
import { Cable } from "./cable.js";
import { CROWDING } from "./checks/crowding.js";
import { DIALLING } from "./checks/dialling.js";
import { LASTING } from "./checks/lasting.js";
import { LOAD } from "./checks/load.js";
import { SERVING } from "./checks/serving.js";
import { SETTING_UP } from "./checks/setting-up.js";
import { TERMINAL } from "./checks/terminal.js";
import { UPDATING } from "./checks/updating.js";
import { KEY_COMMENT, Laptop } from "./laptop.js";
import { Shell } from "./shell.js";

const LATER_CHECKS = {
  ...SERVING,
  ...LOAD,
  ...CROWDING,
  ...DIALLING,
  ...TERMINAL,
  ...UPDATING,
  ...LASTING,
};

function describeMemory(stats) {
  if (!("system free" in stats)) return "";
  return `; ${stats["system free"]} bytes free, and at least ${stats["system least free"]} since boot`;
}

/** Ensures that the next check starts with no client connected and no leftover data on the line. */
async function settle({ shell, laptop, line }) {
  laptop.tidyUp();
  await shell.waitFor("who", /There is no client|only in role server/);
  line.take();
  return shell.stats();
}

async function runCheck(owner, check) {
  const { skipped, note } = (await check(owner)) ?? {};
  return { skipped, note, stats: await settle(owner) };
}

/**
 * Stops at the first failure, since each check builds on the last. `target` has the options of
 * main.ts, with functions for its commands. Resolves to whether no check failed.
 */
export async function runSuite(target, report) {
  const chosen = Object.entries(LATER_CHECKS).filter(([name]) =>
    new RegExp(target.only ?? "").test(name),
  );
  if (chosen.length === 0) throw new Error(`no check's name matches "${target.only}"`);
  const cables = [new Cable("the console", target.console), new Cable("the line", target.line)];
  const laptop = new Laptop(target);
  const shell = new Shell(cables[0]);
  const owner = { shell, line: cables[1], laptop, target };
  const counts = { passed: 0, failed: 0, skipped: 0 };
  let running = "the console answers";
  try {
    for (const cable of cables) await cable.open();
    await shell.wake();
    for (const [name, check] of [...Object.entries(SETTING_UP), ...chosen]) {
      running = name;
      const { skipped, note, stats } = await Promise.race([
        runCheck(owner, check),
        shell.unexpectedRestart,
      ]);
      counts[skipped ? "skipped" : "passed"]++;
      report(skipped ? `skip  ${name}: ${skipped}` : `ok    ${name}${describeMemory(stats)}`);
      if (note) report(note.replace(/^/gm, "        "));
    }
    await shell.run(`keys remove ${KEY_COMMENT}`);
  } catch (error) {
    counts.failed++;
    report(`FAIL  ${running}: ${error.message}`);
  } finally {
    laptop.close();
    for (const cable of cables) await cable.close();
  }
  report(`${counts.passed} passed, ${counts.failed} failed, ${counts.skipped} skipped`);
  return counts.failed === 0;
}
