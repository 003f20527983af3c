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

/** Text that is safe inside a message: no terminal will act on any of it, and it is short. */
export function visible(text: string, limit = 80): string {
  let result = "";
  for (let index = 0; index < text.length; index++) {
    if (index === limit) return `${result}...`;
    const code = text.charCodeAt(index);
    if (isControl(code)) result += caretNotation(code);
    else if (code < DEL) result += text[index];
    else result += `\\${code < 0x100 ? "x" : "u"}${code.toString(16)}`;
  }
  return result;
}
