import { NO_MEMORY, type Budget, type Lease } from "../budget/budget.js";
import { bytesCost, type Cost, type Kind } from "../budget/costs.js";
import type { Client, Entry } from "./client.js";

const MOST_WAITING = 8;
const MOST_WATCHERS = 3;

/** Receives the line's data while no client has the line, as the Modbus gateway does. */
export interface IdleListener {
  hear(bytes: Uint8Array, count: number): void;
}

/** Tracks which clients have the line, wait or watch, and leases their memory. */
export class Audience {
  /** The client that has the line. */
  present: Client | undefined = undefined;
  /** The lists are replaced, never mutated, so that a client can be moved during iteration. */
  watchers: readonly Client[] = [];
  idleListener: IdleListener | undefined = undefined;
  waiting: readonly Client[] = [];
  /** A dismissed client whose connection may still be sending its last bytes. */
  private leaving: Client | undefined;

  constructor(
    private readonly budget: Pick<Budget, "take">,
    private readonly replayBytes: number,
  ) {}

  get all(): readonly Client[] {
    return [...(this.present ? [this.present] : []), ...this.waiting, ...this.watchers];
  }

  get isQueueFull(): boolean {
    return this.waiting.length >= MOST_WAITING;
  }

  get whyQueueIsFull(): string {
    return `${MOST_WAITING} clients are already waiting for the line`;
  }

  get isAtWatcherLimit(): boolean {
    return this.watchers.length >= MOST_WATCHERS;
  }

  get whyWatcherIsRefused(): string {
    return this.isAtWatcherLimit ? `${MOST_WATCHERS} are watching` : `${NO_MEMORY} for a watcher`;
  }

  /** Memory for a newly accepted client. An SSH session's socket is already charged to its connection. */
  leaseToWait({ session, onlyWatches }: Entry): Lease | undefined {
    const input = onlyWatches ? "discarded input" : "tcp input";
    return this.take(session ? ["client"] : ["client", input]);
  }

  /** The extra memory that a client needs to receive the line's data. */
  leaseToReceive({ session, speaksTelnet, onlyWatches }: Entry): Lease | undefined {
    const replay = bytesCost((speaksTelnet ? 2 : 1) * this.replayBytes);
    const kind = speaksTelnet ? "telnet listener" : onlyWatches ? "read-only listener" : "listener";
    return this.take(session ? [kind, replay] : [kind, replay, "tcp output"]);
  }

  place(client: Client, place: "present" | "waiting" | "watchers"): void {
    this.remove(client);
    if (place === "present") this.present = client;
    else this[place] = [...this[place], client];
  }

  /** Removes a client. Only the latest may go on draining, since each holds a socket and an outbox. */
  retire(client: Client): void {
    this.remove(client);
    if (client.connection.life === "gone" || client === this.leaving) return;
    this.closeLeaving();
    this.leaving = client;
  }

  closeLeaving(): void {
    this.leaving?.connection.close("");
    this.leaving = undefined;
  }

  private take(costs: readonly (Cost | Kind)[]): Lease | undefined {
    const lease = this.budget.take(...costs);
    if (lease || !this.leaving) return lease;
    this.closeLeaving();
    return this.budget.take(...costs);
  }

  private remove(client: Client): void {
    if (this.present === client) this.present = undefined;
    this.waiting = this.waiting.filter((other) => other !== client);
    this.watchers = this.watchers.filter((other) => other !== client);
  }
}
