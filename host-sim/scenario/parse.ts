import { z } from "zod";
import { visible } from "../../firmware/base/ascii.js";
import { dialectNamed } from "../../firmware/termios/dialects.js";
import { messageOf } from "../../firmware/base/errors.js";
import { applyStty, initialState, splitWords } from "../../firmware/termios/stty.js";
import { acceptTermios } from "../../firmware/termios/termios.js";
import { UserError } from "../user-error.js";
import { FLOW_ACTIONS, FLUSH_QUEUES, MAX_STEPS, type Scenario, type Step } from "./format.js";
import { splitObjects } from "./split.js";

const MAX_BYTES = 1 << 20;
const MAX_WAIT_MS = 2 ** 40;

const bytes = z
  .string()
  .max(MAX_BYTES, `is longer than ${MAX_BYTES} bytes`)
  .regex(/^[\0-\xff]*$/, "has a character above U+00FF, which is no byte: write its UTF-8 bytes");
const level = z.boolean().optional();
const size = z.int().min(0);

const ACTIONS: Record<string, z.ZodRawShape> = {
  rx: { rx: bytes },
  rxError: { rxError: bytes.length(1, "must be one byte"), kind: z.enum(["parity", "framing"]) },
  break: { break: z.literal(true) },
  lines: { lines: z.strictObject({ dcd: level, dsr: level, cts: level, ri: level }) },
  write: { write: bytes },
  read: { read: size },
  readBlocking: { readBlocking: size },
  wait: { wait: z.number().min(0).max(MAX_WAIT_MS) },
  stty: { stty: z.string() },
  flush: { flush: z.enum(FLUSH_QUEUES) },
  flow: { flow: z.enum(FLOW_ACTIONS) },
};

const seen = z.strictObject({
  tx: z.string().optional(),
  signals: z.array(z.string()).optional(),
  read: z.string().optional(),
  error: z.string().optional(),
  lines: z.strictObject({ dtr: level, rts: level }).optional(),
});

/** Keys for people, which a run ignores. */
const remark = z.unknown().optional();
const REMARKS = { note: remark, comment: remark, description: remark, source: remark, why: remark };

const STEPS = new Map(
  Object.entries(ACTIONS).map(([name, shape]) => [
    name,
    z.strictObject({ ...shape, ...REMARKS, expect: seen.optional() }),
  ]),
);

const header = z.strictObject({
  ...REMARKS,
  name: z.string().optional(),
  dialect: z.string().optional(),
  stty: z.string().optional(),
  steps: z.array(z.record(z.string(), z.unknown())).max(MAX_STEPS),
});

function check<T>(schema: z.ZodType<T>, value: unknown): T {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const { issues } = result.error;
  const { path, message } = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
  throw new Error(path.length > 0 ? `"${path.join(".")}": ${message}` : message);
}

function parseStep(step: Record<string, unknown>): Step {
  const keys = Object.keys(step);
  const actions = keys.filter((key) => STEPS.has(key));
  const schema = STEPS.get(actions[0]);
  if (actions.length > 1) throw new Error(`has more than one action: ${actions.join(", ")}`);
  if (schema) return check(schema, step) as Step;
  const stranger = keys.find((key) => !["expect", "kind", ...Object.keys(REMARKS)].includes(key));
  const problem =
    stranger === undefined ? "has no action" : `unknown action "${visible(stranger)}"`;
  throw new Error(`${problem}; the actions are ${[...STEPS.keys()].join(", ")}`);
}

function parseScenario(line: string, fallbackName: string): Scenario {
  let json: unknown;
  try {
    json = JSON.parse(line);
  } catch (error) {
    throw new Error(`not JSON: ${messageOf(error)}`, { cause: error });
  }
  const { name = fallbackName, stty = "", ...rest } = check(header, json);
  const dialect = dialectNamed(rest.dialect ?? "freebsd");
  const initial = initialState(dialect);
  acceptTermios(applyStty(initial, splitWords(stty), dialect).termios, initial.termios, dialect);

  const steps = rest.steps.map((raw, index) => {
    try {
      const step = parseStep(raw);
      if ("stty" in step) applyStty(initial, splitWords(step.stty), dialect);
      return step;
    } catch (error) {
      throw new Error(`step ${index + 1}: ${messageOf(error)}`, { cause: error });
    }
  });
  return { name, dialect: dialect.name, stty, steps };
}

/** Checks a whole file before any of it runs. An error names the file, the line and the cause. */
export function parseScenarios(text: string, fileName: string): Scenario[] {
  return splitObjects(text).map((piece) => {
    try {
      if (/\p{Surrogate}/u.test(piece.text)) throw new Error("not UTF-8 or UTF-16 text");
      return parseScenario(piece.text, `line ${piece.line}`);
    } catch (error) {
      throw new UserError(`${fileName}: line ${piece.line}: ${visible(messageOf(error), 300)}`);
    }
  });
}
