import type { SerialPort } from "../../hal/serial-port.js";
import { CR, NL } from "../base/ascii.js";
import type { Sink } from "../discipline/output-queue.js";

/** Pauses in output: `characterMs` after each character, and the longer of the two after a line end. */
export interface Pace {
  readonly characterMs: number;
  readonly lineMs: number;
}

/** Writes to the port up to the next byte that needs a pause, and then nothing until `takePause`. */
export class Pacer implements Sink {
  private owedMs = 0;

  constructor(
    private readonly port: Pick<SerialPort, "write">,
    readonly pace: Pace,
  ) {}

  get owesPause(): boolean {
    return this.owedMs > 0;
  }

  takePause(): number {
    const { owedMs } = this;
    this.owedMs = 0;
    return owedMs;
  }

  write(source: Uint8Array, start: number, end: number): number {
    const { characterMs, lineMs } = this.pace;
    const endsLine = (at: number): boolean =>
      source[at] === NL || (source[at] === CR && (at + 1 === end || source[at + 1] !== NL));
    let last = start;
    while (characterMs === 0 && last < end - 1 && !endsLine(last)) last++;
    const count = this.owesPause ? 0 : this.port.write(source, start, last + 1);
    if (start + count > last) this.owedMs = Math.max(characterMs, endsLine(last) ? lineMs : 0);
    return count;
  }
}
