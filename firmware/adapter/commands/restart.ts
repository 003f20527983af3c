import type { Command } from "../../shell/command.js";
import type { Adapter } from "../adapter.js";

export const restart = Object.freeze<Command<Adapter>>({
  name: "restart",
  summary: "start again from the saved settings",
  async run({ host, tty, print }) {
    await print("Restarting.\n");
    await tty.tcdrain();
    await host.saved.idle();
    host.board.restarts.restart();
  },
});
