// When a port wakes script, as part of the port's contract.
import { between, same } from "../../support/checks.js";
import { codes, pattern } from "./rig.js";

const SPEEDS = [50, 300, 1200, 9600, 38_400, 115_200, 921_600, 2_000_000];
/** The modelled interrupt's delay, twice. */
const LATENCY_MS = 0.005;

const atEachSpeed = (name, run) =>
  SPEEDS.map((baud) => [`${name}, at ${baud}`, (setUp) => run(setUp({ format: { baud } }), baud)]);

export const GATHERING_CASES = Object.fromEntries([
  ...atEachSpeed("a lone key wakes script within three characters or 20 ms", async (rig) => {
    const { frameMs } = rig.wire;
    await rig.frames(1);
    // Interrupts for output must not put it off.
    rig.write(pattern(400));
    const arrival = rig.clock.now() + frameMs;
    rig.far.send("k");
    await rig.clock.advance(frameMs + 30);
    const [call, ...others] = rig.callsOf("readable");
    same([rig.received, others], [codes("k"), []]);
    between(call.at - arrival, 0, Math.min(3 * frameMs + LATENCY_MS, 20), "the wait");
  }),

  ...atEachSpeed(
    "a stream wakes script seldom, and no byte waits over 20 ms",
    async (rig, baud) => {
      const { frameMs } = rig.wire;
      const length = Math.min(Math.max(baud / 50, 10), 5000);
      await rig.frames(1);
      const start = rig.clock.now();
      rig.far.send(Uint8Array.from(pattern(length)));
      await rig.clock.advance(length * frameMs + 30);
      same(rig.received, pattern(length));
      let oldest = 1;
      for (const { at, value } of rig.callsOf("readable")) {
        between(at - (start + oldest * frameMs), 0, 20, "the wait of a burst's first byte");
        between(value, 1, 767, "a burst");
        oldest += value;
      }
      const usual = Math.min(Math.max(Math.floor(19 / frameMs), 1), 704);
      between(rig.callsOf("readable").length, 1, length / usual + 1, "wake-ups");
    },
  ),

  [
    "a break wakes script at once, with the bytes before it",
    async (setUp) => {
      const rig = setUp();
      rig.far.send("ab");
      rig.far.sendBreak(100);
      await rig.frames(3.3);
      same(rig.received, [...codes("ab"), "break 0"]);
    },
  ],
  [
    "a change of a modem line wakes script at once, after the bytes before it",
    async (setUp) => {
      const rig = setUp();
      rig.far.send("abcdef");
      await rig.frames(3.5);
      rig.far.setLines({ dcd: false });
      await rig.frames(0.1);
      same(
        [rig.received, rig.calls.map(({ name }) => name)],
        [codes("abc"), ["readable", "lines"]],
      );
    },
  ],
]);
