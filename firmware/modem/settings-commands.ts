// The AT commands that need no call.
import { lookUp } from "../base/frozen.js";
import type { AtCommand } from "./command-line.js";
import { applyExtended, identification, type ModemFacts } from "./extended-commands.js";
import { END_CHARACTER, ERASE_CHARACTER, OPTIONS, type Option, type Profile } from "./profile.js";

/** What initialisation strings say of speakers, pulses, modulation and compression, none of which is here. */
const MEANINGLESS = '^([BCFLMNPTWY]|&[ABEGHIJLMNPQRSTUXY]|[-\\\\%"*#].+)$';
const HIGHEST_VALUE = 255;
/** Commands are read as seven bits, so no line could ever end with a higher S3. */
const HIGHEST_CHARACTER = 127;

function register({ number, rest }: AtCommand, { registers }: Profile): string[] | undefined {
  const value = Number(rest.slice(1));
  const isCharacter = number >= END_CHARACTER && number <= ERASE_CHARACTER;
  if (number >= registers.length || value > (isCharacter ? HIGHEST_CHARACTER : HIGHEST_VALUE))
    return undefined;
  if (rest === "?") return [String(registers[number]).padStart(3, "0")];
  if (rest !== "") registers[number] = value;
  return [];
}

/** Returns the lines to print, or undefined for an error. */
export function applySetting(
  command: AtCommand,
  profile: Profile,
  facts: ModemFacts,
): string[] | undefined {
  const { name, number } = command;
  const highest = lookUp(OPTIONS, name);
  if (highest !== undefined) {
    if (number <= highest) profile.options[name as Option] = number;
    return number <= highest ? [] : undefined;
  }
  if (name === "S") return register(command, profile);
  if (name === "&V") return profile.describe();
  if (name === "I") return [identification(facts.version)];
  if (name.startsWith("+")) return applyExtended(command, profile, facts);
  return new RegExp(MEANINGLESS).test(name) ? [] : undefined;
}
