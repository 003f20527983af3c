import type { Clock, Timer } from "../../hal/clock.js";
import type { TtyFile } from "../tty/file.js";

/** Waits for output to drain, but gives up once none of it has moved for `patienceMs`. */
export async function drainWhileMoving(
  file: TtyFile,
  clock: Clock,
  patienceMs: number,
): Promise<void> {
  // Closing a file is what cancels a call on it, so the wait gets a file of its own.
  const waiter = file.dup();
  let timer: Timer | undefined;
  const watch = (before: number): void => {
    timer = clock.after(patienceMs, () =>
      waiter.unsent < before ? watch(waiter.unsent) : void waiter.close(),
    );
  };
  watch(waiter.unsent);
  await waiter.tcdrain().catch(() => undefined);
  timer?.cancel();
  await waiter.close();
}
