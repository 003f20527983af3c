// The serial side, over a null-modem cable: our DTR is the computer's carrier, and its DTR is our DSR and DCD.
import {
  CLOCAL,
  CRTSCTS,
  IXOFF,
  TCOON,
  TCSANOW,
  TIOCM_CD,
  TIOCM_DSR,
  TIOCM_DTR,
} from "../index.js";
import type { Termios, TtyFile } from "../index.js";
import { HARDWARE_FLOW, NO_FLOW, SOFTWARE_FLOW } from "./profile.js";

const COMPUTERS_DTR = TIOCM_DSR | TIOCM_CD;
/** The stty words for each value of &K. */
const FLOW_WORDS = Object.freeze([
  ...["-crtscts -ixon -ixoff", "crtscts -ixon -ixoff", "-crtscts ixon ixoff"],
  ...["crtscts -ixon -ixoff", "-crtscts ixon ixoff", "-crtscts ixon ixoff", "crtscts ixon ixoff"],
]);

export class Cable {
  private readonly original: Termios;
  private flow: number | undefined;

  constructor(private readonly tty: TtyFile) {
    this.original = tty.tcgetattr();
  }

  /** The value of &K that matches the line's settings. IXON alone is only a terminal's default. */
  get usualFlow(): number {
    const { c_cflag, c_iflag } = this.original;
    return c_cflag & CRTSCTS ? HARDWARE_FLOW : c_iflag & IXOFF ? SOFTWARE_FLOW : NO_FLOW;
  }

  get baud(): number {
    return this.original.c_ospeed;
  }

  /** Makes the line raw. `onDtrDrop` is called for every drop of DTR, however short. */
  async take(onDtrDrop: () => void): Promise<void> {
    const { tty } = this;
    const { c_cflag } = this.original;
    await tty.stty("raw -echo -iexten ignbrk clocal", TCSANOW);
    // In some dialects raw also means eight bits.
    const raw = tty.tcgetattr();
    await tty.tcsetattr(TCSANOW, { ...raw, c_cflag: c_cflag | CLOCAL });
    let wasUp = await this.isDtrUp();
    const follow = (isUp: boolean): void => {
      if (wasUp) onDtrDrop();
      wasUp = isUp;
    };
    tty.watch({
      onLines: (changed) =>
        void (changed & COMPUTERS_DTR && this.isDtrUp().then(follow, () => undefined)),
    });
  }

  async giveBack(): Promise<void> {
    await this.setCarrier(true);
    await this.tty.tcsetattr(TCSANOW, this.original);
  }

  async isDtrUp(): Promise<boolean> {
    return ((await this.tty.ioctl("TIOCMGET")) & COMPUTERS_DTR) === COMPUTERS_DTR;
  }

  setCarrier(isOn: boolean): Promise<void> {
    return this.tty.ioctl(isOn ? "TIOCMBIS" : "TIOCMBIC", TIOCM_DTR);
  }

  async setFlow(kind: number): Promise<void> {
    if (kind === this.flow) return;
    this.flow = kind;
    await this.tty.stty(FLOW_WORDS[kind], TCSANOW);
    // With IXON off, no XON could restart output that an XOFF has stopped.
    await this.tty.tcflow(TCOON);
  }
}
