import type { InputRules } from "../termios/dialect.js";
import { IXANY, IXON } from "../termios/flags.js";

/** Whether output is stopped or being discarded, and what ends each. */
export class Flow {
  /** By STOP, and by TCOOFF where the dialect keeps the two apart. */
  stopped = false;
  suspended = false;
  /** FLUSHO. */
  discarding = false;
  private iflag = 0;

  constructor(private readonly rules: InputRules) {}

  configure(iflag: number, discarding: boolean): void {
    if (!this.rules.sharesStopState && !(iflag & IXON)) this.stopped = false;
    this.iflag = iflag;
    this.setDiscarding(discarding && this.rules.discardEnds !== "unsupported");
  }

  /** Whether the next received byte changes anything here, and so cannot travel in a run. */
  awaitsInput(): boolean {
    return (
      (this.stopped && this.inputRestarts()) || (this.discarding && this.inputEndsDiscarding())
    );
  }

  /** The STOP and START characters. */
  setStopped(stopped: boolean): void {
    this.stopped = stopped;
  }

  /** TCOOFF and TCOON. */
  setSuspended(suspended: boolean): void {
    if (this.rules.sharesStopState) this.stopped = suspended;
    else if (suspended) this.suspended = true;
    else if (this.suspended) this.reset();
    this.setDiscarding(this.discarding && suspended);
  }

  setDiscarding(discarding: boolean): void {
    this.discarding = discarding;
  }

  restart(): void {
    this.stopped = false;
    this.setDiscarding(false);
  }

  /** After the last close nobody is left to resume output. */
  reset(): void {
    this.suspended = false;
    this.restart();
  }

  noteInput(): void {
    if (this.inputRestarts()) this.stopped = false;
    this.setDiscarding(this.discarding && !this.inputEndsDiscarding());
  }

  /** IXANY. */
  inputRestarts(): boolean {
    const needed = this.rules.ixanyNeedsIxon ? IXANY | IXON : IXANY;
    return (this.iflag & needed) === needed;
  }

  private inputEndsDiscarding(): boolean {
    return this.rules.discardEnds === "on-input" || (this.iflag & IXANY) !== 0;
  }
}
