import type { Clock } from "../../hal/clock.js";
import { SystemError } from "../base/errors.js";
import { remove } from "../base/list.js";
import { Process, type Main, type Processes } from "./process.js";
import type { Signal } from "./signals.js";

export const MAX_PID = 30000;
const MAX_PROCESSES = 32;
const ORDINARY_USER = 1;

/** Every process, and the questions that concern more than one. */
export class ProcessTable implements Processes {
  // Private members are left out of the typings, so that `process.table` passes for one of these.
  /** @internal */
  private readonly members: Process[] = [];
  /** @internal */
  private lastPid = 0;

  constructor(readonly clock: Clock) {}

  get processes(): readonly Process[] {
    return this.members;
  }

  /** @internal */
  get hasRoom(): boolean {
    return this.members.length < MAX_PROCESSES;
  }

  /** Starts a process that leads a session of its own. User 0 is the super-user. */
  spawn(name: string, main: Main, { uid = ORDINARY_USER }: { uid?: number } = {}): Process {
    return this.add(name, main, undefined, uid);
  }

  /** As kill(2): a negative number means that process group. */
  kill(pid: number, signal: Signal): void {
    const targets = pid < 0 ? this.group(-pid) : this.members.filter((one) => one.pid === pid);
    if (targets.length === 0) throw new SystemError("ESRCH", `no such process: ${pid}`);
    for (const target of targets) target.kill(signal);
  }

  /** @internal */
  add(name: string, main: Main, parent: Process | undefined, uid: number): Process {
    if (!this.hasRoom) {
      throw new SystemError("EAGAIN", `there are already ${MAX_PROCESSES} processes`);
    }
    do this.lastPid = (this.lastPid % MAX_PID) + 1;
    while (this.isInUse(this.lastPid));
    const process = new Process(this, this.lastPid, name, parent, uid, main);
    this.members.push(process);
    return process;
  }

  /** @internal */
  group(pgid: number): Process[] {
    return this.members.filter((process) => process.pgid === pgid);
  }

  /** @internal No member has a parent that could continue it: one in another group of its session. */
  isOrphaned(pgid: number): boolean {
    return !this.group(pgid).some(
      ({ parent, session }) => parent && parent.pgid !== pgid && parent.session === session,
    );
  }

  /** @internal */
  remove(ended: Process): void {
    const stoppedGroups = this.members
      .filter(({ state, pgid }) => state === "stopped" && !this.isOrphaned(pgid))
      .map(({ pgid }) => pgid);
    remove(this.members, ended);
    for (const process of this.members) if (process.parent === ended) process.loseParent();

    // Nobody is left to continue these, so they would stay stopped for ever.
    for (const pgid of new Set(stoppedGroups)) {
      if (!this.isOrphaned(pgid)) continue;
      for (const process of this.group(pgid)) process.kill("SIGHUP");
      for (const process of this.group(pgid)) process.kill("SIGCONT");
    }
  }

  /** @internal A foreground group keeps its id when it is empty, or a newcomer could inherit the terminal. */
  private isInUse(id: number): boolean {
    return this.members.some(({ pid, pgid, session }) =>
      [pid, pgid, session.id, session.terminal?.foreground].includes(id),
    );
  }
}
