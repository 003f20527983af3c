import { PassThrough } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { writeImage } from "../../host-sim/flash/write-image.js";
import { firstDifference, flashWith, sampleImage } from "./sample-image.js";
import { StandInRom } from "./stand-in-rom.js";

/** Auto-reset circuits. Each maps DTR and RTS to what the chip runs next, or undefined for no change. */
const CIRCUITS = {
  /** Two transistors, and a capacitor that keeps the chip in reset for a while. */
  bridge(riseMs) {
    let isHeld = false;
    let asked;
    return ({ dtr, rts }) => {
      const [wasHeld, since] = [isHeld, asked];
      isHeld = rts && !dtr;
      asked = wasHeld && dtr && !rts ? performance.now() : undefined;
      if (isHeld || asked) return "nothing";
      if (since) return performance.now() - since >= riseMs ? "loader" : "firmware";
      return wasHeld ? "firmware" : undefined;
    };
  },
  /** USB-Serial-JTAG, where DTR sets a flag that is sampled at reset. */
  usb() {
    let wantsLoader = false;
    return ({ dtr, rts }) => {
      if (!rts) wantsLoader = dtr;
      if (rts && !dtr) return wantsLoader ? "loader" : "firmware";
    };
  },
};

/** A board that is running its firmware. */
function board(rom, circuit = CIRCUITS.usb()) {
  const wire = new PassThrough();
  const chunks = wire[Symbol.asyncIterator]();
  const self = {
    runs: "firmware",
    shown: "",
    answer: (bytes) => wire.write(bytes),
    before: Buffer.from(rom.flash),
    write(image, isTTY = false) {
      const output = { isTTY, write: (text) => (self.shown += text) };
      return writeImage(link, image, { output });
    },
  };
  const link = {
    name: "PORT",
    read: async () => (await chunks.next()).value,
    write: async (bytes) => void self.answer(self.runs === "loader" ? rom.feed(bytes) : "xstty$ "),
    async setLines(lines) {
      self.runs = circuit(lines) ?? self.runs;
      return true;
    },
  };
  return self;
}

test.each([
  ["esp32", "a bridge", CIRCUITS.bridge(10)],
  ["esp32c3", "a bridge that is slow to leave reset", CIRCUITS.bridge(400)],
  ["esp32c3", "its own USB port", CIRCUITS.usb()],
  ["esp32s3", "its own USB port", CIRCUITS.usb()],
])("an %s on %s is reset, written and restarted", async (chip, port, circuit) => {
  const rom = new StandInRom(chip);
  rom.watchdogRuns = port.includes("USB");
  const target = board(rom, circuit);
  const image = sampleImage(chip);
  expect(await target.write(image)).toBe(true);
  expect(firstDifference(rom.flash, flashWith(target.before, image.parts))).toBe(-1);
  expect(target.runs).toBe("firmware");
});

test("flash inside an ESP32's package is found by its eFuses", async () => {
  const rom = new StandInRom("esp32");
  rom.registers.set(0x3ff5a014, 6 | (17 << 5) | (8 << 10) | (16 << 15)).set(0x3ff5a00c, 11 << 4);
  rom.flashPins = 0x0b408446;
  expect(await board(rom).write(sampleImage("esp32"))).toBe(true);
});

function classicWithEfuse(word, value) {
  const rom = new StandInRom("esp32");
  rom.registers.set(0x3ff5a000 + 4 * word, value);
  return rom;
}

test.each([
  ["esp32c3", "the image is for an esp32c3, and the board is an esp32\n", new StandInRom("esp32")],
  ["esp32c3", "and the board is an esp32s3", new StandInRom("esp32s3")],
  ["esp32c3", "the board has 2 MiB of flash, and needs 4", new StandInRom("esp32c3", 2 << 20)],
  ["esp32c3", "secure boot", Object.assign(new StandInRom("esp32c3"), { securityFlags: 1 })],
  ["esp32", "secure boot", classicWithEfuse(6, 0x20)],
  ["esp32", "flash encryption", classicWithEfuse(0, 7 << 20)],
])("an %s image leaves a board as it was, and running: %j", async (chip, message, rom) => {
  const target = board(rom);
  const error = await target.write(sampleImage(chip)).catch((error) => error);
  expect(error.message).toContain(message);
  expect(error.message).toContain("Nothing was written");
  expect([firstDifference(rom.flash, target.before), target.runs]).toEqual([-1, "firmware"]);
});

test("a board that never enters its loader is told how to", async () => {
  const target = board(new StandInRom("esp32c3"), () => undefined);
  await expect(target.write(sampleImage())).rejects.toThrow(/no ROM loader answers.*BOOT button/);
});

test("a byte that the flash did not take is found, and that firmware is not started", async () => {
  const rom = new StandInRom("esp32c3");
  rom.stuckAt = 0x10000 + 40_000;
  const target = board(rom);
  await expect(target.write(sampleImage())).rejects.toThrow(
    "PORT: the flash does not match what was written as firmware",
  );
  expect(target.runs).toBe("loader");
});

test("settings that the write has harmed are not passed off as kept", async () => {
  const rom = new StandInRom("esp32c3");
  rom.onPacket = (packet) => {
    if (rom.blocks > 0) rom.flash[0xefff] = 0;
    return packet;
  };
  await expect(board(rom).write(sampleImage())).rejects.toThrow("damaged the settings and keys");
});

test("late answers to a repeated greeting are not taken for later ones", async () => {
  const target = board(new StandInRom("esp32"));
  const { answer } = target;
  let queue = Promise.resolve();
  target.answer = (bytes) => {
    queue = queue.then(async () => {
      const isGreeting = bytes[2] === 0x08;
      if (!isGreeting) return void answer(bytes);
      answer(Buffer.concat([bytes, bytes.subarray(0, 5)]));
      await sleep(20);
      answer(bytes.subarray(5));
    });
  };
  expect(await target.write(sampleImage("esp32"))).toBe(true);
});

test("a block that noise has damaged is sent again", async () => {
  const rom = new StandInRom("esp32c3");
  let large = 0;
  rom.onPacket = (packet) => {
    if (packet.length > 1000 && ++large === 12) packet[500] ^= 1;
    return packet;
  };
  const target = board(rom);
  const image = sampleImage();
  await target.write(image);
  expect(large).toBeGreaterThan(12);
  expect(firstDifference(rom.flash, flashWith(target.before, image.parts))).toBe(-1);
});

test("a terminal gets one bar for each part", async () => {
  const target = board(new StandInRom("esp32c3"));
  await target.write(sampleImage(), true);
  const lines = target.shown.split("\n");
  expect(lines).toHaveLength(5);
  expect(lines[3]).toMatch(
    /\[#{15}\.{15}\] 50% writing firmware\r.*\[#{30}\] 100% writing firmware$/s,
  );
});
