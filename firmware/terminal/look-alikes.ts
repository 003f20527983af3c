// Substitutes for characters that a terminal lacks. The tables are strings, which stay in flash.

/** Indexed from U+00A0 (LATIN) and U+1E00 (LATIN_ADDITIONAL): mostly the letter without its accents. */
const LATIN =
  " !cL*Y|S\"ca<--R-o+23'uP.,1o>????AAAAAAACEEEEIIIIDNOOOOOxOUUUUYPs" +
  "aaaaaaaceeeeiiiidnooooo/ouuuuypyAaAaAaCcCcCcCcDdDdEeEeEeEeEeGgGg" +
  "GgGgHhHhIiIiIiIiIiIiJjKkkLlLlLlLlLlNnNnNnnNnOoOoOoOoRrRrRrSsSsSs" +
  "SsTtTtTtUuUuUuUuUuUuWwYyYZzZzZzs";
const LATIN_ADDITIONAL =
  "AaBbBbBbCcDdDdDdDdDdEeEeEeEeEeFfGgHhHhHhHhHhIiIiKkKkKkLlLlLlLlMm" +
  "MmMmNnNnNnNnOoOoOoOoPpPpRrRrRrRrSsSsSsSsSsTtTtTtTtUuUuUuUuUuVvVv" +
  "WwWwWwWwWwXxXxYyZzZzZzhtwyas??S?AaAaAaAaAaAaAaAaAaAaAaAaEeEeEeEe" +
  "EeEeEeEeIiIiOoOoOoOoOoOoOoOoOoOoOoOoUuUuUuUuUuUuUuYyYyYyYy??????";
/** Indexed from U+2500: the light box-drawing character of the same shape. */
const BOXES =
  "──││──││──││┌┌┌┌┐┐┐┐└└└└┘┘┘┘├├├├├├├├┤┤┤┤┤┤┤┤┬┬┬┬┬┬┬┬┴┴┴┴┴┴┴┴┼┼┼┼" +
  "┼┼┼┼┼┼┼┼┼┼┼┼──││─│┌┌┌┐┐┐└└└┘┘┘├├├┤┤┤┬┬┬┴┴┴┼┼┼┌┐┘└/\\X─│─│─│─│─│─│";
/** Each character here is replaced by the one at the same index in SUBSTITUTES. */
const ORIGINALS =
  "‐‑‒–—―−⁃─⎺⎻⎼⎽‘’‚‛′ʼ“”„‟″‹←◀◄◁≤⇐⟨❮›→▶►▷≥⇒⟩➜❯↑▲△↓▼▽✓✔√↔│↕┌┐└┘├┤┬┴┼" +
  "†‡◆◇♦•●★☆∗○◦…∙⋅▒■□▪≠≈≡✗✘✕€™⁄∕πȘșȚțμΑΒΕΖΗΙΚΜΝΟΡΤΥΧοАВЕКМНОРСТХаео" +
  "рсух";
const SUBSTITUTES =
  "------------_''''''\"\"\"\"\"<<<<<<<<<>>>>>>>>>>^^^vvvvvv-||+++++++++" +
  "+++++*****oo···#####~=xxxET//pSsTtµABEZHIKMNOPTYXoABEKMHOPCTXaeo" +
  "pcyx";

const FULL_WIDTH_OFFSET = 0xfee0;

function inTable(table: string, first: number, code: number): string {
  return code >= first ? table.charAt(code - first) : "";
}

/** A simpler substitute for a character. Applied repeatedly, it ends at printable ASCII. */
export function substituteFor(code: number): number {
  const index = ORIGINALS.indexOf(String.fromCodePoint(code));
  if (index >= 0) return SUBSTITUTES.charCodeAt(index);
  if (code >= 0xff01 && code <= 0xff5e) return code - FULL_WIDTH_OFFSET;
  const isSpace = (code >= 0x2000 && code <= 0x200a) || code === 0x202f || code === 0x3000;
  const isBlock = code >= 0x2580 && code <= 0x259f;
  const listed =
    inTable(LATIN, 0xa0, code) ||
    inTable(LATIN_ADDITIONAL, 0x1e00, code) ||
    inTable(BOXES, 0x2500, code);
  return (listed || (isSpace ? " " : isBlock ? "▒" : "?")).charCodeAt(0);
}
