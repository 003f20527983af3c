/** A piece of JSON, and the line on which it starts. */
export interface Piece {
  readonly text: string;
  readonly line: number;
}

/** The index just past the string that opens at `start`. A line end closes it too, for JSON.parse to refuse. */
function endOfString(text: string, start: number): number {
  let at = start + 1;
  while (at < text.length && text[at] !== '"' && text[at] !== "\n") at += text[at] === "\\" ? 2 : 1;
  return at + 1;
}

/** The index just past the object that opens at `start`, or the end if it never closes. */
function endOfObject(text: string, start: number): number {
  let depth = 0;
  for (let at = start; at < text.length; at = text[at] === '"' ? endOfString(text, at) : at + 1) {
    if (text[at] === "{") depth++;
    if (text[at] === "}" && --depth === 0) return at + 1;
  }
  return text.length;
}

/**
 * Finds the objects in a file, whether they are one to a line, indented or in an array. Lines that start
 * with # or // are comments. Anything else comes as a piece of its own, which will not parse as a scenario.
 */
export function splitObjects(file: string): Piece[] {
  const text = file.replace(/(^|\n)[^\S\n]*(#|\/\/)[^\n]*/g, "$1");
  const pieces: Piece[] = [];
  let line = 1;
  let arrayLine: number | undefined;
  for (let at = 0, end; at < text.length; at = end) {
    const character = text[at];
    end = at + 1;
    if (character === "[" && arrayLine === undefined) arrayLine = line;
    else if (character === "]" && arrayLine !== undefined) arrayLine = undefined;
    else if (!/[\s,]/.test(character)) {
      end = character === "{" ? endOfObject(text, at) : `${text}\n`.indexOf("\n", at);
      pieces.push({ text: text.slice(at, end), line });
      if (character !== "{") return pieces;
    }
    line += text.slice(at, end).split("\n").length - 1;
  }
  return arrayLine === undefined ? pieces : [...pieces, { text: "[", line: arrayLine }];
}
