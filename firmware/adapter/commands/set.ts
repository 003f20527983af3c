import { UsageError, type Command } from "../../shell/command.js";
import type { SettingsHost } from "../hosts.js";
import { DEFAULT_SETTINGS, SECRET, settingNamed } from "../settings.js";

export const set = Object.freeze<Command<SettingsHost>>({
  name: "set",
  usage: "NAME VALUE... | NAME default",
  summary: "change a setting; save keeps it, and restart applies it",
  run({ args, host }) {
    if (args.length < 2) throw new UsageError("show -v lists the settings");
    const name = settingNamed(args[0]);
    if (name === SECRET || name === "wifi-ssid")
      throw new Error("use the wifi command, which hides the password");
    const words = args.slice(1).join(" ");
    const value = words === "default" ? DEFAULT_SETTINGS[name] : words;
    host.changeSettings({ [name]: value });
  },
});
