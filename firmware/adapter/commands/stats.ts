import { visible } from "../../base/ascii.js";
import type { TtyStats } from "../../tty/tty.js";
import type { Command } from "../../shell/command.js";
import type { Adapter } from "../adapter.js";
import { VERSION } from "../version.js";

function label(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`).padEnd(18);
}

function rows(values: object): string {
  return Object.entries(values)
    .map(([name, value]) => `${label(name)}${String(value).padStart(12)}\n`)
    .join("");
}

export const stats = Object.freeze<Command<Adapter>>({
  name: "stats",
  summary: "show bytes, errors, drops, queue peaks and memory",
  async run({ host, print }) {
    const { server, boot, consolePort } = host;
    await print(`version ${VERSION}, up ${boot.uptime}\nlast restart: ${boot.reason}\n\n`);
    const columns = [host.line.stats(), host.console.stats()];
    await print(`${label("")}${"line".padStart(12)}${"console".padStart(12)}\n`);
    for (const name of Object.keys(columns[0]) as (keyof TtyStats)[]) {
      await print(
        `${label(name)}${columns.map((one) => String(one[name]).padStart(12)).join("")}\n`,
      );
    }
    if (consolePort.unheard !== undefined) {
      await print(`${label("unheardOnUsb")}${String(consolePort.unheard).padStart(24)}\n`);
    }
    if (server) {
      await print(
        `\nserver: ${server.client === undefined ? "no client" : visible(server.client)}\n${rows({ ...server.counters, turnedAway: host.board.network.turnedAway })}`,
      );
      if (server.lastEnding) await print(`the last session ended: ${visible(server.lastEnding)}\n`);
    }
    await print(`\nmemory, in bytes\n${rows(host.board.memory())}`);
  },
});
