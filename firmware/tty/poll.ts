import { hasCode, invalid } from "../base/errors.js";
import { BLOCKED, excused, WaitQueue, type Outcome } from "../jobs/call.js";
import { performWithin, type WaitLimits } from "../jobs/limits.js";
import { TtyFile } from "./file.js";

/** A file by itself is wanted for reading. */
export type PollEntry = TtyFile | { readonly file: TtyFile; readonly for: "read" | "write" };

async function whenReady<Entry extends PollEntry>(
  entries: readonly Entry[],
  limits?: WaitLimits,
): Promise<Entry[]> {
  const given: unknown = entries;
  if (!Array.isArray(given) || entries.length === 0)
    throw invalid("poll takes a list of at least one file");
  const watched = entries.map((entry: PollEntry) => {
    const { file, for: use } =
      entry instanceof TtyFile ? { file: entry, for: "read" } : { ...entry };
    if (file instanceof TtyFile && (use === "read" || use === "write"))
      return file.readiness(use === "write");
    throw invalid('poll takes files, or { file, for: "read" or "write" }');
  });
  const [{ clock, process }] = watched;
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
