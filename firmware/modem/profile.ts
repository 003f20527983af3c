// What AT commands set, and the results that they get: ITU-T V.250, and common Hayes extensions.
import { deepFreeze } from "../base/frozen.js";

/** The S registers that do something. Any other can be set and read. */
export const RINGS_TO_ANSWER = 0;
export const RINGS_SO_FAR = 1;
export const ESCAPE_CHARACTER = 2;
export const END_CHARACTER = 3;
export const FEED_CHARACTER = 4;
export const ERASE_CHARACTER = 5;
export const SECONDS_TO_CONNECT = 7;
export const GUARD_FIFTIETHS = 12;

const REGISTER_COUNT = 256;
const USUAL_REGISTERS = Object.freeze([0, 0, 43, 13, 10, 8, 2, 50, 2, 6, 14, 95, 50]);

/** Each option's highest value. */
export const OPTIONS = Object.freeze({ E: 1, Q: 2, V: 1, X: 7, "&C": 2, "&D": 3, "&K": 6, NET: 2 });
export type Option = keyof typeof OPTIONS;

/** The usual values of &K. */
export const NO_FLOW = 0;
export const HARDWARE_FLOW = 3;
export const SOFTWARE_FLOW = 4;

/** The values of NET. */
export const RAW = 0;
export const TELNET = 1;
const EITHER = 2;

/** A result's number is its index here. */
const RESULTS = deepFreeze([
  ...["OK", "CONNECT", "RING", "NO CARRIER", "ERROR"],
  ...["CONNECT 1200", "NO DIALTONE", "BUSY", "NO ANSWER", "CONNECT 600"],
  ...["CONNECT 2400", "CONNECT 4800", "CONNECT 9600", "CONNECT 7200", "CONNECT 12000"],
  ...["CONNECT 14400", "CONNECT 19200", "CONNECT 38400", "CONNECT 57600", "CONNECT 115200"],
]);
export type Result = "OK" | "CONNECT" | "RING" | "NO CARRIER" | "ERROR" | "NO DIALTONE" | "BUSY";

export class Profile {
  readonly registers = new Uint8Array(REGISTER_COUNT);
  readonly options: Record<Option, number>;

  /** `flowControl` is what &K starts as. */
  constructor(flowControl: number) {
    this.registers.set(USUAL_REGISTERS);
    this.options = { E: 1, Q: 0, V: 1, X: 4, "&C": 1, "&D": 2, "&K": flowControl, NET: EITHER };
  }

  copy(other: Profile): this {
    this.registers.set(other.registers);
    Object.assign(this.options, other.options);
    return this;
  }

  describe(): string[] {
    const registers = USUAL_REGISTERS.map((_, index) => `S${index}=${this.registers[index]}`);
    const options = Object.entries(this.options).map(([name, value]) => `${name}${value}`);
    return [options.join(" "), registers.join(" ")];
  }

  /** V.250, section 6.2.6. */
  formatText(lines: readonly string[]): string {
    const { lineEnd } = this;
    return `${this.options.V ? lineEnd : ""}${lines.join(lineEnd)}${lineEnd}`;
  }

  formatResult(result: Result, baud: number): string {
    const { options } = this;
    if (options.Q === 1) return "";
    const words = this.wordsFor(result, baud);
    if (options.V) return this.formatText([words]);
    const number = RESULTS.indexOf(RESULTS.includes(words) ? words : result);
    return `${number}${this.lineEnd[0]}`;
  }

  private get lineEnd(): string {
    return String.fromCharCode(this.registers[END_CHARACTER], this.registers[FEED_CHARACTER]);
  }

  /** ATX chooses which extended result codes are used. */
  private wordsFor(result: Result, baud: number): string {
    const { X } = this.options;
    if (result === "CONNECT" && X > 0 && baud > 300) return `CONNECT ${baud}`;
    const isUnknown =
      (result === "BUSY" && X < 3) || (result === "NO DIALTONE" && X !== 2 && X < 4);
    return isUnknown ? "NO CARRIER" : result;
  }
}
