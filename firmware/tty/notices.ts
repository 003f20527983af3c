import type { KeySignal } from "../discipline/input.js";
import { O_ASYNC } from "../termios/flags.js";
import type { Fault, Watcher } from "./events.js";
import type { JobControl } from "./job-control.js";
import type { OpenFile } from "./open-files.js";

/** Past this many in one turn, a repeat merges with the one that is pending. */
const MOST_REPEATS = 32;

function keep<T>(list: T[], item: T): void {
  if (list.length < MOST_REPEATS || !list.includes(item)) list.push(item);
}

/** Tells processes and watchers what input has brought, but never from inside the discipline, which they could close. */
export class Notices {
  private isDue = false;
  private readonly signals: KeySignal[] = [];
  private readonly faults: Fault[] = [];

  constructor(
    private readonly files: { readonly all: readonly OpenFile[] },
    private readonly jobs: Pick<JobControl, "signal" | "signalForeground">,
  ) {}

  addSignal(signal: KeySignal): void {
    keep(this.signals, signal);
    this.isDue = true;
  }

  addFault(fault: Fault): void {
    keep(this.faults, fault);
    this.isDue = true;
  }

  send(): void {
    if (!this.isDue) return;
    this.isDue = false;
    for (const signal of this.signals.splice(0)) this.jobs.signalForeground(signal);
    for (const fault of this.faults.splice(0)) this.tell((watcher) => watcher.onFault?.(fault));
  }

  sendReadable(): void {
    const { all } = this.files;
    // By index, since an iterator costs as much as the rest of this does.
    for (let index = 0; index < all.length; index++) {
      const { state, flags, process, watcher } = all[index];
      if (flags & O_ASYNC) this.jobs.signal(process ? [process] : [], "SIGIO");
      if (state === "open") watcher?.onReadable?.();
    }
  }

  tell(call: (watcher: Watcher) => void): void {
    for (const file of this.files.all)
      if (file.state === "open" && file.watcher) call(file.watcher);
  }
}
