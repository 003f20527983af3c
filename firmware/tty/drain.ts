// Flow control can hold a line for ever, so these waits for it have a way out.
import type { Clock, Timer } from "../../hal/clock.js";
import { sleep } from "../jobs/sleep.js";
import type { TtyFile } from "./file.js";

/** Bytes that were sent before a change go out ahead of it, unless they are stuck for this long. */
const DRAIN_PATIENCE_MS = 1000;
const BREAK_MS = 250;

/** Makes a call, and gives it up if no output moves for `patienceMs`. Returns whether it finished. */
export async function whileMoving(
  file: TtyFile,
  clock: Clock,
  patienceMs: number,
  call: (file: TtyFile) => Promise<unknown>,
): Promise<boolean> {
  // Closing a file is what cancels a call on it, so the call gets a file of its own.
  const waiter = file.dup();
  let timer: Timer | undefined;
  const watch = (before: number): void => {
    timer = clock.after(patienceMs, () =>
      file.isConnected && waiter.unsent < before ? watch(waiter.unsent) : void waiter.close(),
    );
  };
  watch(waiter.unsent);
  const finished = await call(waiter).then(
    () => true,
    () => false,
  );
  timer?.cancel();
  await waiter.close();
  return finished;
}

export function drainWhileMoving(file: TtyFile, clock: Clock): Promise<boolean> {
  return whileMoving(file, clock, DRAIN_PATIENCE_MS, (waiter) => waiter.tcdrain());
}

/** Unlike tcsendbreak, this reaches a device that holds output back: the one that most needs it. */
export async function sendBreak(file: TtyFile, clock: Clock, ms = BREAK_MS): Promise<void> {
  await drainWhileMoving(file, clock);
  await file.ioctl("TIOCSBRK");
  await sleep(clock, ms);
  await file.ioctl("TIOCCBRK");
}
