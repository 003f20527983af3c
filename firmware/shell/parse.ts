export interface ParsedCommand {
  /** Empty if only whitespace was left. */
  readonly words: string[];
  /** What ended the command: ";", "&", "&&", or "" for the end of a line. */
  readonly separator: string;
  /** The text after the separator. */
  readonly rest: string;
}

const MAX_WORDS = 160;

/**
 * Parses the first command of a line into words. Quotes and backslashes work as in sh.
 * There are no comments, so that `stty erase #` means what it says.
 */
export function parseCommand(line: string): ParsedCommand {
  const words: string[] = [];
  let word: string | undefined;
  let quote = "";
  let escaped = false;
  let used = 0;

  function endWord(): void {
    if (word === undefined) return;
    if (words.push(word) > MAX_WORDS) throw tooManyWords();
    word = undefined;
  }

  function endCommand(separator: string): ParsedCommand {
    endWord();
    if (words.length === 0 && separator !== "") throw new Error(`no command before "${separator}"`);
    return { words, separator, rest: line.slice(separator === "&&" ? used + 1 : used) };
  }

  for (const character of line) {
    used += character.length;
    if (escaped) {
      // Kept after a caret, so that `stty quit ^\ erase ^H` needs no quotes.
      const isCaretPair = !quote && word === "^" && character === " ";
      const staysLiteral = isCaretPair || (quote === '"' && !'"\\'.includes(character));
      word = (word ?? "") + (staysLiteral ? "\\" : "") + (isCaretPair ? "" : character);
      if (isCaretPair) endWord();
      escaped = false;
    } else if (character === "\\" && quote !== "'") escaped = true;
    else if (character === quote) quote = "";
    else if (quote) word = (word ?? "") + character;
    else if (character === "'" || character === '"') {
      quote = character;
      word ??= "";
    } else if (" \t\r\0\n".includes(character)) {
      endWord();
      if (character === "\n" && words.length > 0) return endCommand("");
    } else if (character === ";") return endCommand(";");
    else if (character === "&") return endCommand(line[used] === "&" ? "&&" : "&");
    else if (word === undefined && "|>".includes(character)) {
      throw new Error(`there are no pipes or files: quote "${character}" to use it as text`);
    } else word = (word ?? "") + character;
  }
  if (quote) throw new Error(`unmatched ${quote}`);
  if (escaped) word = `${word ?? ""}\\`;
  return endCommand("");
}

function tooManyWords(): Error {
  return new Error(`a line can have at most ${MAX_WORDS} words`);
}

/** Throws on a syntax error anywhere in the line. Keeps no words, so a long line takes little memory. */
export function checkSyntax(line: string): void {
  let wordCount = 0;
  let before = "";
  for (let rest = line; rest !== "" || before === "&&";) {
    const parsed = parseCommand(rest);
    if (before === "&&" && parsed.words.length === 0) throw new Error('no command after "&&"');
    if (before === "&&" && parsed.separator === "&")
      throw new Error('commands that are joined by "&&" cannot run in the background');
    wordCount += parsed.words.length;
    if (wordCount > MAX_WORDS) throw tooManyWords();
    ({ rest, separator: before } = parsed);
  }
}

/** Whether the text contains the escape sequence of an arrow key, Home, End or Delete. */
export function hasCursorKey(text: string): boolean {
  return /\x1b[[O][\d;]*[A-DFH~]/.test(text);
}

export const NO_CURSOR_KEYS =
  "arrow keys do nothing here, so the line was not used; edit with Backspace, ^W and ^U";
