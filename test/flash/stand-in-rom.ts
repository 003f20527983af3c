// A fake ROM loader and flash, with only what flashing needs. It runs no stub, and rejects compressed
// writes, because the classic ESP32's ROM writes past the end of the data.
import { createHash } from "node:crypto";

const [SYNC, WRITE_REG, READ_REG, SET_PARAMS, ATTACH] = [0x08, 0x09, 0x0a, 0x0b, 0x0d];
const [BEGIN, DATA, MD5, SECURITY_INFO] = [0x02, 0x03, 0x13, 0x14];
const [INVALID, FAILED, BAD_CHECKSUM] = [0x05, 0x06, 0x07];
const SECTOR = 0x1000;
const MOST_BLOCK = 0x400;

const CHIPS = {
  esp32: { spi: 0x3ff42000, spiData: 0x80, beginBytes: 16 },
  esp32c3: { id: 5, spi: 0x60002000, spiData: 0x58, beginBytes: 20, rtc: 0x90, rtcLock: 0xa8 },
  esp32s3: { id: 9, spi: 0x60002000, spiData: 0x58, beginBytes: 20, rtc: 0x98, rtcLock: 0xb0 },
};
const RTC = 0x60008000;

class Refusal {
  constructor(readonly code) {}
}

function need(condition, code = INVALID) {
  if (!condition) throw new Refusal(code);
}

function frame(packet) {
  const escaped = packet.toString("latin1").replaceAll("\xdb", "\xdb\xdd");
  return Buffer.from(`\xc0${escaped.replaceAll("\xc0", "\xdb\xdc")}\xc0`, "latin1");
}

export class StandInRom {
  /** Starts with non-blank contents, so that a write without an erase is detected. */
  flash;
  registers = new Map([[0x40001000, 0x00f01d83]]);
  securityFlags = 0;
  /** The SPI pin configuration that ATTACH must pass. */
  flashPins = 0;
  /** Set by a reset through the chip's own USB port. */
  watchdogRuns = false;
  /** An address whose bits stay set. */
  stuckAt;
  /** May damage a packet on its way in. */
  onPacket = (packet) => packet;
  blocks = 0;

  #pending = "";
  #isSynced = false;
  #isAttached = false;
  #knownSize = 2 << 20;
  #write;

  constructor(
    readonly chip,
    flashBytes = 4 << 20,
  ) {
    this.flash = Buffer.alloc(flashBytes, 0x5a);
  }

  /** Takes bytes from the wire, and returns those that go back. */
  feed(bytes) {
    const frames = (this.#pending + Buffer.from(bytes).toString("latin1")).split("\xc0");
    this.#pending = frames.pop();
    const packets = frames
      .filter((text) => text.length >= 8)
      .map((text) => text.replaceAll("\xdb\xdc", "\xc0").replaceAll("\xdb\xdd", "\xdb"));
    return Buffer.concat(
      packets.flatMap((text) => this.#answer(this.onPacket(Buffer.from(text, "latin1")))),
    );
  }

  #answer(packet) {
    const op = packet[1];
    const data = packet.subarray(8);
    if (op === SYNC) this.#isSynced = true;
    if (!this.#isSynced) return [];
    let result,
      code = 0;
    try {
      need(packet[0] === 0 && packet.readUInt16LE(2) === data.length);
      result = this.#run(op, data, packet[4]);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      code = error.code;
    }
    const body = Buffer.isBuffer(result) ? result : Buffer.alloc(0);
    const head = Buffer.from([1, op, body.length + 4, 0, 0, 0, 0, 0]);
    if (typeof result === "number") head.writeUInt32LE(result, 4);
    const reply = frame(Buffer.concat([head, body, Buffer.from([code ? 1 : 0, code, 0, 0])]));
    return Array(op === SYNC ? 8 : 1).fill(reply);
  }

  #run(op, data, checksum) {
    const chip = CHIPS[this.chip];
    const word = (index) => data.readUInt32LE(4 * index);
    const reaches = (offset, size) =>
      need(this.#isAttached && offset + size <= this.#knownSize, FAILED);
    switch (op) {
      case SYNC:
        return 0x20120707;
      case SECURITY_INFO: {
        need(chip.id !== undefined);
        const info = Buffer.alloc(20);
        info.writeUInt32LE(this.securityFlags, 0);
        info.writeUInt32LE(chip.id, 12);
        return info;
      }
      case READ_REG:
        return this.registers.get(word(0)) ?? 0;
      case WRITE_REG:
        need(data.length === 16);
        return this.#setRegister(word(0), word(1));
      case ATTACH:
        need(data.length === 8);
        this.#isAttached = word(0) === this.flashPins;
        return;
      case SET_PARAMS:
        need(data.length === 24);
        this.#knownSize = word(1);
        return;
      case BEGIN: {
        need(data.length === chip.beginBytes && word(2) <= MOST_BLOCK);
        const [size, offset] = [word(0), word(3)];
        reaches(offset, size);
        const end = Math.ceil((offset + size) / SECTOR) * SECTOR;
        for (let at = offset - (offset % SECTOR); at < end; at++)
          this.flash[at % this.flash.length] = 0xff;
        this.#write = { offset, count: word(1), blockBytes: word(2), next: 0 };
        return;
      }
      case DATA: {
        const block = data.subarray(16);
        need(word(0) === block.length && block.length === this.#write?.blockBytes);
        need(block.reduce((sum, byte) => sum ^ byte, 0xef) === checksum, BAD_CHECKSUM);
        need(word(1) === this.#write.next && word(1) < this.#write.count, FAILED);
        return this.#program(block);
      }
      case MD5: {
        need(data.length === 16);
        reaches(word(0), word(1));
        const start = word(0) % this.flash.length;
        const bytes = this.flash.subarray(start, start + word(1));
        return Buffer.from(createHash("md5").update(bytes).digest("hex"));
      }
      default:
        need(false);
    }
  }

  #setRegister(address, value) {
    const { spi, spiData, rtc, rtcLock } = CHIPS[this.chip];
    const isUnlocked = this.registers.get(RTC + rtcLock) === 0x50d83aa1;
    if (address === RTC + rtc && isUnlocked) this.watchdogRuns = value !== 0;
    // The only SPI flash command modelled is Read JEDEC ID: manufacturer, type and size.
    if (address === spi)
      this.registers.set(spi + spiData, (Math.log2(this.flash.length) << 16) | 0x40ef);
    else this.registers.set(address, value);
  }

  #program(block) {
    need(!this.watchdogRuns, FAILED);
    const start = this.#write.offset + this.#write.next++ * block.length;
    this.blocks++;
    // Writing can only clear bits.
    block.forEach((byte, index) => {
      const at = (start + index) % this.flash.length;
      if (at !== this.stuckAt) this.flash[at] &= byte;
    });
  }
}
