import type { Clock, Timer } from "../../hal/clock.js";
import { VMIN, VTIME } from "../termios/flags.js";
import { MS_PER_TENTH, type Termios } from "../termios/termios.js";
import type { Tty } from "../tty/tty.js";

/** MIN and TIME for the server, which never waits in a read. Returns what to call when input comes. */
export function batched(
  forward: () => void,
  { c_cc }: Readonly<Termios>,
  tty: Pick<Tty, "stats" | "snapshot">,
  clock: Clock,
): () => void {
  if (c_cc[VMIN] <= 1) return forward;
  const least = Math.min(c_cc[VMIN], tty.snapshot().inputLimit / 2);
  let gap: Timer | undefined;
  return () => {
    const { inputQueued } = tty.stats();
    gap?.cancel();
    if (inputQueued >= least) forward();
    else if (inputQueued > 0 && c_cc[VTIME] > 0)
      gap = clock.after(c_cc[VTIME] * MS_PER_TENTH, forward);
  };
}
