import { visible } from "../../base/ascii.js";
import { deepFreeze, lookUp } from "../../base/frozen.js";
import { UsageError, type Command } from "../command.js";

const ROW = 16;
const ESCAPED = "\0\x07\b\t\n\v\f\r";
const ESCAPES = "0abtnvfr";

interface Format {
  readonly size: number;
  show(value: number): string;
}

interface Numeric extends Format {
  readonly radix: number;
  readonly digits: number;
}

function numeric(size: number, radix: number, digits: number): Numeric {
  return {
    size,
    radix,
    digits,
    show(value) {
      return value.toString(this.radix).padStart(this.digits, this.radix === 10 ? " " : "0");
    },
  };
}

function showCharacter(byte: number): string {
  const character = String.fromCharCode(byte);
  if (ESCAPED.includes(character)) return ` \\${ESCAPES[ESCAPED.indexOf(character)]}`;
  return byte >= 0x20 && byte < 0x7f ? `  ${character}` : byte.toString(8).padStart(3, "0");
}

const TYPES = deepFreeze<Record<string, Format>>({
  c: { size: 1, show: showCharacter },
  o1: numeric(1, 8, 3),
  x1: numeric(1, 16, 2),
  u1: numeric(1, 10, 3),
  o2: numeric(2, 8, 6),
  x2: numeric(2, 16, 4),
});
const SHORT_TYPES = deepFreeze<Record<string, string>>({ b: "o1", c: "c", o: "o2", x: "x2" });
const RADIXES = deepFreeze<Record<string, number>>({ d: 10, n: 0, o: 8, x: 16 });

function parseOptions(args: readonly string[]): {
  formats: Format[];
  radix: number;
  limit: number;
} {
  const options = { formats: [] as Format[], radix: 8, limit: Infinity };
  const rest = args.slice();
  for (let arg = rest.shift(); arg !== undefined; arg = rest.shift()) {
    const letter = arg.startsWith("-") ? arg.slice(1, 2) : "?";
    const value = "AtN".includes(letter) ? arg.slice(2) || (rest.shift() ?? "") : "";
    const format = lookUp(
      TYPES,
      letter === "t" ? value : (lookUp(SHORT_TYPES, arg.slice(1)) ?? ""),
    );
    const radix = letter === "A" ? lookUp(RADIXES, value) : undefined;
    if (format) options.formats.push(format);
    else if (radix !== undefined) options.radix = radix;
    else if (letter === "N" && /^\d+$/.test(value)) options.limit = Number(value);
    else if (arg !== "-v") throw new UsageError(`cannot understand "${visible(arg)}"`);
  }
  if (options.formats.length === 0) options.formats.push(TYPES.o2);
  return options;
}

function showRow(bytes: Uint8Array, format: Format): string {
  const { size } = format;
  let text = "";
  for (let at = 0; at < bytes.length; at += size) {
    text += ` ${format.show(size === 2 && at + 1 < bytes.length ? bytes[at] | (bytes[at + 1] << 8) : bytes[at])}`;
  }
  return text;
}

export const od = Object.freeze<Command>({
  name: "od",
  usage: "[-b] [-c] [-o] [-x] [-t c|o1|x1|u1|o2|x2] [-A d|n|o|x] [-N COUNT]",
  summary: "show the bytes that the terminal delivers, until end of file",
  async run({ args, tty, print }) {
    const { formats, radix, limit } = parseOptions(args);
    const address = (at: number): string => (radix ? at.toString(radix).padStart(7, "0") : "");
    const row = new Uint8Array(ROW);
    let offset = 0;
    for (let count = 1; count > 0;) {
      let filled = 0;
      while (filled < ROW && count > 0) {
        count = await tty.read(row.subarray(filled, Math.min(ROW, limit - offset)));
        filled += count;
      }
      const rows = formats.map((format) => `${showRow(row.subarray(0, filled), format)}\n`);
      if (filled > 0) await print(address(offset) + rows.join(" ".repeat(address(offset).length)));
      offset += filled;
    }
    if (radix) await print(`${address(offset)}\n`);
  },
});
