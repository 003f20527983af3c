import { ISIG, NOFLSH, VINTR, VQUIT, VSTART, VSTOP, VSUSP } from "../../firmware/termios/flags.js";
import type { Tty } from "../../firmware/tty/tty.js";
import type { FarEnd } from "../hal/far-end.js";
import type { SimUart } from "../hal/sim-uart.js";

const PIECE = 64;
const POLL_MS = 1;
/** With more output than this waiting, the echo of a piece might find no room. */
const MOST_UNSENT = 512;

/** Passes on what the user types or pastes, but no faster than the terminal can take it. */
export class Paster {
  private backlog = "";

  constructor(
    private readonly port: Pick<SimUart, "clock" | "isGathering">,
    private readonly keyboard: FarEnd,
    private readonly tty: () => Tty,
    private readonly onEmpty: () => void,
  ) {}

  get isEmpty(): boolean {
    return this.backlog === "";
  }

  add(text: string): void {
    const wasEmpty = this.isEmpty;
    if (text.length === 1 && this.jumpsQueue(text.charCodeAt(0))) return this.keyboard.send(text);
    this.backlog += text;
    if (wasEmpty) this.poll();
  }

  /** Before a break or a damaged byte, which must not overtake typed keys. It does overtake a paste. */
  sendKeysNow(): void {
    if (this.isEmpty || this.backlog.length > PIECE) return;
    this.keyboard.send(this.backlog);
    this.backlog = "";
  }

  /** A key that is meant to act at once must not wait behind a paste. One that flushes input takes the paste too. */
  private jumpsQueue(key: number): boolean {
    const { c_cc, c_lflag } = this.tty().tcgetattr();
    const signals = c_lflag & ISIG && [VINTR, VQUIT, VSUSP].some((index) => c_cc[index] === key);
    if (signals && !(c_lflag & NOFLSH)) this.backlog = "";
    return Boolean(signals) || key === c_cc[VSTOP] || key === c_cc[VSTART];
  }

  private poll(): void {
    if (this.isEmpty) return;
    if (this.hasRoom()) {
      this.keyboard.send(this.backlog.slice(0, PIECE));
      this.backlog = this.backlog.slice(PIECE);
    }
    if (this.isEmpty) this.onEmpty();
    else this.port.clock.after(POLL_MS, () => this.poll());
  }

  private hasRoom(): boolean {
    if (this.keyboard.unsent > 0 || this.port.isGathering) return false;
    const tty = this.tty();
    const { inputQueued, outputQueued } = tty.stats();
    const { readable, inputLimit, output } = tty.snapshot();
    // Waiting cannot help a line that is too long. Nor held output, which a key may be meant to restart.
    const inputFits = readable.length === 0 || inputQueued + 2 * PIECE <= inputLimit;
    const isKey = this.backlog.length < PIECE / 8;
    return inputFits && (outputQueued <= MOST_UNSENT || output === "held" || isKey);
  }
}
