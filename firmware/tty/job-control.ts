import { MAX_PID } from "../jobs/process-table.js";
import type { Process, Processes, Session, Terminal } from "../jobs/process.js";
import type { Signal } from "../jobs/signals.js";
import { checkInteger, SystemError } from "../base/errors.js";
import { OTTYDISC } from "../termios/flags.js";
import type { SessionRules } from "../termios/dialect.js";
import type { Settings } from "./attributes.js";
import type { Tap } from "./events.js";
import type { OpenFiles } from "./open-files.js";

const NO_GROUP = 0;

export interface JobControlParts {
  readonly settings: Settings;
  readonly files: Pick<OpenFiles, "revoke">;
  readonly tap: Tap;
  readonly onSignal: ((signal: Signal) => void) | undefined;
}

/** The terminal as a controlling terminal: its session, its foreground group, and who may use it. */
export class JobControl implements Terminal {
  private session: Session | undefined;
  private table: Processes | undefined;
  foreground = NO_GROUP;

  constructor(
    private readonly parts: JobControlParts,
    private readonly rules: SessionRules,
    readonly open: Terminal["open"],
  ) {}

  /** Zero if it controls none. */
  get sessionId(): number {
    return this.session?.id ?? 0;
  }

  controls(process: Process): boolean {
    return process.session === this.session;
  }

  acquireOnOpen(process: Process): void {
    const { acquiresOnOpen } = this.rules;
    if (process.session.terminal || acquiresOnOpen === "nobody") return;
    if (acquiresOnOpen === "any-process" && this.session) {
      process.join(this.session, this.foreground || process.pid);
      return;
    }
    if (acquiresOnOpen === "any-process") process.leaveSession();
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
    this.session.setTerminal(this);
    this.table = process.table;
    this.foreground = process.pgid;
  }

  /** TIOCNOTTY. */
  relinquish(process: Process | undefined): void {
    if (!process || !this.controls(process)) throw notControlling();
    if (process.sid === process.pid) this.release();
    else process.leaveSession();
  }

  leaderEnded(): void {
    const { session } = this;
    const foreground = this.foregroundProcesses();
    this.release();
    for (const process of foreground) process.kill("SIGHUP");
    this.parts.files.revoke((process) => process?.session === session);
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
    const { takesAnyGroup } = this.rules;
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
    if (this.foreground === NO_GROUP || this.parts.settings.effective.c_line === OTTYDISC)
      return true;
    const deaf = process.ignoresOrBlocks(signal);
    if (deaf && signal === "SIGTTOU") return true;
    if (deaf || process.table.isOrphaned(process.pgid)) {
      throw new SystemError("EIO", "a background process cannot use the terminal");
    }
    process.table.kill(-process.pgid, signal);
    return false;
  }

  /** A process that has given the terminal up may still have the group's number. */
  private foregroundProcesses(): Process[] {
    return this.table?.group(this.foreground).filter((process) => this.controls(process)) ?? [];
  }

  signalForeground(signal: Signal): void {
    this.signal(this.foregroundProcesses(), signal);
  }

  signalHangup(): void {
    const leader = this.table?.processes.filter(({ pid }) => pid === this.session?.id) ?? [];
    const toLeader = this.rules.hangupSignals === "leader";
    const targets = toLeader ? leader : this.foregroundProcesses();
    this.signal(targets, "SIGHUP");
    for (const process of targets) if (process.state === "stopped") process.kill("SIGCONT");
  }

  /** Also tells an app that has no processes, in a promise job like any other handler. */
  signal(processes: readonly Process[], signal: Signal): void {
    const { tap, onSignal } = this.parts;
    tap.observer?.({ type: "signal", signal });
    if (onSignal) void Promise.resolve(signal).then(onSignal);
    for (const process of processes) process.kill(signal);
  }

  /** What STATUS prints. XS accounts for neither processor time nor memory by process. */
  statusLine(): string {
    const { table } = this;
    const process = this.foregroundProcesses().pop();
    if (!table || !process) return "load: 0.00  no foreground process";
    const load = table.processes.filter(({ state, channel }) => state === "running" && !channel);
    const state = process.state === "stopped" ? "stopped" : (process.channel ?? "running");
    const seconds = ((table.clock.now() - process.startedAt) / 1000).toFixed(2);
    return `load: ${load.length}.00  cmd: ${process.name} ${process.pid} [${state}] ${seconds}r`;
  }

  private checkControls(process: Process | undefined): Session {
    if (!this.session || (process && !this.controls(process))) throw notControlling();
    return this.session;
  }

  private release(): void {
    this.session?.setTerminal(undefined);
    this.session = undefined;
    this.table = undefined;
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
