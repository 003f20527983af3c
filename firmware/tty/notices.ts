import type { KeySignal } from "../discipline/input.js";
import { O_ASYNC } from "../termios/flags.js";
import type { Fault } from "./events.js";
import type { JobControl } from "./job-control.js";
import type { OpenFiles } from "./open-files.js";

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
    private readonly files: Readonly<Pick<OpenFiles, "all" | "watchers">>,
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
    for (const fault of this.faults.splice(0))
      for (const watcher of this.files.watchers) watcher.onFault?.(fault);
  }

  sendSigio(): void {
    for (const { flags, process } of this.files.all) {
      if (flags & O_ASYNC) this.jobs.signal(process ? [process] : [], "SIGIO");
    }
  }
}
