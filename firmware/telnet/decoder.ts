import type { ByteRuns } from "../../hal/byte-runs.js";
import { CR, NUL } from "../base/ascii.js";
import { IAC, SB, SE, WILL } from "./codes.js";

/** Room for a full list of LINEMODE's special characters, with plenty to spare. */
export const MAX_SUBNEGOTIATION = 256;

export const NO_COMMAND = -1;
/** A subnegotiation has passed the limit. */
export const OVERLONG = -2;

const DATA = 0;
const AFTER_IAC = 2;
const AFTER_VERB = 3;
const IN_SB = 4;
const IN_SB_AFTER_IAC = 5;

/** Separates data from commands. Its state survives any split of the stream. */
export class TelnetDecoder {
  /** What the last `decode` found: this much data, and then perhaps a command. */
  dataLength = 0;
  command = NO_COMMAND;
  /** The option of a WILL, WONT, DO or DONT. */
  option = 0;
  /** The last byte of data was a CR, sent as text. Commands may have come since. */
  isAfterReturn = false;
  private state = DATA;
  private verb = 0;
  private readonly stops = new Uint8Array(256);
  private readonly collected = new Uint8Array(MAX_SUBNEGOTIATION);
  private collectedLength = 0;

  constructor(private readonly runs: ByteRuns) {
    this.stops[IAC] = 1;
    this.setBinary(false);
  }

  /** Outside binary mode, CR NUL stands for CR. */
  setBinary(binary: boolean): void {
    this.stops[CR] = binary ? 0 : 1;
    if (binary) this.isAfterReturn = false;
  }

  /** What came between SB and SE, starting with the option. Valid until the next `decode`. */
  subnegotiation(): Uint8Array {
    return this.collected.subarray(0, this.collectedLength);
  }

  /**
   * Decodes up to and including the next command, moving the data to the front of the same buffer.
   * Returns the index at which to go on.
   */
  decode(buffer: Uint8Array, start: number, end: number): number {
    let at = start;
    let length = 0;
    this.command = NO_COMMAND;
    while (at < end && this.command === NO_COMMAND) {
      if (this.state === DATA && !this.isAfterReturn) {
        const count = this.runs.copy(buffer, at, end, buffer, length, this.stops);
        length += count;
        at += count;
        if (at === end) break;
        // Binary data has a doubled IAC in most bursts.
        if (at + 1 < end && buffer[at] === IAC && buffer[at + 1] === IAC) {
          buffer[length++] = IAC;
          at += 2;
          continue;
        }
      }
      const data = this.step(buffer[at++]);
      if (data >= 0) buffer[length++] = data;
    }
    this.dataLength = length;
    return at;
  }

  /** Returns the byte if it is data, or else -1. */
  private step(byte: number): number {
    const { state } = this;
    this.state = DATA;
    if (state === (byte === IAC ? AFTER_IAC : DATA)) {
      const isPadding = byte === NUL && this.isAfterReturn;
      this.isAfterReturn = byte === CR && this.stops[CR] !== 0;
      return isPadding ? -1 : byte;
    }
    if (state === DATA) {
      this.state = AFTER_IAC;
    } else if (state === AFTER_VERB) {
      this.command = this.verb;
      this.option = byte;
    } else if (state === IN_SB && byte === IAC) {
      this.state = IN_SB_AFTER_IAC;
    } else if (state === IN_SB || (state === IN_SB_AFTER_IAC && byte === IAC)) {
      this.state = IN_SB;
      if (this.collectedLength === MAX_SUBNEGOTIATION) this.command = OVERLONG;
      else this.collected[this.collectedLength++] = byte;
    } else if (state === IN_SB_AFTER_IAC && byte === SE) {
      this.command = SB;
    } else {
      // Any other command inside a subnegotiation abandons it.
      this.beginCommand(byte);
    }
    return -1;
  }

  private beginCommand(byte: number): void {
    if (byte === SB) {
      this.state = IN_SB;
      this.collectedLength = 0;
    } else if (byte >= WILL) {
      this.state = AFTER_VERB;
      this.verb = byte;
    } else {
      this.command = byte;
    }
  }
}
