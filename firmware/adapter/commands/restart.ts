import type { Command } from "../../shell/command.js";
import type { SavedSettings } from "../saved-settings.js";
import type { Board } from "../../../hal/board.js";

export interface Host {
  readonly saved: Pick<SavedSettings, "idle">;
  readonly board: Pick<Board, "restarts">;
}

export const restart = Object.freeze<Command<Host>>({
  name: "restart",
  summary: "start again from the saved settings",
  async run({ host, tty, print }) {
    await print("Restarting.\n");
    await tty.tcdrain();
    await host.saved.idle();
    host.board.restarts.restart();
  },
});
