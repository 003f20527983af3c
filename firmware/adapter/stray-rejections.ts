import type { Clock } from "../../hal/clock.js";
import { visible } from "../base/ascii.js";
import { messageOf } from "../base/errors.js";
import { ProcessEnded } from "../jobs/call.js";
import type { Process } from "../jobs/process.js";
import { MAX_MESSAGE } from "../shell/command.js";

/** A command that has ended this recently may have left the rejection behind. */
const AFTERMATH_MS = 50;

interface Suspect {
  readonly process: Process;
  readonly say: (message: string) => Promise<void>;
}

/**
 * A rejected promise that nobody awaits would restart the board. No engine says whose it was, so this
 * blames the user's own commands, and ends one only if there is no other that it could have been.
 */
export class StrayRejections {
  private running: readonly Suspect[] = [];
  private lastEnded: (Suspect & { readonly at: number }) | undefined;

  constructor(private readonly clock: Clock) {}

  track(suspect: Suspect): void {
    this.running = [...this.running, suspect];
    suspect.process.hold({
      release: () => {
        this.running = this.running.filter((other) => other !== suspect);
        this.lastEnded = { ...suspect, at: this.clock.now() };
      },
    });
  }

  /** Throws it on if it can only be the firmware's own fault. */
  report(reason: unknown): void {
    if (reason instanceof ProcessEnded) return;
    const { running, lastEnded } = this;
    const isEndedSuspect =
      lastEnded && (running.length === 0 || this.clock.now() - lastEnded.at < AFTERMATH_MS);
    const suspects = isEndedSuspect ? [...running, lastEnded] : running;
    const newest = suspects.at(-1);
    if (!newest) throw reason;
    const names = [...new Set(suspects.map(({ process }) => process.name))].join(" or ");
    const message = `${names}: a promise that nobody awaited was rejected: ${visible(messageOf(reason), MAX_MESSAGE)}\n`;
    // Its terminal may have hung up since.
    newest.say(message).catch(() => undefined);
    if (suspects.length === 1) newest.process.kill("SIGKILL");
  }
}
