import type { Command } from "../../shell/command.js";
import type { SavedSettings } from "../saved-settings.js";
import type { Settings } from "../settings.js";

export interface Host {
  readonly saved: Pick<SavedSettings, "save">;
  readonly settings: Settings;
}

export const save = Object.freeze<Command<Host>>({
  name: "save",
  summary: "store the settings",
  async run({ host, print }) {
    await host.saved.save(host.settings);
    await print("Saved. They apply from the next restart.\n");
  },
});
