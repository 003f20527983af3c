// What is measured on XS. A job has a `burst`, `run`s it some rounds, and can `sample` what results.
import { makeRig, WORKLOADS } from "../../firmware/benchmark/workloads.js";
import { encodeText } from "../../firmware/base/text.js";
import { nativeByteRuns as runs } from "../../hal/xs/byte-runs.js";
import { VirtualClock } from "../../host-sim/hal/virtual-clock.js";
import { idleBoard, SERVER } from "./idle-board.js";

const collectInto = (list) => (source, start, end) => list.push(...source.subarray(start, end));

function ttyJob({ burst, run, ...options }) {
  return async () => {
    const rig = await makeRig({ clock: new VirtualClock(), runs, ...options });
    const bytes = burst();
    async function sample(rounds) {
      const seen = { read: [], sent: [] };
      rig.port.collector = collectInto(seen.sent);
      await run(rig, bytes, rounds, (count) => collectInto(seen.read)(rig.buffer, 0, count));
      rig.port.collector = undefined;
      return seen;
    }
    return { burst: bytes, run: (rounds) => run(rig, bytes, rounds), sample };
  };
}

/** Types a line of any length in bursts, and reads it back if it ends with a return. */
async function typeLine({ port, file, buffer }, line, rounds, onRead) {
  for (let round = 0; round < rounds; round++) {
    for (let at = 0; at < line.length; at += 256) port.receive(line.subarray(at, at + 256));
    for (let left = line.at(-1) === 13 ? line.length : 0; left > 0;) {
      const count = await file.read(buffer);
      left -= count;
      onRead?.(count);
    }
  }
}

function lineJob(text, scale, stty = "") {
  const sizes = { maxInput: 1024 * scale, outputQueue: 1024 * scale };
  return ttyJob({ stty, ...sizes, burst: () => encodeText(text(scale)), run: typeLine });
}

const WORST_LINES = {
  controls: (scale) => `${"\x01\x02\x05\x06".repeat(25 * scale)}\r`,
  tabs: (scale) => `${"\t".repeat(1000 * scale)}\x15`,
  utf8: (scale) => `${"é日本€".repeat(10 * scale)}\r`,
  utf8Erased: (scale) => `${"é日本€".repeat(10 * scale)}\x15`,
};

/** With no read waiting, the bytes go through the input queue. */
function receiveThenRead({ port, file, buffer }, burst, rounds, onRead) {
  for (let round = 0; round < rounds; round++) {
    port.receive(burst);
    const count = file.readNow(buffer);
    onRead?.(count);
  }
}

/** Each key is a burst of its own, with a reader waiting for the line. */
async function typeKeys({ port, file, buffer }, key, rounds) {
  const enter = Uint8Array.of(13);
  for (let done = 0; done < rounds; done += 100) {
    const line = file.read(buffer);
    for (let round = 0; round < 100; round++) port.receive(key);
    port.receive(enter);
    await line;
  }
}

function randomBytes(length) {
  let state = 1;
  return new Uint8Array(length).map(() => (state = (state * 48271) % 0x7fff_ffff) >> 8);
}

const escaped = (bytes) =>
  Uint8Array.from([...bytes].flatMap((byte) => (byte === 255 ? [255, 255] : [byte])));

/** The cheapest thing to await. */
const SETTLED = Promise.resolve();

function serverJob(direction) {
  return async () => {
    const { adapter, line, connect } = await idleBoard().boot(SERVER);
    const socket = await connect();
    const burst = randomBytes(16 * 256);
    const stream = direction === "toLine" ? escaped(burst) : burst;
    const [from, to] = direction === "toLine" ? [socket, line] : [line, socket];
    const pieces = [];
    for (let at = 0; at < stream.length; at += 256) pieces.push(stream.subarray(at, at + 256));

    // The far side has had a piece once the firmware has come round to wait for the next.
    const { calls } = from === line ? adapter.line.device.readers : socket.listener.waiting;
    async function run(rounds) {
      for (let round = 0; round < rounds; round++) {
        for (let index = 0; index < pieces.length; index++) {
          from.receive(pieces[index]);
          do await SETTLED;
          while (calls.length === 0);
        }
      }
    }
    async function sample(rounds) {
      const sent = [];
      to.collector = collectInto(sent);
      await run(rounds);
      to.collector = undefined;
      return { read: [], sent };
    }
    return { burst, run, sample };
  };
}

export const JOBS = {
  ...Object.fromEntries(
    Object.entries(WORKLOADS).map(([key, workload]) => [key, ttyJob(workload)]),
  ),
  rawQueuedTenfold: ttyJob({ ...WORKLOADS.raw, run: receiveThenRead, maxInput: 10_240 }),
  rawQueued: ttyJob({ ...WORKLOADS.raw, run: receiveThenRead }),
  canonicalAwaited: ttyJob({ ...WORKLOADS.canonical, run: typeLine }),
  keystroke: ttyJob({ burst: () => Uint8Array.of(97), run: typeKeys }),
  toNetwork: serverJob("toNetwork"),
  toLine: serverJob("toLine"),
  ...Object.fromEntries(
    Object.entries(WORST_LINES).flatMap(([key, text]) => [
      [key, lineJob(text, 1, "iutf8")],
      [`${key}Tenfold`, lineJob(text, 10, "iutf8")],
    ]),
  ),
};
