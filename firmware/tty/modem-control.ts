import { OUTPUT_LINES, TIOCM_CD, type ModemLines } from "../../hal/modem-lines.js";
import { B0, CLOCAL, CNO_RTSDTR, CNOHANG, HUPCL, MDMBUF } from "../termios/flags.js";
import type { Settings } from "./attributes.js";

/** What the carrier means under the present settings, and when DTR and RTS rise and fall. */
export class ModemControl {
  /** MDMBUF has found the carrier down. */
  holdsOutput = false;
  softCarrier = false;
  private carrier: boolean;

  constructor(
    private readonly port: ModemLines,
    private readonly settings: Settings,
  ) {
    this.carrier = (port.getLines() & TIOCM_CD) !== 0;
  }

  isConnected(): boolean {
    return this.carrier || this.softCarrier || (this.settings.effective.c_cflag & CLOCAL) !== 0;
  }

  followSettings(): void {
    const paces = (this.settings.effective.c_cflag & MDMBUF) !== 0;
    this.holdsOutput = paces && !this.carrier && !this.softCarrier;
  }

  setSoftCarrier(on: boolean): void {
    this.softCarrier = on;
    this.followSettings();
  }

  /** Takes note that these lines have changed. Returns whether that is a hangup. */
  noteChange(changed: number): boolean {
    const hadCarrier = this.carrier;
    this.carrier = (this.port.getLines() & TIOCM_CD) !== 0;
    this.followSettings();
    if (this.softCarrier || this.settings.effective.c_cflag & (CLOCAL | MDMBUF | CNOHANG))
      return false;
    // A change that began or ended low was a drop, even if the carrier is back by now.
    return (changed & TIOCM_CD) !== 0 && (hadCarrier || !this.carrier);
  }

  /** As an open does. */
  raise(): void {
    const { c_cflag, c_ospeed } = this.settings.effective;
    if (!(c_cflag & CNO_RTSDTR) && c_ospeed !== B0) this.port.setLines(OUTPUT_LINES, OUTPUT_LINES);
  }

  /** As the last close does. */
  drop(): void {
    if (this.settings.effective.c_cflag & HUPCL) this.port.setLines(OUTPUT_LINES, 0);
  }
}
