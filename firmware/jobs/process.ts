import type { Clock } from "../../hal/clock.js";
import { SystemError } from "../base/errors.js";
import { remove } from "../base/list.js";
import { BLOCKED, ProcessEnded, waitFor, WaitQueue } from "./call.js";
import { checkSignal, isCatchable, SIGNALS, type Disposition, type Signal } from "./signals.js";
import { sleep } from "./sleep.js";

/** The body of a process. What it returns is its exit code. */
export type Main = (process: Process) => Promise<number | void> | number | void;

export type Status =
  | { readonly kind: "exited"; readonly code: number }
  | { readonly kind: "killed"; readonly signal: Signal }
  | { readonly kind: "stopped"; readonly signal: Signal }
  | { readonly kind: "threw"; readonly error: unknown };

/** What jobs need to know of a controlling terminal. */
export interface Terminal {
  readonly foreground: number;
  readonly open: (flags: number, process: Process) => Promise<unknown>;
  leaderEnded(): void;
}

export class Session {
  terminal: Terminal | undefined;

  /** `id` is the leader's process id. */
  constructor(readonly id: number) {}

  setTerminal(terminal: Terminal | undefined): void {
    this.terminal = terminal;
  }
}

/** A process's view of the table that it is in; see ProcessTable. */
export interface Processes {
  readonly clock: Clock;
  readonly processes: readonly Process[];
  spawn(name: string, main: Main, options?: { uid?: number }): Process;
  kill(pid: number, signal: Signal): void;
  /** @internal */
  readonly hasRoom: boolean;
  /** @internal */
  add(name: string, main: Main, parent: Process | undefined, uid: number): Process;
  /** @internal */
  group(pgid: number): Process[];
  /** @internal */
  isOrphaned(pgid: number): boolean;
  /** @internal */
  remove(ended: Process): void;
}

/** Something that a process holds until it ends. */
export interface Resource {
  release(): void;
}

/**
 * An async function with a place in job control. JavaScript cannot be pre-empted, so a process stops
 * or dies at its next call, or in the one in which it waits.
 */
export class Process {
  state: "running" | "stopped" | "ended" = "running";
  /** @internal */
  interruptions = 0;
  /** @internal */
  readonly calls = new WaitQueue("");
  /** Why the process is not running. */
  status: Status | undefined;
  pgid: number;
  /** As SA_RESTART: a caught signal leaves the calls that are waiting to carry on. */
  restartsCalls = false;
  /** Resolves when the process ends, however it ends. */
  readonly ended: Promise<Status>;
  /** @internal */
  session: Session;
  /** @internal */
  readonly startedAt: number;
  private readonly resources: Resource[] = [];
  private readonly dispositions = new Map<Signal, Disposition>();
  private blocked: readonly Signal[];
  private pending: Signal[] = [];
  private readonly changes = new WaitQueue("wait");
  private announceEnd!: (status: Status) => void;

  /** @internal */
  constructor(
    readonly table: Processes,
    readonly pid: number,
    readonly name: string,
    public parent: Process | undefined,
    readonly uid: number,
    main: Main,
  ) {
    this.pgid = parent?.pgid ?? pid;
    this.session = parent?.session ?? new Session(pid);
    this.startedAt = table.clock.now();
    this.blocked = parent?.blocked ?? [];
    parent?.dispositions.forEach((disposition, signal) => {
      if (disposition === "ignore") this.dispositions.set(signal, disposition);
    });
    this.ended = new Promise((resolve) => {
      this.announceEnd = resolve;
    });
    void this.run(main);
  }

  get sid(): number {
    return this.session.id;
  }

  /** Starts a child, once the caller has had the rest of its turn to place it in a group. */
  spawn(name: string, main: Main, { uid = this.uid }: { uid?: number } = {}): Process {
    if (this.state === "ended") throw new ProcessEnded();
    return this.table.add(name, main, this, uid);
  }

  /** Waits until a child has stopped or ended. */
  wait(child: Process): Promise<Status> {
    return waitFor(child.changes, this, () => child.status ?? BLOCKED);
  }

  /** A caught signal ends the sleep with EINTR. */
  sleep(ms: number): Promise<void> {
    if (Number.isNaN(Number(ms)))
      return Promise.reject(new SystemError("EINVAL", "sleep takes a number of milliseconds"));
    return sleep(this.table.clock, ms, this);
  }

  setsid(): void {
    if (this.table.group(this.pid).length > 0) {
      throw new SystemError("EPERM", "a process group leader cannot start a session");
    }
    this.leaveSession();
  }

  /** Joins a group of the same session, or by default starts one. */
  setpgid(pgid = this.pid): void {
    if (this.sid === this.pid) throw new SystemError("EPERM", "a session leader keeps its group");
    if (pgid !== this.pid && !this.table.group(pgid).some(({ sid }) => sid === this.sid)) {
      throw new SystemError("EPERM", `no process group ${pgid} in this session`);
    }
    this.pgid = pgid;
  }

  /** Says what a signal does from now on. A handler runs in a promise job of its own. */
  signal(signal: Signal, disposition: Disposition): void {
    checkSignal(signal);
    if (!isCatchable(signal)) throw new SystemError("EINVAL", `${signal} cannot be changed`);
    if (disposition === "default") this.dispositions.delete(signal);
    else this.dispositions.set(signal, disposition);
    if (disposition === "ignore") this.pending = this.pending.filter((one) => one !== signal);
  }

  block(...signals: Signal[]): void {
    this.blocked = [...new Set([...this.blocked, ...signals.filter(isCatchable)])];
  }

  unblock(...signals: Signal[]): void {
    this.blocked = this.blocked.filter((signal) => !signals.includes(signal));
    this.deliverPending();
  }

  /** Sends this process a signal. */
  kill(signal: Signal): void {
    checkSignal(signal);
    if (this.state === "ended") return;
    if (signal === "SIGKILL") return this.end({ kind: "killed", signal });
    const { action } = SIGNALS[signal];
    const opposite = action === "stop" ? "continue" : action === "continue" ? "stop" : undefined;
    this.pending = this.pending.filter((one) => one !== signal && SIGNALS[one].action !== opposite);
    if (this.dispositions.get(signal) !== "ignore") this.pending.push(signal);

    const resumes = signal === "SIGCONT" && this.state === "stopped";
    if (resumes) this.changeState("running", undefined);
    this.deliverPending();
    if (resumes) this.calls.wake();
  }

  /** @internal Ends the process as if its body had returned `code`. */
  exit(code: number): void {
    this.end({ kind: "exited", code });
  }

  /** @internal What it waits for, if anything. */
  get channel(): string | undefined {
    return this.calls.waiting.at(0)?.channel;
  }

  /** @internal */
  hold(resource: Resource): void {
    this.resources.push(resource);
  }

  /** @internal */
  letGo(resource: Resource): void {
    remove(this.resources, resource);
  }

  /** @internal */
  loseParent(): void {
    this.parent = undefined;
  }

  /** @internal */
  leaveSession(): void {
    this.join(new Session(this.pid), this.pid);
  }

  /** @internal */
  join(session: Session, pgid: number): void {
    this.session = session;
    this.pgid = pgid;
  }

  /** @internal */
  ignoresOrBlocks(signal: Signal): boolean {
    return this.dispositions.get(signal) === "ignore" || this.blocked.includes(signal);
  }

  private async run(main: Main): Promise<void> {
    const whileStopped = (): Promise<void> => waitFor(this.changes, this, () => undefined);
    try {
      await Promise.resolve();
      if (this.state !== "running") await whileStopped().catch(() => undefined);
      if (this.state === "ended") return;
      const code = (await main(this)) ?? 0;
      if (this.state === "stopped") await whileStopped().catch(() => undefined);
      this.end({ kind: "exited", code });
    } catch (error) {
      this.end({ kind: "threw", error });
    }
  }

  private deliverPending(): void {
    while (this.state === "running") {
      const signal = this.pending.find((one) => !this.blocked.includes(one));
      if (!signal) return;
      this.pending = this.pending.filter((one) => one !== signal);
      this.deliver(signal);
    }
  }

  private deliver(signal: Signal): void {
    const handler = this.dispositions.get(signal);
    const { action } = SIGNALS[signal];
    if (typeof handler === "function") {
      Promise.resolve()
        .then(() => (this.state === "ended" ? undefined : handler(signal)))
        .catch((error: unknown) => this.end({ kind: "threw", error }));
      if (this.restartsCalls) return;
      this.interruptions++;
      this.calls.wake();
    } else if (action === "terminate") {
      this.end({ kind: "killed", signal });
    } else if (action === "stop" && (signal === "SIGSTOP" || !this.table.isOrphaned(this.pgid))) {
      this.changeState("stopped", { kind: "stopped", signal });
    }
  }

  private changeState(state: "running" | "stopped", status: Status | undefined): void {
    this.state = state;
    this.status = status;
    this.tellParent();
  }

  private tellParent(): void {
    this.changes.wake();
    this.parent?.kill("SIGCHLD");
  }

  private end(status: Status): void {
    if (this.state === "ended") return;
    this.state = "ended";
    this.status = status;
    this.calls.wake();
    for (const resource of this.resources.splice(0)) resource.release();
    if (this.sid === this.pid) this.session.terminal?.leaderEnded();
    this.table.remove(this);
    this.tellParent();
    this.announceEnd(status);
  }
}
