import type { Command } from "../../shell/command.js";
import type { Adapter } from "../adapter.js";

export const save = Object.freeze<Command<Adapter>>({
  name: "save",
  summary: "store the settings",
  async run({ host, print }) {
    await host.saved.save(host.settings);
    await print("Saved. They apply from the next restart.\n");
  },
});
