import { hasCode, invalid } from "../base/errors.js";
import { BLOCKED, excused, WaitQueue, type Outcome } from "../jobs/call.js";
import { performWithin, type WaitLimits } from "../jobs/limits.js";
import { Pollable, type Readiness, type Use } from "./pollable.js";

/** A file or a pseudo-terminal's master. Without `for`, it is polled for reading. */
export type PollEntry = Pollable | { readonly file: Pollable; readonly for: Use };

function readinessOf(entry: PollEntry): Readiness {
  const { file, for: use } =
    entry instanceof Pollable ? ({ file: entry, for: "read" } as const) : { ...entry };
  if (file instanceof Pollable && ["read", "line", "write"].includes(use))
    return file.readiness(use);
  throw invalid('poll takes files, or { file, for: "read", "line" or "write" }');
}

async function whenReady<Entry extends PollEntry>(
  entries: readonly Entry[],
  limits?: WaitLimits,
): Promise<Entry[]> {
  const given: unknown = entries;
  if (!Array.isArray(given) || entries.length === 0)
    throw invalid("poll takes a list of at least one file");
  const watched = entries.map(readinessOf);
  const [{ clock }] = watched;
  const process = watched.find((one) => one.process)?.process;
  const waiters = new WaitQueue("poll");
  const relay = { channel: waiters.channel, caller: process, retry: () => waiters.wake() };
  const queues = [...new Set(watched.map((one) => one.waiters))];
  function attempt(): Outcome<Entry[]> {
    const ready = entries.filter((_, index) => watched[index].isReady());
    return ready.length > 0 ? ready : BLOCKED;
  }

  for (const queue of queues) queue.add(relay);
  try {
    return await performWithin(limits, { waiters, clock }, process, { attempt });
  } catch (error) {
    if (hasCode(error, "ETIMEDOUT")) return [];
    throw error;
  } finally {
    for (const queue of queues) queue.remove(relay);
  }
}

/** Resolves to the entries that would not have to wait, or to none after `timeoutMs`. A file that has hung up is ready. */
export function poll<Entry extends PollEntry>(
  entries: readonly Entry[],
  limits?: WaitLimits,
): Promise<Entry[]> {
  return excused(whenReady(entries, limits));
}
