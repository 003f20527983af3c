import type { Timer } from "../../hal/clock.js";
import type { Socket } from "../../hal/network.js";
import type { Budget, Lease } from "../budget/budget.js";
import { isAllowed, type AllowList } from "../net/allow-list.js";
import { Losses } from "../net/losses.js";
import type { Server } from "../server/server.js";
import type { TtyFile } from "../tty/file.js";
import { Bus, type BusSetup } from "./bus.js";
import { Master, type MasterOwner } from "./master.js";
import { BROADCAST, EXCEPTION } from "./rtu.js";

const MOST_MASTERS = 8;
/** When there is no room, a master that has been idle for this long is disconnected. */
const IDLE_MS = 10_000;
const RETRY_MS = 20;
/** How long a request waits for a client that is about to leave the line. */
const LINE_PATIENCE_MS = 2500;

const ILLEGAL_FUNCTION = 0x01;
const PATH_UNAVAILABLE = 0x0a;
const TARGET_FAILED_TO_RESPOND = 0x0b;

const COUNTED_AS = Object.freeze({
  broadcast: "broadcasts",
  timeout: "timeouts",
  damaged: "damaged",
  "bus busy": "lineInUse",
} as const);

export interface GatewaySetup extends BusSetup {
  readonly allow: AllowList;
  readonly budget: Pick<Budget, "take">;
  readonly server: Pick<Server, "borrow" | "setIdleListener">;
}

function exception(request: Uint8Array, code: number): Uint8Array {
  return Uint8Array.of(request[0], request[1] | EXCEPTION, code);
}

/** Modbus TCP to Modbus RTU. Each master has one request in the queue at most, so they take fair turns. */
export class Gateway implements MasterOwner {
  masters: readonly Master[] = [];
  private queue: readonly Master[] = [];
  private isExchanging = false;
  private retry: Timer | undefined;
  private lineTakenAt: number | undefined;
  private readonly bus: Bus;
  private readonly losses = new Losses();
  private readonly counts = {
    answered: 0,
    exceptions: 0,
    broadcasts: 0,
    timeouts: 0,
    damaged: 0,
    lineInUse: 0,
    malformed: 0,
    mastersRefused: 0,
  };

  constructor(private readonly setup: GatewaySetup) {
    this.bus = new Bus(setup);
    setup.server.setIdleListener(this.bus);
  }

  get counters(): Readonly<Record<string, number>> {
    const { lateAnswers, strayBytes } = this.bus;
    const { abandoned: answerBytesLost, unread: requestBytesLost } = this.losses;
    return { ...this.counts, lateAnswers, strayBytes, requestBytesLost, answerBytesLost };
  }

  accept(socket: Socket): void {
    const { allow, clock, runs } = this.setup;
    const lease = isAllowed(allow, socket.remoteAddress) ? this.makeRoom() : undefined;
    if (!lease) {
      // No reason is sent, since a master would take text for a damaged answer.
      this.counts.mastersRefused++;
      return socket.close();
    }
    const master = new Master(socket, lease, { clock, runs, losses: this.losses }, this);
    this.masters = [...this.masters, master];
    master.onChange();
  }

  stop(): void {
    for (const master of this.masters) master.close();
    this.retry?.cancel();
  }

  onRequest(master: Master): void {
    this.queue = [...this.queue, master];
    // From a timer, since a refusal leads straight to that master's next request.
    this.serveAfter(0);
  }

  onGone(master: Master, isMalformed: boolean): void {
    this.counts.malformed += Number(isMalformed);
    this.masters = this.masters.filter((other) => other !== master);
    this.queue = this.queue.filter((other) => other !== master);
  }

  private makeRoom(): Lease | undefined {
    const { budget, clock } = this.setup;
    const take = (): Lease | undefined =>
      this.masters.length < MOST_MASTERS ? budget.take("modbus master") : undefined;
    const lease = take();
    if (lease) return lease;
    const idle = this.masters.filter(
      ({ request, activeAt }) => !request && clock.now() - activeAt >= IDLE_MS,
    );
    idle.sort((one, other) => one.activeAt - other.activeAt)[0]?.close();
    return take();
  }

  private serveAfter(ms: number): void {
    this.retry?.cancel();
    this.retry = this.setup.clock.after(ms, () => this.serveNext());
  }

  private serveNext(): void {
    const { server, clock } = this.setup;
    if (this.isExchanging) return;
    for (const master of this.queue) if (master.hasReset) master.close();
    if (this.queue.length === 0) return;
    const master = this.queue.find(({ request }) => request && this.bus.mayAsk(request[0]));
    const request = master?.request;
    if (!request) return this.serveAfter(RETRY_MS);
    if (request[1] === 0 || request[1] & EXCEPTION) {
      this.counts.malformed++;
      return this.finish(master, exception(request, ILLEGAL_FUNCTION));
    }
    const start = server.borrow((line) => this.exchange(line, master, request));
    this.lineTakenAt = start === "soon" ? (this.lineTakenAt ?? clock.now()) : undefined;
    if (start === "now") return;
    if (clock.now() - (this.lineTakenAt ?? -Infinity) < LINE_PATIENCE_MS)
      return this.serveAfter(RETRY_MS);
    this.counts.lineInUse++;
    if (this.queue.length === 1) this.lineTakenAt = undefined;
    this.finish(master, exception(request, PATH_UNAVAILABLE));
  }

  private async exchange(line: TtyFile, master: Master, request: Uint8Array): Promise<void> {
    const { counts } = this;
    this.isExchanging = true;
    const outcome = await this.bus.exchange(line, request);
    this.isExchanging = false;
    if (typeof outcome !== "string") {
      counts[outcome[1] & EXCEPTION ? "exceptions" : "answered"]++;
      return this.finish(master, outcome);
    }
    counts[COUNTED_AS[outcome]]++;
    const code = outcome === "bus busy" ? PATH_UNAVAILABLE : TARGET_FAILED_TO_RESPOND;
    // Read first: the master's next request will overwrite this one.
    const unit = request[0];
    this.finish(master, exception(request, code));
    if (code === TARGET_FAILED_TO_RESPOND) this.failBacklogOf(unit);
  }

  /** Requests for a dead unit could otherwise come faster than they time out, and fill every place. */
  private failBacklogOf(unit: number): void {
    const { clock } = this.setup;
    for (const master of this.queue) {
      const { request, activeAt } = master;
      if (request?.[0] !== unit || clock.now() - activeAt <= this.bus.restMs) continue;
      this.counts.timeouts++;
      this.finish(master, exception(request, TARGET_FAILED_TO_RESPOND));
    }
  }

  /** A broadcast is never answered, whatever became of it. */
  private finish(master: Master, answer: Uint8Array): void {
    this.queue = this.queue.filter((other) => other !== master);
    master.answer(answer[0] === BROADCAST ? undefined : answer);
    this.serveAfter(0);
  }
}
