import { MAX_PID, type ProcessTable } from "../jobs/process-table.js";
import type { Process, Session } from "../jobs/process.js";
import type { Signal } from "../jobs/signals.js";
import { checkInteger, SystemError } from "../base/errors.js";
import { OTTYDISC } from "../termios/flags.js";
import type { Device } from "./device.js";

const NO_GROUP = 0;

/** The terminal as a controlling terminal: its session, its foreground group, and who may use it. */
export class JobControl {
  private session: Session | undefined;
  private table: ProcessTable | undefined;
  foreground = NO_GROUP;

  constructor(
    readonly device: Device,
    private readonly onSignal: ((signal: Signal) => void) | undefined,
  ) {}

  controls(process: Process): boolean {
    return process.session === this.session;
  }

  acquireOnOpen(process: Process): void {
    const { acquiresOnOpen } = this.device.dialect.session;
    if (process.session.terminal || acquiresOnOpen === "nobody") return;
    if (acquiresOnOpen === "any-process" && this.session) {
      process.join(this.session, this.foreground || process.pid);
      return;
    }
    if (acquiresOnOpen === "any-process") process.join({ id: process.pid }, process.pid);
    if (!this.session && process.sid === process.pid) this.acquire(process, false);
  }

  /** TIOCSCTTY. Only the super-user can `steal` the terminal from another session. */
  acquire(process: Process | undefined, steal: boolean): void {
    if (!process || process.sid !== process.pid) {
      throw new SystemError("EPERM", "only a session leader can take a controlling terminal");
    }
    if (this.controls(process)) return;
    if (process.session.terminal) {
      throw new SystemError("EPERM", "the session already has a controlling terminal");
    }
    if (this.session && !(steal && process.uid === 0)) {
      throw new SystemError("EPERM", "the terminal controls another session");
    }
    this.release();
    this.session = process.session;
    this.session.terminal = this;
    this.table = process.table;
    this.foreground = process.pgid;
  }

  /** TIOCNOTTY. */
  relinquish(process: Process | undefined): void {
    if (!process || !this.controls(process)) throw notControlling();
    if (process.sid === process.pid) this.release();
    else process.join({ id: process.pid }, process.pid);
  }

  leaderEnded(): void {
    const { session } = this;
    const foreground = this.foregroundProcesses();
    this.release();
    for (const process of foreground) process.kill("SIGHUP");
    this.device.files.revoke((process) => process?.session === session);
  }

  getForeground(process: Process | undefined): number {
    this.checkControls(process);
    return this.foreground;
  }

  getSessionId(process: Process | undefined): number {
    return this.checkControls(process).id;
  }

  setForeground(process: Process | undefined, pgid: number): void {
    const session = this.checkControls(process);
    const { takesAnyGroup } = this.device.dialect.session;
    checkInteger("the process group", pgid, takesAnyGroup ? NO_GROUP : 1, MAX_PID);
    const named =
      this.table?.processes.filter((one) => one.pgid === pgid || one.pid === pgid) ?? [];
    const allowed = takesAnyGroup
      ? named.every((one) => one.session === session && (!process || mayControl(process, one)))
      : named.some((one) => one.pgid === pgid && one.session === session);
    if (!allowed)
      throw new SystemError("EPERM", `process group ${pgid} is not this session's to use`);
    this.foreground = pgid;
  }

  /**
   * Whether a process may go ahead with a read (SIGTTIN), or a write or change (SIGTTOU). If not,
   * its group has been sent the signal and the call should wait.
   */
  admits(process: Process, signal: "SIGTTIN" | "SIGTTOU"): boolean {
    if (process.pgid === this.foreground || process.session !== this.session) return true;
    if (this.foreground === NO_GROUP || this.device.effective.c_line === OTTYDISC) return true;
    const deaf = process.ignoresOrBlocks(signal);
    if (deaf && signal === "SIGTTOU") return true;
    if (deaf || process.table.isOrphaned(process.pgid)) {
      throw new SystemError("EIO", "a background process cannot use the terminal");
    }
    process.table.kill(-process.pgid, signal);
    return false;
  }

  /** A process that has given the terminal up may still have the group's number. */
  foregroundProcesses(): Process[] {
    return this.table?.group(this.foreground).filter((process) => this.controls(process)) ?? [];
  }

  signalForeground(signal: Signal): void {
    this.signal(this.foregroundProcesses(), signal);
  }

  signalHangup(): void {
    const leader = this.table?.processes.filter(({ pid }) => pid === this.session?.id) ?? [];
    const toLeader = this.device.dialect.session.hangupSignals === "leader";
    const targets = toLeader ? leader : this.foregroundProcesses();
    this.signal(targets, "SIGHUP");
    for (const process of targets) if (process.state === "stopped") process.kill("SIGCONT");
  }

  /** Also tells an app that has no processes, in a promise job like any other handler. */
  signal(processes: readonly Process[], signal: Signal): void {
    if (this.onSignal) void Promise.resolve(signal).then(this.onSignal);
    for (const process of processes) process.kill(signal);
  }

  /** What STATUS prints. XS accounts for neither processor time nor memory by process. */
  statusLine(): string {
    const { table } = this;
    const process = this.foregroundProcesses().pop();
    if (!table || !process) return "load: 0.00  no foreground process";
    const load = table.processes.filter(({ state, calls }) => state === "running" && !calls.length);
    const channel = process.calls.length > 0 ? process.calls[0].channel : "running";
    const state = process.state === "stopped" ? "stopped" : channel;
    const seconds = ((table.clock.now() - process.startedAt) / 1000).toFixed(2);
    return `load: ${load.length}.00  cmd: ${process.name} ${process.pid} [${state}] ${seconds}r`;
  }

  private checkControls(process: Process | undefined): Session {
    if (!this.session || (process && !this.controls(process))) throw notControlling();
    return this.session;
  }

  private release(): void {
    if (this.session) this.session.terminal = undefined;
    this.session = this.table = undefined;
    this.foreground = NO_GROUP;
  }
}

function notControlling(): SystemError {
  return new SystemError("ENOTTY", "this is not the caller's controlling terminal");
}

function mayControl(caller: Process, other: Process): boolean {
  if (caller.uid === 0 || caller.uid === other.uid) return true;
  return (
    other.parent !== undefined && (other.parent === caller || mayControl(caller, other.parent))
  );
}
