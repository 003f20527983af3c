// RS-485, silences and the rare formats, as part of the port's contract.
import { NO_FAULT } from "../../../hal/serial-port.js";
import { frameLevels } from "../../../host-sim/hal/wire.js";
import { between, same, throws } from "../../support/checks.js";
import { codes, pattern } from "./rig.js";

const SILENCE = "silence 0";

/** A two-wire bus: the receiver hears the transmitter. */
function echoBack({ wire, clock }) {
  const frame = (side, byte) =>
    side === "tx" && clock.hardwareAfter(0.95 * wire.frameMs, () => wire.arrive(NO_FAULT, byte));
  wire.probes.push({ frame, breaking() {}, lines() {} });
}

const driverCases = [300, 9600, 115_200].map((baud) => [
  `DE is up from before the first start bit to within a bit of the last stop bit, at ${baud}`,
  async (setUp) => {
    const rig = setUp({ format: { baud }, rs485: {} });
    const { frameMs } = rig.wire;
    await rig.frames(1);
    rig.write(pattern(100));
    rig.clock.stall(200 * frameMs);
    await rig.frames(150);
    const [up, down] = rig.driverLog;
    same([rig.driverLog.map(({ on }) => on), rig.sent], [[true, false], pattern(100)]);
    between(rig.wireLog[0].at - up.at, 0, frameMs / 10, "the lead");
    between(down.at - rig.wireLog.at(-1).at - frameMs, -1e-6, frameMs / 10, "the lag");
  },
]);

const silenceCases = [300, 9600, 115_200, 921_600].flatMap((baud) =>
  [0, 1000].map((stallFrames) => [
    `silences keep their places at ${baud}, with script stalled for ${stallFrames} frames`,
    async (setUp) => {
      const rig = setUp({ format: { baud } });
      rig.port.markSilences(3.5);
      rig.clock.stall(stallFrames * rig.wire.frameMs);
      const isExact = baud <= 115_200;
      for (const [text, pause] of [
        ["ab", isExact ? 3.2 : 1],
        ["cd", isExact ? 3.5 : 5],
        ["e".repeat(100), 50],
        ["f", 0],
      ]) {
        rig.far.send(text);
        await rig.frames(text.length + pause);
      }
      await rig.frames(1100);
      same(rig.received, [
        ...codes("abcd"),
        SILENCE,
        ...codes("e".repeat(100)),
        SILENCE,
        ...codes("f"),
        SILENCE,
      ]);
    },
  ]),
);

const stickCases = [5, 6, 7].flatMap((dataBits) =>
  ["odd", "even"].map((parity) => [
    `${parity === "odd" ? "mark" : "space"} parity with ${dataBits} bits is sent, and checked`,
    async (setUp) => {
      const rig = setUp({ format: { dataBits, parity, stickParity: true } });
      const { format } = rig.wire;
      const bit = Number(parity === "odd");
      rig.write([0xff, 0]);
      // The chip takes the bit for data, and the simulator for parity.
      if (format.stickParity) {
        rig.far.send("\x15");
        rig.far.sendDamaged(0x0a, "parity");
      } else {
        rig.far.send(Uint8Array.of(0x15 | (bit << dataBits), 0x0a | ((1 - bit) << dataBits)));
      }
      rig.far.sendBreak(10);
      await rig.clock.advance(30);
      same(
        rig.wireLog.map(({ what }) => frameLevels(what, format)),
        [1, 0].map((level) => [0, ...Array(dataBits).fill(level), bit, 1]),
      );
      same(rig.received, [0x15, "parity 10", "break 0"]);
    },
  ]),
);

export const FIELD_BUS_CASES = {
  ...Object.fromEntries([...driverCases, ...silenceCases, ...stickCases]),

  async "DE covers a break, and falls while output is paused"(setUp) {
    const rig = setUp({ rs485: {} });
    const isUp = async (frames) => (await rig.frames(frames), rig.driverLog.at(-1).on);
    rig.port.setBreak(true);
    same(await isUp(50), true);
    rig.port.setBreak(false);
    same(await isUp(3), false);
    rig.write(pattern(100));
    same(await isUp(10), true);
    rig.port.pause(true);
    same(await isUp(5), false);
    rig.port.pause(false);
    same([await isUp(10), await isUp(100), rig.sent], [true, false, pattern(100)]);
  },

  async "its own echo is kept, or dropped and counted, and the answer is kept"(setUp) {
    for (const dropsEcho of [false, true]) {
      const rig = setUp({ format: { baud: 115_200 }, rs485: { dropsEcho } });
      echoBack(rig);
      rig.far.send("<");
      await rig.frames(1.1);
      rig.write(pattern(23));
      await rig.frames(23.5);
      rig.far.send("ok");
      await rig.frames(10);
      same(rig.received, [...codes("<"), ...(dropsEcho ? [] : pattern(23)), ...codes("ok")]);
      same(rig.port.ownEchoes, dropsEcho ? 23 : 0);
      rig.port.close();
      await rig.frames(10);
    }
  },

  async "a silence wakes script as soon as it is certain, and none is marked once that is off"(
    setUp,
  ) {
    const rig = setUp();
    rig.port.markSilences(3.5);
    rig.far.send("a");
    await rig.frames(5.6);
    same(rig.received, [...codes("a"), SILENCE]);
    rig.port.markSilences(0);
    rig.far.send("b");
    await rig.frames(50);
    same(rig.received.slice(2), codes("b"));
  },

  async "a silence that finds the port full follows the overrun"(setUp) {
    const rig = setUp({ receiveBuffer: 512 });
    rig.port.markSilences(3.5);
    rig.clock.stall(700 * rig.wire.frameMs);
    rig.far.send("x".repeat(600));
    await rig.frames(800);
    same(rig.received.slice(512), ["overrun 88", SILENCE]);
  },

  async "a Baudot character takes 165 ms"(setUp) {
    const rig = setUp({ format: { baud: 45.45, dataBits: 5, stopBits: 1.5 } });
    rig.write([1, 2]);
    await rig.clock.advance(400);
    same(rig.sent, [1, 2]);
    between(rig.wireLog[1].at - rig.wireLog[0].at, 165, 165.1, "a character");
  },

  async "mark parity with 8 bits is refused"(setUp) {
    const rig = setUp();
    throws(() => rig.setFormat({ parity: "odd", stickParity: true }), "RangeError");
  },
};
