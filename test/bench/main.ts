// `npm run bench`. docs/benchmark.md has the method and the current figures.
import { spawnSync } from "node:child_process";
import { ask } from "../../host-sim/xs/launch.js";
import { RV32_PACKAGES, RV32_PROBE } from "../rv32/rv32.js";
import { compareWithHost } from "./host-peers.js";
import { launchOnBenchChip } from "./launch.js";
import { ROWS, TURN_LIMIT } from "./rows.js";

/** Nanoseconds per instruction: a C3 at full speed, and a C3 stalled by flash cache misses. */
const [FAST, SLOW] = [8, 32];
const CONNECTIONS = 200;

const args = process.argv.slice(2);
const json = args.includes("--json");
if (args.some((arg) => arg !== "--json")) fail("usage: npm run bench [-- --json]");
if (spawnSync("sh", ["-c", RV32_PROBE]).status !== 0) fail(`the benchmark needs ${RV32_PACKAGES}`);

function fail(message) {
  console.error(message);
  process.exit(2);
}

function report(holds, name, ...cells) {
  const text = name.padEnd(46) + cells.map((cell = "") => String(cell).padStart(11)).join("");
  if (!holds) process.exitCode = 1;
  if (!json) console.log(holds ? text.trimEnd() : `${text}  OVER THE LIMIT, OR WRONG`);
}

function heading(...cells) {
  report(true, "");
  report(true, ...cells);
}

// The emulator has a session of its own, and is ended only by an orderly exit.
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));

const program = await launchOnBenchChip("test/bench/xs-entry.ts");
const request = ask(program);

const measure = (table, key, subject = "xstty", pace = FAST) =>
  request({ table, key, subject, pace });
const millions = (count) => Number((count / 1e6).toFixed(2));
const figures = { load: {}, slowLoad: {}, turn: {} };

heading("millions of instructions a second", "script", "limit", "handler", "turns/s", "slow pace");
for (const [key, row] of Object.entries(ROWS.load)) {
  const { script, handler, seconds, turns, isExact } = await measure("load", key);
  const slow = await measure("load", key, "xstty", SLOW);
  const load = millions(script / seconds);
  figures.load[key] = load;
  figures.slowLoad[key] = slow.isExact ? millions(slow.script / slow.seconds) : null;
  const holds = load <= row.limit && isExact && (slow.isExact || row.tooFast === true);
  const cells = [millions(handler / seconds), Math.round(turns / seconds)];
  report(holds, key, load, row.limit, ...cells, figures.slowLoad[key] ?? "loses");
}

heading("instructions a byte", "xstty", "limit", "xterm-pty");
for (const [key, row] of Object.entries(ROWS.cost)) {
  const perByte = (subject) =>
    measure("cost", key, subject).then(({ script, bytes, isExact }) =>
      isExact ? Math.round(script / bytes) : NaN,
    );
  const xstty = await perByte("xstty");
  figures[key] = { xstty, "xterm-pty": row.peer && (await perByte("xterm-pty")) };
  report(xstty <= (row.limit ?? Infinity), key, xstty, row.limit, figures[key]["xterm-pty"]);
}

heading("the longest turn, in millions", "xstty", "limit");
for (const key of Object.keys(ROWS.turn)) {
  figures.turn[key] = millions((await measure("turn", key)).longestTurn);
  report(figures.turn[key] < TURN_LIMIT, key, figures.turn[key], TURN_LIMIT);
}

figures.heap = await request({});
const growth = await request({ connections: CONNECTIONS });
program.close();
heading("the XS heap", "slots", "charged", "chunks", "charged");
for (const [name, { slots, chunkBytes, charged }] of Object.entries(figures.heap)) {
  const isCovered = slots <= charged.slots && chunkBytes <= charged.chunks;
  report(isCovered, name, slots, charged.slots, chunkBytes, charged.chunks);
}
report(
  growth.slots <= 0 && growth.chunkBytes <= 0,
  `growth over ${growth.served} connections`,
  growth.slots,
  "",
  growth.chunkBytes,
);

if (json) console.log(JSON.stringify(figures));
else console.log(`\nThe simulator on Node.js\n${(await compareWithHost()).join("\n")}`);
