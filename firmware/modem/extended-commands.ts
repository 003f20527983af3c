// The AT commands that start with a plus: V.250, section 5.4.
import type { AtCommand } from "./command-line.js";
import { HARDWARE_FLOW, NO_FLOW, SOFTWARE_FLOW, type Profile } from "./profile.js";

export interface ModemFacts {
  readonly version: string;
  readonly baud: number;
}

/** Compression, error correction, modulation and the like, none of which is here. */
const MEANINGLESS = "^\\+([DEMP].+|ILRR|GCI|VCID)$";
/** The value of &K for each value of +IFC. */
const FLOW_KINDS = Object.freeze([NO_FLOW, SOFTWARE_FLOW, HARDWARE_FLOW]);

/** For a parameter that has one value here. Setting it to that, or to zero, does nothing. */
function fixedParameter(rest: string, value: number, shown: string): string[] | undefined {
  if (rest === "?" || rest === "=?") return [shown];
  return /^=\d+$/.test(rest) && [0, value].includes(Number(rest.slice(1))) ? [] : undefined;
}

/** +IFC. Both directions must have the same kind of flow control. */
function flowControl(rest: string, { options }: Profile): string[] | undefined {
  if (rest === "=?") return ["+IFC: (0-2),(0-2)"];
  if (rest === "?") {
    const value = FLOW_KINDS.indexOf(options["&K"]);
    return value < 0 ? undefined : [`+IFC: ${value},${value}`];
  }
  const match = /^=0*([0-2])(,0*\1)?$/.exec(rest);
  if (match) options["&K"] = FLOW_KINDS[Number(match[1])];
  return match ? [] : undefined;
}

/** Section 6.1.4: with the version's 0 at the end of the line, a program could take it for OK. */
export function identification(version: string): string {
  return `xstty ${version} modem`;
}

function information(rest: string, text: string): string[] | undefined {
  if (rest === "") return [text];
  return rest === "=?" ? [] : undefined;
}

/** Returns the lines to print, or undefined for an error. */
export function applyExtended(
  { name, rest }: AtCommand,
  profile: Profile,
  { version, baud }: ModemFacts,
): string[] | undefined {
  switch (name) {
    case "+GMI":
    case "+GMM":
    case "+GMR":
      return information(rest, identification(version));
    case "+GCAP":
      return information(rest, "+GCAP: +FCLASS");
    case "+FCLASS":
      return fixedParameter(rest, 0, "0");
    case "+IPR":
      return fixedParameter(rest, baud, rest === "?" ? `+IPR: ${baud}` : `+IPR: (),(${baud})`);
    case "+IFC":
      return flowControl(rest, profile);
  }
  return new RegExp(MEANINGLESS).test(name) && !rest.endsWith("?") ? [] : undefined;
}
