/** Throws unless `value` is one of the `choices`: a test in JavaScript has no compiler to say so. */
export function checkChoice(what: string, value: unknown, choices: readonly string[]): void {
  if (choices.some((choice) => choice === value)) return;
  throw new TypeError(`${what} must be one of ${choices.join(", ")}, and not ${String(value)}`);
}
