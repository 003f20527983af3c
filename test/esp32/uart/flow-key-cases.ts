// How a port stops and starts by itself, as part of its contract. A Tty supplies the table.
import { Tty } from "../../../firmware/tty/tty.js";
import { between, same } from "../../support/checks.js";
import { codes } from "./rig.js";

const [STOP, START, LNEXT] = ["\x13", "\x11", "\x16"];

async function startWriting(setUp, stty, options) {
  const rig = setUp({ listens: false, ...options });
  const { port, clock } = rig;
  const tty = new Tty({
    port,
    clock,
    stty: `clocal -echo ixon -ixany cs8 -parenb ${stty}`,
    overflowGraceMs: Infinity,
  });
  const file = await clock.run(tty.open());
  file.write("x".repeat(20_000)).catch(() => undefined);
  await rig.frames(5);
  return Object.assign(rig, { tty, file });
}

/** Sends keys during a stall, and says whether output flows: before script wakes, and after. */
async function flowsAfter(rig, send) {
  const flows = async () => {
    await rig.frames(10);
    const before = rig.sent.length;
    await rig.frames(10);
    return rig.sent.length > before;
  };
  rig.clock.stall(40 * rig.wire.frameMs);
  send(rig.far);
  const stalled = await flows();
  await rig.frames(50);
  return [stalled, await flows()];
}

const speedCases = [300, 9600, 19_200, 115_200, 921_600, 2_000_000].map((baud) => [
  `STOP holds output within 4 characters or 3 ms, during a stall, at ${baud}`,
  async (setUp) => {
    const rig = await startWriting(setUp, `${baud}`);
    const { frameMs } = rig.wire;
    rig.clock.stall(600 * frameMs);
    rig.far.send(STOP);
    await rig.frames(1);
    const before = rig.sent.length;
    await rig.frames(1200);
    between(rig.sent.length - before, 0, Math.max(4, 3 / frameMs), "bytes after STOP");
    rig.clock.stall(600 * frameMs);
    rig.far.send(START);
    await rig.frames(30);
    between(rig.sent.length - before, 25, 1000, "bytes after START");
  },
]);

const meaningCases = [
  ["", LNEXT + STOP, true],
  ["", LNEXT + LNEXT + STOP, false],
  ["-iexten", LNEXT + STOP, false],
  ["", STOP + LNEXT + START, false],
  ["", `${STOP}a`, false],
  ["ixany", `${STOP}a`, true],
  ["ixany", STOP + STOP, false],
  ["istrip", "\x93", false],
  ["-istrip", "\x93", true],
  ["stop ^A", STOP, true],
  ["stop ^A", "\x01", false],
  ["start ^S", STOP + STOP, true],
  ["start ^S", STOP + STOP + STOP, false],
  ["-ixon", STOP, true],
  ["-cread", STOP, true],
].map(([stty, keys, flows]) => [
  `with "${stty}", port and discipline agree on ${JSON.stringify(keys)}`,
  async (setUp) => {
    const rig = await startWriting(setUp, stty);
    same(await flowsAfter(rig, (far) => far.send(keys)), [flows, flows]);
  },
]);

export const FLOW_KEY_CASES = {
  ...Object.fromEntries([...speedCases, ...meaningCases]),

  async "a damaged STOP counts only where damage is not checked"(setUp) {
    const rig = await startWriting(setUp, "parenb inpck");
    const send = (far) => far.sendDamaged(codes(STOP)[0], "parity");
    same(await flowsAfter(rig, send), [true, true]);
    await rig.file.stty("-inpck", 0);
    same(await flowsAfter(rig, send), [false, false]);
  },

  async "a STOP that finds the port full still holds, and so does the START after it"(setUp) {
    const rig = await startWriting(setUp, "-icanon -imaxbel", { receiveBuffer: 512 });
    const catchUp = async () => {
      while (rig.file.readNow(new Uint8Array(4096))) await rig.frames(1);
    };
    for (const [key, flows] of [
      [STOP, false],
      [START, true],
    ]) {
      rig.far.send("a".repeat(2500));
      await rig.frames(2600);
      same(await flowsAfter(rig, (far) => far.send(`${key}b`)), [flows, flows]);
      await catchUp();
      same(await flowsAfter(rig, () => undefined), [flows, flows]);
    }
    const { received, overruns } = rig.tty.stats();
    same(received + overruns, 2 * 2502);
  },
};
