import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

function isRunning(pid: number): boolean {
  try {
    // Signal 0 only checks that the process exists.
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

/**
 * Locks the folder until this process exits or is killed. Each simulator creates its lock file
 * before checking for others, so two that start together cannot both get the lock.
 */
export function lockFolder(folder: string): void {
  const lockFileOf = (pid: number): string => join(folder, `.in-use-by-${pid}`);
  try {
    writeFileSync(lockFileOf(process.pid), "");
  } catch {
    // The folder is not writable, so no state can be saved and no lock is needed.
    return;
  }
  process.once("exit", () => rmSync(lockFileOf(process.pid), { force: true }));
  for (const name of readdirSync(folder)) {
    const pid = Number(/^\.in-use-by-([1-9]\d*)$/.exec(name)?.[1] ?? process.pid);
    if (pid === process.pid) continue;
    if (isRunning(pid)) throw new Error(`another simulator is using it, as process ${pid}`);
    rmSync(lockFileOf(pid), { force: true });
  }
}
