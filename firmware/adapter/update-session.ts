import type { Board } from "../../hal/board.js";
import type { Timer } from "../../hal/clock.js";
import { messageOf } from "../base/errors.js";
import { encodeText } from "../base/text.js";
import type { KeyRing } from "../keys/key-ring.js";
import { Connection } from "../net/connection.js";
import type { Losses } from "../net/losses.js";
import type { ServerSession } from "../ssh/server-session.js";
import { Installer } from "../update/installer.js";
import type { Trial } from "../update/trial.js";

/** Idle timeout, so that a stalled upload cannot block the next update. */
const IDLE_TIMEOUT_MS = 30_000;

export interface UpdaterParts {
  readonly board: Pick<Board, "slots" | "chip" | "clock" | "runs">;
  readonly keys: Pick<KeyRing, "sodium">;
  readonly sessionLosses: Losses;
  readonly trial: Pick<Trial, "passIfReachable">;
  readonly shutdown: { restart(): Promise<void> };
}

/** Serves `ssh admin@HOST update <FILE`. The file is binary, so it passes through no terminal. */
export class Updater {
  private isBusy = false;

  constructor(private readonly parts: UpdaterParts) {}

  async serve(session: ServerSession): Promise<void> {
    if (session.modes !== undefined)
      return session.turnAway("a terminal would change the file: use ssh -T");
    if (this.isBusy) return session.turnAway("another update is under way");
    this.isBusy = true;
    try {
      const version = await this.install(session);
      const report = encodeText(`Version ${version} is written and checked. Restarting into it.\n`);
      session.channel.write(report, 0, report.length);
      session.setStatus(0);
      session.channel.close();
    } catch (error) {
      this.isBusy = false;
      this.parts.sessionLosses.leaveUnread(session.channel.discard());
      return session.turnAway(`update: ${messageOf(error)}; the firmware is unchanged`);
    }
    await this.parts.shutdown.restart();
  }

  private async install(session: ServerSession): Promise<string> {
    const { board, keys, trial, sessionLosses: losses } = this.parts;
    const { slots, chip, clock, runs } = board;
    const input = new Connection(session.channel, { clock, runs, losses });
    let timer: Timer | undefined;
    const watch = (before: number): void => {
      const isMoving = input.received > before;
      if (isMoving) timer = clock.after(IDLE_TIMEOUT_MS, watch.bind(undefined, input.received));
      else input.lose("");
    };
    session.onBreak(undefined);
    watch(-1);
    try {
      await trial.passIfReachable();
      return (await new Installer(input, { slots, chip, sodium: keys.sodium }).run()).version;
    } finally {
      timer?.cancel();
    }
  }
}
