export interface ParsedCommand {
  readonly words: string[];
  readonly background: boolean;
}

const MAX_WORDS = 160;

/**
 * Splits a line into commands at `;`, `&` and newlines, and those into words. Quotes and backslashes work as
 * in sh. There are no comments, so that `stty erase #` means what it says.
 */
export function parseLine(line: string): ParsedCommand[] {
  const commands: ParsedCommand[] = [];
  let words: string[] = [];
  let wordCount = 0;
  let word: string | undefined;
  let quote = "";
  let escaped = false;

  function endWord(): void {
    if (word === undefined) return;
    if (++wordCount > MAX_WORDS) throw new Error(`a line can have at most ${MAX_WORDS} words`);
    words.push(word);
    word = undefined;
  }

  function endCommand(separator: string): void {
    endWord();
    if (words.length > 0) commands.push({ words, background: separator === "&" });
    else if (separator === "&" && commands.at(-1)?.background)
      throw new Error('there is no "&&": use ";"');
    else if (separator !== "") throw new Error(`no command before "${separator}"`);
    words = [];
  }

  for (const character of line) {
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
    } else if (" \t\r\0".includes(character)) endWord();
    else if (character === "\n") endCommand("");
    else if (character === ";" || character === "&") endCommand(character);
    else if (word === undefined && "|>".includes(character)) {
      throw new Error(`there are no pipes or files: quote "${character}" to use it as text`);
    } else word = (word ?? "") + character;
  }
  if (quote) throw new Error(`unmatched ${quote}`);
  if (escaped) word = `${word ?? ""}\\`;
  endCommand("");
  return commands;
}
