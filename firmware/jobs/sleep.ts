import type { Clock, Timer } from "../../hal/clock.js";
import { BLOCKED, perform, WaitQueue, type Caller } from "./call.js";

export function sleep(clock: Clock, ms: number, caller?: Caller): Promise<void> {
  const queue = new WaitQueue("sleep");
  let timer: Timer | undefined;
  let isOver = false;
  function ring(): void {
    isOver = true;
    queue.wake();
  }
  return perform(queue, caller, {
    attempt() {
      timer ??= clock.after(ms, ring);
      return isOver ? undefined : BLOCKED;
    },
    end: () => timer?.cancel(),
  });
}
