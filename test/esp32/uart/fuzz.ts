// Random traffic, stalls and calls against the driver, judged by what was put on each wire.
import { same } from "../../support/checks.js";
import { seededRandom } from "./random.js";

const STEPS = 40;
/** Ordinary output stays below this, so that a priority byte can be told from it. */
const URGENT = 0xff;

/** Every event comes out in order, or an overrun at that very place counts it. */
function checkExactly(received, expected) {
  let at = 0;
  for (const event of received) {
    if (String(event).startsWith("overrun")) at += Number(event.split(" ")[1]);
    else same(event, expected[at], `event ${at++}`);
  }
  same(at, expected.length, "events accounted for");
}

/** The FIFO does not count what it drops, so an overrun stands for at least its count. */
function checkWithGaps(received, expected) {
  let places = [0];
  for (const [index, event] of received.entries()) {
    if (typeof event === "number") {
      places = places.filter((at) => expected[at] === event).map((at) => at + 1);
    } else {
      const first = places[0] + Number(event.split(" ")[1]);
      places = Array.from({ length: expected.length + 1 - first }, (_, at) => first + at);
    }
    if (places.length === 0) throw new Error(`event ${index}, ${event}, was never sent there`);
  }
  same(places.at(-1), expected.length, "bytes accounted for");
}

/** Returns how many events went each way, and how many overruns there were. */
export async function fuzzDriver(setUp, seed) {
  const { below, pick, bytes } = seededRandom(seed);
  const baud = pick(110, 9600, 115200, 921600, 2_000_000);
  const bitMs = 1000 / baud;
  // A late handler overflows the FIFO and cannot tell which byte was damaged, so it gets none.
  const isLate = below(4) === 0;
  const usesRts = !isLate && below(3) === 0;
  const breakFlag = pick("with", "before", "after");
  const parity = pick("none", "even", "odd");
  const flagsFirst = baud <= 115200 && pick(true, false);
  const rig = setUp({
    format: { baud, parity },
    flow: { cts: true, rts: usesRts },
    obeys: usesRts ? "rts" : undefined,
    reaction: below(100),
    receiveBuffer: 512 + below(50),
    quirks: { breakFlag, flagsFirst, breakIsUnframed: breakFlag !== "after" && pick(true, false) },
  });
  const { port, far, wire } = rig;
  const expected = [];
  const written = [];
  let urgentBytes = 0;
  // A break whose flag and NUL come apart cannot be told from a real NUL beside it.
  const nulsAreClear = isLate || breakFlag === "with";

  function send(length) {
    const data = bytes(length).map((byte) => (byte < 20 ? (nulsAreClear ? 0 : 1) : byte));
    expected.push(...data);
    far.send(data);
  }

  const actions = [
    () => send(1 + below(8)),
    () => send(below(400)),
    () => {
      if (isLate) return;
      const [damage, byte] = [
        parity === "none" ? "framing" : pick("parity", "framing"),
        1 + below(255),
      ];
      expected.push(`${damage} ${byte}`);
      far.sendDamaged(byte, damage);
    },
    () => {
      if (isLate) return;
      expected.push("break 0");
      far.sendBreak(bitMs * below(100));
    },
    () => {
      const data = bytes(pick(1, 30, 300)).map((byte) => byte % URGENT);
      written.push(...data);
      rig.write(data);
    },
    () => (urgentBytes++, port.writeUrgent(URGENT)),
    () => port.pause(below(3) === 0),
    () => port.throttle(below(3) === 0),
    () => far.setLines({ cts: below(3) !== 0 }),
    () => rig.clock.stall(wire.frameMs * below(900)),
    () => (rig.reads = below(3) === 0),
    () => rig.read(below(300)),
    () => (rig.chip.postsToFail = below(4)),
  ];
  for (let step = 0; step < STEPS; step++) {
    wire.quirks.latencyMs = bitMs * (isLate ? pick(1, 300, 2000) : pick(0.1, 0.5, 3));
    pick(...actions)();
    await rig.frames(pick(0, 0.3, 5, 100));
  }

  port.pause(false);
  port.throttle(false);
  far.setLines({ cts: true });
  rig.reads = true;
  rig.read();
  await rig.clock.advance(1e8);

  (isLate ? checkWithGaps : checkExactly)(rig.received, expected);
  const overruns = rig.received.filter((event) => String(event).startsWith("overrun")).length;
  if (usesRts) same(overruns, 0, "overruns in spite of RTS");
  const ordinary = rig.sent.filter((byte) => byte !== URGENT);
  same(ordinary, written, "sent");
  const urgentSent = rig.sent.length - ordinary.length;
  same([urgentSent > 0, urgentSent <= urgentBytes], [urgentBytes > 0, true], "priority bytes");
  same([port.unsent(), far.lines.rts, rig.clock.pendingTimers], [0, true, 0], "the state at rest");
  return { received: expected.length, sent: written.length, overruns };
}
