// Reading an AT command line, and splitting it into commands: V.250, section 5.
import { DEL, SPACE } from "../base/ascii.js";
import { END_CHARACTER, ERASE_CHARACTER } from "./profile.js";

export const LONGEST_LINE = 255;

/** Gathers what follows "AT". Anything before that is passed over. */
export class CommandLine {
  private state: "idle" | "after A" | "in line" = "idle";
  private text = "";
  private last = "";

  get isBeingTyped(): boolean {
    return this.state !== "idle";
  }

  abandon(): void {
    this.state = "idle";
  }

  /** Returns the line that this byte ends or repeats. */
  take(byte: number, registers: Uint8Array): string | undefined {
    const code = byte & 0x7f;
    const letter = String.fromCharCode(code);
    if (this.state !== "in line") {
      const isAfterA = this.state === "after A";
      this.state = "aA".includes(letter) ? "after A" : "idle";
      this.text = "";
      if (isAfterA && "tT".includes(letter)) this.state = "in line";
      return isAfterA && letter === "/" ? this.last : undefined;
    }
    if (code === registers[END_CHARACTER]) {
      this.state = "idle";
      this.last = this.text;
      return this.text;
    }
    // A line that is too long stays too long: erasing cannot bring back the lost characters.
    if (this.text.length > LONGEST_LINE) return undefined;
    if (code === registers[ERASE_CHARACTER] || code === DEL) this.text = this.text.slice(0, -1);
    else if (code >= SPACE) this.text += letter;
    return undefined;
  }
}

export interface AtCommand {
  /** In capitals, with its prefix: "E", "&C", "S", "+FCLASS". */
  readonly name: string;
  /** Zero if there is none. */
  readonly number: number;
  /** A dial string, or what follows an S register or an extended command, such as "=1" or "?". */
  readonly rest: string;
}

/** Returns the first command and what is after it, or undefined if the line makes no sense. */
export function splitCommand(line: string): [AtCommand, string] | undefined {
  const text = line.replace(/ /g, "");
  const forms = [
    /^(S)(\d+)(=\d*|\?|);?/i,
    /^([+#][A-Z]+)()([^;]*);?/i,
    /^(NET|[-&\\%"*]?[A-Z])(\d*)();?/i,
  ];
  const match = forms.map((form) => form.exec(text)).find((found) => found);
  if (!match) return undefined;
  if (/^D/i.test(text)) return [{ name: "D", number: 0, rest: line.trim().slice(1) }, ""];
  const [whole, name, digits, rest] = match;
  // The spaces in what follows are kept, since those of a dial string mean something.
  let end = 0;
  for (let left = whole.length; left > 0; end++) if (line[end] !== " ") left--;
  return [{ name: name.toUpperCase(), number: Number(digits), rest }, line.slice(end)];
}

/** `HOST[:PORT]`, or for a program that takes only digits, twelve for the address and then the port. */
export function parseDialString(dialled: string): { host: string; port: number } | undefined {
  // After a space, a T or a P with more letters begins a name: ATD telehack.com.
  const text = dialled
    .replace(/^[TP]|^ +[TP](?=[ ",\d])|"/gi, "")
    .replace(/^[ ,!@]+|[ ,!@]+$/g, "");
  const [, ...digits] =
    /^(\d{3})(\d{3})(\d{3})(\d{3})(\d*)$/.exec(text.replace(/[-(), WTP!@/]/gi, "")) ?? [];
  const [, host, port] =
    digits.length > 0
      ? ["", digits.slice(0, 4).map(Number).join("."), digits[4]]
      : (/^(\w[\w.-]*)(?:[ :]+(\d+))?$/.exec(text) ?? []);
  const number = Number(port || 23);
  // A resolver would take a telephone number for an address.
  const isHost = host && !/^[\d-]+$/.test(host);
  return isHost && number >= 1 && number <= 0xffff ? { host, port: number } : undefined;
}
