import { visible } from "../../base/ascii.js";
import { shownOn, type Command } from "../../shell/command.js";
import { describePins, parsePins } from "../pin-words.js";
import {
  DEFINITIONS,
  SECRET,
  SETTING_NAMES,
  settingNamed,
  type PinRules,
  type SettingName,
  type Settings,
} from "../settings.js";

export interface Host {
  readonly settings: Settings;
  readonly active: Settings;
  readonly board: Pick<PinRules, "defaultPins">;
}

function shownValue(name: SettingName, { settings, board }: Host): string {
  if (name === SECRET) return settings[name] === "" ? "(none)" : "(hidden)";
  if (name === "pins") return describePins(parsePins(settings.pins, board.defaultPins));
  return visible(settings[name], Infinity) || "(none)";
}

export const show = Object.freeze<Command<Host>>({
  name: "show",
  usage: "[-v] [NAME...]",
  summary: "list the settings; -v says what each is for",
  async run({ args, host, tty, print }) {
    const named = args.filter((arg) => arg !== "-v").map(settingNamed);
    for (const name of named.length > 0 ? named : SETTING_NAMES) {
      const waits = host.settings[name] !== host.active[name] && !name.startsWith("wifi");
      await print(
        `${name.padEnd(14)} ${shownOn(tty, shownValue(name, host))}${waits ? "  (after save and restart)" : ""}\n`,
      );
      if (args.includes("-v")) await print(`${"".padEnd(14)} ${DEFINITIONS[name].summary}\n`);
    }
  },
});
