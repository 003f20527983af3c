const STTY_OPTIONS = "baud baudrate speed parity databits stopbits flowcontrol format";

/**
 * What is wrong with a constructor's options, if anything: JavaScript has no compiler to say so. An
 * object or a function that is not `known` is let pass, since callers spread in whole test rigs.
 */
function problemWith(given: unknown, required: string, optional: string): string | undefined {
  if (typeof given !== "object" || given === null) return "the options must be an object";
  const options = Object.entries(given);
  const known = `${required} ${optional}`.trim().split(" ");
  const missing = required
    .split(" ")
    .find((name) => name && ((given as Record<string, unknown>)[name] ?? null) === null);
  if (missing) return `the option ${missing} is missing`;
  const isSetting = (value: unknown): boolean =>
    ["string", "number", "boolean"].includes(typeof value);
  const [stranger] =
    options.find(([name, value]) => isSetting(value) && !known.includes(name)) ?? [];
  if (stranger === undefined) return undefined;
  if (!STTY_OPTIONS.split(" ").includes(stranger.toLowerCase()))
    return `there is no option ${stranger}; the options are ${known.join(", ")}`;
  return `there is no option ${stranger}: give the Tty stty words, such as stty: "115200 8N1"`;
}

/** `required` and `optional` are lists of names. */
export function checkOptions(
  given: unknown,
  required: string,
  optional: string,
  fail = (message: string): Error => new TypeError(message),
): void {
  const problem = problemWith(given, required, optional);
  if (problem) throw fail(problem);
}
