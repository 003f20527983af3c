// The stored form: `version 2`, then a line for each setting that is not at its default.
import { messageOf } from "../base/errors.js";
import { lookUp } from "../base/frozen.js";
import { hasStrayBytes } from "../base/text.js";
import { DEFINITIONS, SETTING_NAMES, type SettingName } from "./definitions.js";
import { SettingError, Settings, type PinRules } from "./settings.js";

const VERSION = 2;
export const LAST_LINE = "# end of settings\n";
/** The most that the ESP32's storage takes in one string. */
export const MAX_LENGTH = 4000;

const MALFORMED = "a quoted value is malformed";

/** Whether this is a backup's `key` line, which only `import` reads. */
export function isKeyLine(line: string): boolean {
  return /^key\s/i.test(line);
}

function checkLength(text: string): string {
  if (text.length <= MAX_LENGTH) return text;
  throw new Error(`the settings are longer than ${MAX_LENGTH} characters`);
}

/** Throws rather than make a text that could not be read back. */
export function settingsToText(settings: Settings): string {
  const lines = settings.changedNames().map((name) => {
    const value = settings.text(name);
    const isPlain = /^[!-~]([ -~]*[!-~])?$/.test(value) && !/^["'=:]|#/.test(value);
    return `${name} ${isPlain ? value : JSON.stringify(value)}\n`;
  });
  return checkLength(`version ${VERSION}\n${lines.join("")}${LAST_LINE}`);
}

function unquote(value: string): string {
  try {
    return value.startsWith('"') ? String(JSON.parse(value)) : value;
  } catch {
    // The parser's own message would quote the value, which may be the password.
    throw new Error(MALFORMED);
  }
}

type Entry = readonly [name: string, value: string];

/** Version 1 has no separators and no comments after a value: `wifi-ssid = Bar #2` is a network's real name. */
function strictEntry(line: string): Entry {
  const [name] = line.split(/\s/);
  return [name, unquote(line.slice(name.length).trim())];
}

function forgivingEntry(line: string): Entry {
  const [, word, gap, rest] = /^(?:set\s+)?([^\s=:]*)(\s*[=:]?\s*)([^]*)$/i.exec(line) ?? [];
  const name = word.toLowerCase().replace(/_/g, "-");
  const [, quoted] = /^("(?:[^"\\]|\\[^])*"|'[^']*')\s*(?:#[^]*)?$/.exec(rest) ?? [];
  const isAllComment = rest.startsWith("#") && /\s$/.test(gap);
  // An SSID or password may begin with #, and reading it as a comment would fail silently.
  if (isAllComment && name.startsWith("wifi-") && /^#\S/.test(rest))
    throw new Error("a value that begins with # must be in quotes");
  const unquoted = isAllComment ? "" : rest.replace(/[ \t]+#[^]*/, "");
  const plain = /^["']/.test(rest) ? undefined : unquoted;
  if (plain === undefined && !quoted) throw new Error(MALFORMED);
  const value = plain ?? (quoted.startsWith("'") ? quoted.slice(1, -1) : unquote(quoted));
  const { words = [] }: { words?: readonly string[] } = { ...lookUp<object>(DEFINITIONS, name) };
  return [name, words.includes(value.toLowerCase()) ? value.toLowerCase() : value];
}

/** The word itself is never shown: on a line of its own, or run together with a name, it may be the password. */
function knownName(word: string, isStrict: boolean): SettingName {
  const name = SETTING_NAMES.find((candidate) => candidate === word);
  if (name) return name;
  const like = SETTING_NAMES.find((candidate) =>
    word.toLowerCase().startsWith(candidate.slice(0, Math.max(4, candidate.length - 3))),
  );
  if (!like) throw new Error("this is no setting's name; show lists them");
  throw new Error(
    `this is no setting's name; write "${like} VALUE"${isStrict ? `, or change the first line to "version ${VERSION}"` : ""}`,
  );
}

function versionOf(line: string): number | undefined {
  if (!/^version\b/i.test(line)) return undefined;
  const [, value] = forgivingEntry(line);
  if (value === "1" || value === String(VERSION)) return Number(value);
  throw new Error(
    /^\d{1,3}$/.test(value)
      ? `this firmware cannot read version ${value}`
      : `the version must be 1 or ${VERSION}`,
  );
}

/** Throws, naming the line and the cause. A text with no version is read as the newest. */
export function settingsFromText(text: string, board: PinRules): Settings {
  checkLength(text);
  const changes: Partial<Record<SettingName, string>> = {};
  const lineOf: Partial<Record<SettingName, number>> = {};
  let version: number | undefined;
  let number = 0;
  try {
    for (const line of text.split("\n").map((raw) => raw.trim())) {
      number++;
      if (line === "" || line.startsWith("#") || isKeyLine(line)) continue;
      // A save writes such bytes as escapes, so these come from an editor with a code page.
      if (hasStrayBytes(line)) throw new Error("not UTF-8 or UTF-16 text");
      const stated = versionOf(line);
      if (stated !== undefined && version !== undefined)
        throw new Error("the version must come first");
      version ??= stated ?? VERSION;
      if (stated !== undefined) continue;
      const [word, value] = version === 1 ? strictEntry(line) : forgivingEntry(line);
      const name = knownName(word, version === 1);
      if (name in changes) throw new Error(`${name} is set twice`);
      changes[name] = value;
      lineOf[name] = number;
    }
    if (version === undefined) throw new Error("they are empty");
    return new Settings(board).with(changes);
  } catch (error) {
    const line = error instanceof SettingError ? (lineOf[error.setting] ?? number) : number;
    throw new Error(`line ${line}: ${messageOf(error)}`, { cause: error });
  }
}
