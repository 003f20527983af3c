// `npm run bench`. docs/performance.md has the method and the current figures.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { packagePath } from "../../host-sim/paths.js";
import { ask } from "../../host-sim/xs/launch.js";
import { countInstructions, launchBench } from "./count.js";
import { compareWithHost } from "./host-peers.js";

const HEADLINE = ["raw", "output", "canonical"];
/** Rounds in the smaller run: enough for the collector to run, where there is garbage. */
const ROUNDS = {
  raw: 2000,
  output: 2000,
  canonical: 600,
  rawQueued: 500,
  rawQueuedTenfold: 500,
  canonicalAwaited: 600,
  keystroke: 2000,
  toNetwork: 60,
  toLine: 60,
  controls: 20,
  controlsTenfold: 2,
  tabs: 2,
  tabsTenfold: 1,
  utf8: 1000,
  utf8Tenfold: 100,
  utf8Erased: 20,
  utf8ErasedTenfold: 2,
};
const PEER_ROUNDS = 4;
const LIMITS = {
  raw: 120,
  output: 250,
  canonical: 650,
  keystroke: 30_000,
  toNetwork: 300,
  toLine: 300,
};
const C3_HEAP = 92 * 1024;
/** The XS stack, in the chip's slots, comes out of the same 92 KiB. */
const STACK_BYTES =
  JSON.parse(readFileSync(packagePath("manifest.json"), "utf8")).creation.stack * 16;

const args = process.argv.slice(2);
const json = args.includes("--json");
if (args.some((arg) => arg !== "--json")) fail("usage: npm run bench [-- --json]");
if (spawnSync("valgrind", ["--version"]).error)
  fail("the benchmark counts with valgrind: install it");

function fail(message) {
  console.error(message);
  process.exit(2);
}

function check(holds, text) {
  if (!holds) process.exitCode = 1;
  console.log(holds ? text : `${text}  OVER THE LIMIT`);
}

const keys = json ? HEADLINE : Object.keys(ROUNDS);
const [ours, peers] = await Promise.all([
  countInstructions(keys.map((key) => ({ subject: "xstty", key, rounds: ROUNDS[key] }))),
  countInstructions(HEADLINE.map((key) => ({ subject: "xterm-pty", key, rounds: PEER_ROUNDS }))),
]);

if (json) {
  const figures = HEADLINE.map((key, index) => [
    key,
    { xstty: ours[index].perByte, "xterm-pty": peers[index].perByte },
  ]);
  console.log(JSON.stringify(Object.fromEntries(figures)));
} else {
  const row = (name, ...cells) =>
    name.padEnd(20) + cells.map((cell = "") => String(cell).padStart(14)).join("");
  console.log(row("instructions a byte", "xstty", "limit", "xterm-pty", "garbage B/KB"));
  for (const [index, { key, perByte, garbagePerByte }] of ours.entries()) {
    // The long runs of the worst cases start collections, which would hide some garbage.
    const garbage = /^(controls|tabs|utf8)/.test(key) ? "" : Math.round(garbagePerByte * 1024);
    const cells = [perByte, LIMITS[key], peers[index]?.perByte, garbage];
    check(perByte <= (LIMITS[key] ?? Infinity), row(key, ...cells));
  }

  const program = await launchBench();
  const heap = await ask(program)({ connections: 1000, burstsEach: 20 });
  program.close();
  console.log(`\nXS heap, with the chip's slots and its stack, of ${C3_HEAP} bytes`);
  for (const [role, bytes, share = Infinity] of [
    ["server, one client", heap.serving, 0.75],
    ["the same, linux dialect and replay 2048", heap.largest],
    ["terminal, in telnet", heap.dialling],
  ]) {
    const total = bytes + STACK_BYTES;
    check(total <= share * C3_HEAP, `${role}: ${total} (${Math.round((100 * total) / C3_HEAP)}%)`);
  }
  check(
    heap.growth <= 0,
    `growth after ${heap.moved} bytes and ${heap.served} connections: ${heap.growth}`,
  );
  console.log(`\nThe simulator on Node.js\n${(await compareWithHost()).join("\n")}`);
}
