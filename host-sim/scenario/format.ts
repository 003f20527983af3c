import type { DialectName } from "../../firmware/termios/dialect.js";
import type { FarEndLines } from "../hal/far-end.js";
import type { Damage } from "../hal/wire.js";

/** What one step showed. A key that is left out means that none of it happened. */
export interface Seen {
  tx?: string;
  signals?: string[];
  read?: string;
  error?: string;
  lines?: { dtr?: boolean; rts?: boolean };
}

export const MAX_STEPS = 100_000;
export const FLUSH_QUEUES = ["input", "output", "both"] as const;
export const FLOW_ACTIONS = ["TCOOFF", "TCOON", "TCIOFF", "TCION"] as const;

export type Action =
  | { rx: string }
  | { rxError: string; kind: Damage }
  | { break: true }
  | { lines: FarEndLines }
  | { write: string }
  | { read: number }
  | { readBlocking: number }
  | { wait: number }
  | { stty: string }
  | { flush: (typeof FLUSH_QUEUES)[number] }
  | { flow: (typeof FLOW_ACTIONS)[number] };

export type Step = Action & { expect?: Seen };

export interface Scenario {
  name: string;
  dialect?: DialectName;
  stty?: string;
  steps: Step[];
}

/** One spelling for each meaning, so that two can be compared as JSON. */
export function normalised({ tx, signals, read, error, lines = {} }: Seen): Seen {
  const { dtr, rts } = lines;
  const seen = {
    tx: tx === "" ? undefined : tx,
    signals: signals?.length ? signals : undefined,
    read,
    error,
    lines: dtr === undefined && rts === undefined ? undefined : { dtr, rts },
  };
  return JSON.parse(JSON.stringify(seen)) as Seen;
}
