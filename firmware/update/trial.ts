import type { Board } from "../../hal/board.js";
import type { Timer } from "../../hal/clock.js";

const CHECK_MS = 1000;
/** An image must stay reachable this long to be confirmed, in case it crashes soon after connecting. */
const CONFIRM_SECONDS = 10;
const TRIAL_SECONDS = 120;

export interface TrialParts {
  readonly board: Pick<Board, "slots" | "clock">;
  /** Whether the adapter could receive another update over the network. */
  isReachable(): boolean;
  /** Restarts the adapter, which rolls the update back. */
  onFailure(): void;
}

/** An update's trial boot. Any restart before it is confirmed rolls back to the previous image. */
export class Trial {
  private seconds = 0;
  private secondsReachable = 0;
  private timer: Timer | undefined;

  constructor(private readonly parts: TrialParts) {
    if (this.isRunning) this.scheduleCheck();
  }

  get isRunning(): boolean {
    return this.parts.board.slots.state() === "on trial";
  }

  /** Messages to show at login. */
  get notices(): string[] {
    const state = this.parts.board.slots.state();
    if (state === "on trial")
      return [
        `This version is on trial, until it has been on the network for ${CONFIRM_SECONDS} s.`,
      ];
    return state === "rolled back"
      ? [
          "The last update did not boot and reach the network, so this is the version from before it.",
        ]
      : [];
  }

  /** Confirms the image without the wait, when the owner asks for a restart or another update. */
  async passIfReachable(): Promise<void> {
    if (this.isRunning && this.parts.isReachable()) await this.parts.board.slots.confirm();
  }

  stop(): void {
    this.timer?.cancel();
  }

  private scheduleCheck(): void {
    this.timer = this.parts.board.clock.after(CHECK_MS, () => void this.check());
  }

  private async check(): Promise<void> {
    this.seconds++;
    this.secondsReachable = this.parts.isReachable() ? this.secondsReachable + 1 : 0;
    // If confirming keeps failing, the trial times out and the image is rolled back.
    if (this.secondsReachable >= CONFIRM_SECONDS)
      await this.passIfReachable().catch(() => undefined);
    if (!this.isRunning) return;
    if (this.seconds < TRIAL_SECONDS) this.scheduleCheck();
    else this.parts.onFailure();
  }
}
