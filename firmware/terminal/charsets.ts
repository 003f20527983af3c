// The characters that each kind of terminal has beyond ASCII.

export const CHARSET_NAMES = Object.freeze(["utf8", "ascii", "latin1", "cp437", "dec"] as const);
export type CharsetName = (typeof CHARSET_NAMES)[number];

export const LACKING = -1;
/** Flags a byte that must be sent with the VT100's line-drawing set selected. */
export const IN_GRAPHICS = 0x100;

/** Bytes 0x80 to 0xFE. 0xFF, a no-break space, is omitted: with its top bit stripped it would be DEL. */
const CP437 =
  "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐" +
  "└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■";
/** Bytes 0x60 to 0x7E of the VT100's line-drawing set. */
const DEC_GRAPHICS = "◆▒␉␌␍␊°±␤␋┘┐┌└┼⎺⎻─⎼⎽├┤┴┬│≤≥π≠£·";

/** The byte that displays a non-ASCII character, or LACKING. */
export function byteFor(charset: CharsetName, code: number): number {
  if (charset === "latin1") return code <= 0xff ? code : LACKING;
  const table = charset === "cp437" ? CP437 : charset === "dec" ? DEC_GRAPHICS : "";
  const index = table.indexOf(String.fromCodePoint(code));
  return index < 0 ? LACKING : index + (charset === "dec" ? IN_GRAPHICS + 0x60 : 0x80);
}

/** The character for a typed byte above 0x7F. Undefined if the charset has no such single bytes. */
export function characterOf(charset: CharsetName, byte: number): string | undefined {
  if (charset === "latin1") return String.fromCharCode(byte);
  return charset === "cp437" ? CP437.charAt(byte - 0x80) || "\xa0" : undefined;
}
