export const NUL = 0x00;
export const EOT = 0x04;
export const BEL = 0x07;
export const BS = 0x08;
export const TAB = 0x09;
export const NL = 0x0a;
export const VT = 0x0b;
export const FF = 0x0c;
export const CR = 0x0d;
export const SPACE = 0x20;
export const BACKSLASH = 0x5c;
export const DEL = 0x7f;

export function isControl(byte: number): boolean {
  return byte < SPACE || byte === DEL;
}

export function isBlank(byte: number): boolean {
  return byte === SPACE || byte === TAB;
}

export function isDigit(byte: number): boolean {
  return byte >= 0x30 && byte <= 0x39;
}

export function isUpper(byte: number, latin1: boolean): boolean {
  return (byte >= 0x41 && byte <= 0x5a) || (latin1 && byte >= 0xc0 && byte < 0xdf && byte !== 0xd7);
}

export function isLower(byte: number, latin1: boolean): boolean {
  return (byte >= 0x61 && byte <= 0x7a) || (latin1 && byte >= 0xdf && byte !== 0xf7);
}

export const CASE_DISTANCE = 0x20;

export function caretNotation(byte: number): string {
  return `^${String.fromCharCode(byte ^ 0x40)}`;
}

/** Pairs of the first and last of characters that a terminal acts on or hides, or that stand for stray bytes. */
const UNPRINTABLE: readonly number[] = Object.freeze([
  0x80, 0xa0, 0xad, 0xad, 0x61c, 0x61c, 0x200b, 0x200f, 0x2028, 0x202e, 0x2060, 0x206f, 0xd800,
  0xdfff, 0xfeff, 0xfeff, 0xfff9, 0xffff, 0xe0000, 0xe0fff,
]);

function escaped(code: number): string {
  return `\\${code < 0x100 ? "x" : "u"}${code.toString(16)}`;
}

function isUnprintable(code: number): boolean {
  return UNPRINTABLE.some(
    (first, at) => at % 2 === 0 && code >= first && code <= UNPRINTABLE[at + 1],
  );
}

/** Text that is safe inside a message: no UTF-8 terminal will act on any of it, and it is short. */
export function visible(text: string, limit = 80): string {
  let result = "";
  let count = 0;
  for (const character of text) {
    if (count++ === limit) return `${result}...`;
    const code = character.codePointAt(0) ?? 0;
    if (isControl(code)) result += caretNotation(code);
    else result += code > DEL && isUnprintable(code) ? escaped(code) : character;
  }
  return result;
}

/** The same made safe for a terminal that knows no UTF-8. */
export function asciiOnly(text: string): string {
  // On XS, a class that is negated from NUL upwards matches everything.
  return text.replace(/[^\x01-\x7f]/g, (unit) => escaped(unit.charCodeAt(0)));
}
