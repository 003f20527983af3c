import type { Timer } from "../../hal/clock.js";
import type { VirtualClock } from "./virtual-clock.js";

/** A byte arrives one character after it began, and the pause may be a tenth of one short. */
const ALLOWANCE = 0.9;

/** Tells when a line has been silent for so many characters. */
export class SilenceTimer {
  private characters = 0;
  private timer: Timer | undefined;

  constructor(
    private readonly clock: VirtualClock,
    private readonly onSilence: () => void,
  ) {}

  /** Zero turns it off. */
  setLength(characters: number): void {
    this.characters = characters;
    this.timer?.cancel();
  }

  /** A byte has arrived. */
  restart(frameMs: number): void {
    if (this.characters === 0) return;
    this.timer?.cancel();
    this.timer = this.clock.hardwareAfter((this.characters + ALLOWANCE) * frameMs, this.onSilence);
  }
}
