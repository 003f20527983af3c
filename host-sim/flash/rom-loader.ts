import { ESPLoader, type FlashSizeValues, type ResetStrategy } from "esptool-js";
import type { Part } from "./image.js";
import { FLASH_BYTES, SECTOR_BYTES } from "./layout.js";
import type { LinkTransport } from "./link-transport.js";
import { INTO_LOADER, reset } from "./resets.js";

const SPI_SET_PARAMS = 0x0b;
/** The ROM loader's maximum write block size. */
const BLOCK_BYTES = 0x400;
const QUIET_MS = 200;
const CLASSIC_EFUSES = 0x3ff5a000;

/** Config and write-protect registers of the RTC watchdog and the super watchdog (SWD). */
const WATCHDOGS: Partial<Record<string, Record<"rtc" | "rtcLock" | "swd" | "swdLock", number>>> = {
  esp32c3: { rtc: 0x60008090, rtcLock: 0x600080a8, swd: 0x600080ac, swdLock: 0x600080b0 },
  esp32s3: { rtc: 0x60008098, rtcLock: 0x600080b0, swd: 0x600080b4, swdLock: 0x600080b8 },
};
const RTC_KEY = 0x50d83aa1;
const SWD_KEY = 0x8f1d312a;
const SWD_AUTO_FEED = 1 << 31;

function words(...values: number[]): Uint8Array {
  const bytes = Buffer.alloc(4 * values.length);
  values.forEach((value, index) => bytes.writeUInt32LE(value, 4 * index));
  return bytes;
}

/**
 * Talks to the ROM loader without a flasher stub. esptool-js's `main` and `writeFlash` need the
 * stub, so this class uses the low-level commands, as `esptool.py --no-stub` does.
 */
export class RomLoader extends ESPLoader {
  constructor(private readonly linkTransport: LinkTransport) {
    const quiet = (): void => undefined;
    const terminal = { clean: quiet, write: quiet, writeLine: quiet };
    super({ transport: linkTransport, baudrate: 115200, terminal });
  }

  override constructResetSequence(): ResetStrategy[] {
    const transport = this.linkTransport;
    return INTO_LOADER.map((steps) => ({
      transport,
      reset: async () => void (await reset(transport.link, steps)),
    }));
  }

  /** A slow board gets SYNC more than once. Drain the extra replies, or the next command reads them. */
  override async sync(): Promise<[number, Uint8Array]> {
    const answer = await super.sync();
    await this.transport.drainInput(QUIET_MS, 10 * QUIET_MS);
    return answer;
  }

  /** In the spelling of image files, such as `esp32c3`. */
  get chipName(): string {
    return this.chip.CHIP_NAME.replace("-", "").toLowerCase();
  }

  /** Whether the chip boots only signed or encrypted firmware. */
  async isSecured(): Promise<boolean> {
    const isOdd = (bits: number): boolean => bits.toString(2).replaceAll("0", "").length % 2 === 1;
    if (this.chipName === "esp32") {
      const cryptCount = ((await this.readClassicEfuse(0)) >> 20) & 0x7f;
      const secureBoot = (await this.readClassicEfuse(6)) & 0x30;
      return isOdd(cryptCount) || secureBoot !== 0;
    }
    const { flashCryptCnt, parsedFlags } = await this.getSecurityInfo();
    return isOdd(flashCryptCnt) || parsedFlags.SECURE_BOOT_EN || this.secureDownloadMode;
  }

  /** A reset through USB-Serial-JTAG leaves the watchdogs running, and they would interrupt a write. */
  async stopWatchdogs(): Promise<void> {
    const registers = WATCHDOGS[this.chipName];
    if (!registers) return;
    const { rtc, rtcLock, swd, swdLock } = registers;
    await this.writeReg(rtcLock, RTC_KEY);
    await this.writeReg(rtc, 0);
    await this.writeReg(rtcLock, 0);
    await this.writeReg(swdLock, SWD_KEY);
    await this.writeReg(swd, (await this.readReg(swd)) | SWD_AUTO_FEED);
    await this.writeReg(swdLock, 0);
  }

  /** Resolves to the flash size in bytes, or undefined if the flash ID is not recognized. */
  async attachFlash(): Promise<number | undefined> {
    const pins = this.chipName === "esp32" ? await this.classicFlashPins() : 0;
    await this.checkCommand("attach the flash", this.ESP_SPI_ATTACH, words(pins, 0));
    // Until the size is set, the ROM rejects addresses beyond 2 MiB.
    const geometry = words(0, FLASH_BYTES, 0x10000, SECTOR_BYTES, 0x100, 0xffff);
    await this.checkCommand("set the flash's size", SPI_SET_PARAMS, geometry);
    const size = await this.detectFlashSize();
    return size ? this.flashSizeBytes(size as FlashSizeValues) : undefined;
  }

  /**
   * Erases and writes one part, uncompressed: the classic ESP32's ROM pads a compressed write to a
   * multiple of 32 KiB, so writing the partition table would overwrite all of NVS.
   */
  async writePart({ offset, bytes }: Part, onProgress: (fraction: number) => void): Promise<void> {
    const blocks = Math.ceil(bytes.length / BLOCK_BYTES);
    // Not `flashBegin`: it always sends the encryption flag, a field that the classic ESP32 lacks.
    const unencrypted = this.chipName === "esp32" ? [] : [0];
    const request = words(bytes.length, blocks, BLOCK_BYTES, offset, ...unencrypted);
    const eraseMs = this.timeoutPerMb(this.ERASE_REGION_TIMEOUT_PER_MB, bytes.length);
    onProgress(0);
    await this.checkCommand("erase the flash", this.ESP_FLASH_BEGIN, request, 0, 0, eraseMs);
    for (let index = 0; index < blocks; index++) {
      const block = Buffer.alloc(BLOCK_BYTES, 0xff);
      block.set(bytes.subarray(index * BLOCK_BYTES, (index + 1) * BLOCK_BYTES));
      await this.flashBlock(block, index, this.DEFAULT_TIMEOUT);
      onProgress((index + 1) / blocks);
    }
  }

  /** The MD5 of a flash region, in hex. */
  async md5(offset: number, size: number): Promise<string> {
    // The ROM replies in hex, and esptool-js hex-encodes that reply again.
    return Buffer.from(await this.flashMd5sum(offset, size), "hex").toString();
  }

  private readClassicEfuse(word: number): Promise<number> {
    return this.readReg(CLASSIC_EFUSES + 4 * word);
  }

  /** Reads the SPI flash pins from eFuse. The ROM does not do so for in-package flash, as in a PICO. */
  private async classicFlashPins(): Promise<number> {
    const pads = await this.readClassicEfuse(5);
    const [clock, q, d, select] = [0, 5, 10, 15].map((shift) => (pads >> shift) & 0x1f);
    const hold = ((await this.readClassicEfuse(3)) >> 4) & 0x1f;
    return (hold << 24) | (select << 18) | (d << 12) | (q << 6) | clock;
  }
}
