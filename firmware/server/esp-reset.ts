import type { Clock } from "../../hal/clock.js";
import { OUTPUT_LINES, TIOCM_DTR, TIOCM_RTS } from "../../hal/modem-lines.js";
import { sleep } from "../jobs/sleep.js";
import type { TtyFile } from "../tty/file.js";

const RESET_MS = 100;
const BOOT_PIN_MS = 50;

/**
 * Plays esptool's way into an ESP32's bootloader. Its second step must raise DTR and drop RTS at
 * the same moment, which two commands over a network cannot do.
 */
export class EspReset {
  /** The sequence has been played, and the client's own rest of it is still to come. */
  private ahead = false;

  constructor(
    private readonly file: TtyFile,
    private readonly clock: Clock,
  ) {}

  /** Returns whether the request has been dealt with. */
  async intercept(line: number, asserted: boolean): Promise<boolean> {
    const { file, clock } = this;
    const raisesDtr = line === TIOCM_DTR && asserted;
    if (this.ahead) {
      this.ahead = raisesDtr || (line === TIOCM_RTS && !asserted);
      return this.ahead;
    }
    const isInReset = ((await file.ioctl("TIOCMGET")) & OUTPUT_LINES) === TIOCM_RTS;
    if (!raisesDtr || !isInReset) return false;
    await sleep(clock, RESET_MS);
    await file.ioctl("TIOCMSET", TIOCM_DTR);
    await sleep(clock, BOOT_PIN_MS);
    await file.ioctl("TIOCMSET", 0);
    this.ahead = true;
    return true;
  }
}
