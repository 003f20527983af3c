// The stored form: `version 1`, then a line for each setting that is not at its default.
import { visible } from "../base/ascii.js";
import { messageOf } from "../base/errors.js";
import { hasStrayBytes } from "../base/text.js";
import {
  changeSettings,
  DEFAULT_SETTINGS,
  SETTING_NAMES,
  SettingError,
  settingNamed,
} from "./settings.js";
import type { PinRules, SettingName, Settings } from "./settings.js";

const VERSION = 1;
const LAST_LINE = "# end of settings\n";
/** The most that the ESP32's storage takes in one string. */
const MAX_LENGTH = 4000;

function checkLength(text: string): string {
  if (text.length <= MAX_LENGTH) return text;
  throw new Error(`the settings are longer than ${MAX_LENGTH} characters`);
}

/** Throws rather than make a text that could not be read back. */
export function settingsToText(settings: Settings): string {
  const lines = SETTING_NAMES.filter((name) => settings[name] !== DEFAULT_SETTINGS[name]).map(
    (name) => {
      const value = settings[name];
      const isPlain = /^[!#-~]([ -~]*[!-~])?$/.test(value);
      return `${name} ${isPlain ? value : JSON.stringify(value)}\n`;
    },
  );
  return checkLength(`version ${VERSION}\n${lines.join("")}${LAST_LINE}`);
}

/** Whether a text that `settingsToText` made was written to its end. */
export function isComplete(text: string): boolean {
  return text.endsWith(`\n${LAST_LINE}`);
}

function unquote(value: string): string {
  try {
    return value.startsWith('"') ? String(JSON.parse(value)) : value;
  } catch {
    // The parser's own message would quote the value, which may be the password.
    throw new Error("a quoted value is malformed");
  }
}

/** Throws, naming the line and the cause. */
export function settingsFromText(text: string, board: PinRules): Settings {
  checkLength(text);
  const changes: Partial<Record<SettingName, string>> = {};
  const lineOf: Partial<Record<SettingName, number>> = {};
  let hasVersion = false;
  let number = 0;
  try {
    for (const line of text.split("\n").map((raw) => raw.trim())) {
      number++;
      if (line === "" || line.startsWith("#")) continue;
      // A save writes such bytes as escapes, so these come from an editor with a code page.
      if (hasStrayBytes(line)) throw new Error("not UTF-8 or UTF-16 text");
      const [word] = line.split(/\s/);
      const value = line.slice(word.length).trim();
      if (hasVersion) {
        const name = settingNamed(word);
        if (name in changes) throw new Error(`${name} is set twice`);
        changes[name] = unquote(value);
        lineOf[name] = number;
      } else if (word !== "version") throw new Error(`the first line must be "version ${VERSION}"`);
      else if (value !== String(VERSION))
        throw new Error(`this firmware cannot read version ${visible(value)}`);
      hasVersion = true;
    }
    if (!hasVersion) throw new Error("they are empty");
    return changeSettings(DEFAULT_SETTINGS, changes, board);
  } catch (error) {
    const line = error instanceof SettingError ? (lineOf[error.setting] ?? number) : number;
    throw new Error(`line ${line}: ${messageOf(error)}`, { cause: error });
  }
}
