// The kinds of setting. A definition is data and a shared method, so that the table stays in flash.

export interface Definition<Value = unknown> {
  /** The default, as text. */
  readonly usual: string;
  readonly summary: string;
  /** Keywords that are case-insensitive in a settings file. */
  readonly words?: readonly string[];
  /** Throws an error that says what is expected. */
  parse(text: string): Value;
}

interface Range {
  readonly least: number;
  readonly most: number;
  readonly decimals?: boolean;
  /** Multiplier from the typed number to the value. */
  readonly unit?: number;
}

export function expect(valid: boolean, wanted: string): void {
  if (!valid) throw new Error(`use ${wanted}`);
}

function parseChoice<Value>(this: { meanings: Record<string, Value> }, text: string): Value {
  const words = Object.keys(this.meanings);
  expect(words.includes(text), words.join(", "));
  return this.meanings[text];
}

/** A choice of words, each mapped to a value. The first is the default. */
export function meaning<Value>(
  summary: string,
  meanings: Record<string, Value>,
): Definition<Value> {
  const words = Object.keys(meanings);
  const definition = { usual: words[0], summary, words, meanings, parse: parseChoice<Value> };
  return definition;
}

export function choice<Word extends string>(summary: string, ...words: Word[]): Definition<Word> {
  return meaning(summary, Object.fromEntries(words.map((word) => [word, word])));
}

function parseNumber(this: { range: Range; words: readonly string[] }, text: string): number {
  const { least, most, decimals, unit = 1 } = this.range;
  if (this.words.includes(text)) return 0;
  const isNumber = (decimals ? /^\d*\.?\d+$/ : /^\d+$/).test(text);
  const wanted = [`a number from ${least} to ${most}`, ...this.words].join(", or ");
  expect(isNumber && Number(text) >= least && Number(text) <= most, wanted);
  return Number(text) * unit;
}

/** If the default is `off`, that word is also accepted, and parses to zero. */
export function number(summary: string, usual: number | "off", range: Range): Definition<number> {
  const words = usual === "off" ? [usual] : [];
  const definition = { usual: String(usual), summary, words, range, parse: parseNumber };
  return definition;
}

function parseShape(this: { pattern: string; wanted: string }, text: string): string {
  expect(new RegExp(this.pattern, "i").test(text), this.wanted);
  return text;
}

export function shaped(
  summary: string,
  usual: string,
  pattern: string,
  wanted: string,
): Definition<string> {
  const definition = { usual, summary, pattern, wanted, parse: parseShape };
  return definition;
}
