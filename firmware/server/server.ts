import type { Timer } from "../../hal/clock.js";
import type { Socket } from "../../hal/network.js";
import { takeEvicting, NO_MEMORY, type Budget, type Lease } from "../budget/budget.js";
import { isAllowed, type AllowList } from "../net/allow-list.js";
import { Losses } from "../net/losses.js";
import type { Termios } from "../termios/termios.js";
import type { TtyFile } from "../tty/file.js";
import { Audience, type IdleListener } from "./audience.js";
import { Client, type ClientParts, type Entry } from "./client.js";
import { ServedLine, type LineSetup, type ServedTty } from "./served-line.js";
import { SETTLE_MS, Turn, type TurnLimits } from "./turn.js";

/** How often the clients are looked at: while something is about to be decided, and otherwise. */
const BRISK_MS = 50;
const LEISURELY_MS = 1000;
/** The console, and a takeover, wait no longer than this for a departed client's output to move. */
export const SHORT_PATIENCE_MS = 1000;
/** How long a negotiating Telnet client waits for the line before it watches. Some time out at 3 s. */
const TELNET_WAIT_MS = 2000;

const EVICTED = `another client needed the line, and ${NO_MEMORY} for both`;

export type SecondClient = "refuse" | "takeover" | "watch";

export interface ServerSetup extends LineSetup, TurnLimits {
  readonly allow: AllowList;
  readonly secondClient: SecondClient;
  readonly playsEspReset: boolean;
  readonly budget: Pick<Budget, "take">;
}

/** Decides who has the line, who waits for it and who watches. docs/network.md has the rules. */
export class Server {
  lastEnding = "";
  private turn: Turn | undefined;
  /** Operations in progress on the line: opening it, resetting it between clients, or a `borrow`. */
  private pendingOperations = 0;
  private isLent = false;
  private nextReview: Timer | undefined;
  private lastId = 0;
  private served = 0;
  private refused = 0;
  private readonly losses = new Losses();
  private readonly audience: Audience;
  private readonly line: ServedLine;
  private readonly clientParts: ClientParts;

  constructor(
    tty: ServedTty,
    private readonly setup: ServerSetup,
  ) {
    const { clock, runs, playsEspReset, frameGap, timeoutMs } = setup;
    const { losses } = this;
    this.audience = new Audience(setup.budget, setup.replayBytes);
    this.line = new ServedLine(tty, setup, this.audience, this);
    this.clientParts = { clock, runs, losses, playsEspReset, frameGap, timeoutMs, server: this };
  }

  get clientAddress(): string | undefined {
    return this.audience.present?.address;
  }

  get clients(): readonly Client[] {
    return this.audience.all.filter(
      ({ state, connection }) => state !== "watching" || connection.life === "open",
    );
  }

  get counters(): Record<"connections" | "refused" | "unclaimed" | "abandoned" | "unread", number> {
    const { abandoned, unread } = this.losses;
    const { served: connections, refused } = this;
    return { connections, refused, unclaimed: this.line.unclaimed, abandoned, unread };
  }

  /** Takes the line, at the start or when it has been lent. */
  start(): void {
    this.isLent = false;
    this.change(() => this.line.open());
  }

  /** Whether the line can be lent now, soon, or not at all. */
  availability(): "free" | "soon" | "in use" {
    this.review();
    const { turn } = this;
    if (!turn) return this.pendingOperations > 0 ? "soon" : "free";
    if (turn.heldMs >= this.setup.timeoutMs) return "free";
    if (turn.isAttended) return "in use";
    return turn.isDrained || turn.heldMs >= SHORT_PATIENCE_MS ? "free" : "soon";
  }

  /** Lets go of the line. Those who wait keep their places. */
  lend(): void {
    this.isLent = true;
    this.dropLine("the console took the line");
  }

  setIdleListener(idleListener: IdleListener): void {
    this.audience.idleListener = idleListener;
  }

  /** Runs one exchange for the idle listener, while clients wait. If the line is busy, says when to retry. */
  borrow(exchange: (file: TtyFile) => Promise<void>): "now" | "soon" | "not now" {
    const { file } = this.line;
    if (this.isLent || this.turn?.isAttended) return "not now";
    if (this.turn || this.pendingOperations > 0 || !file?.isConnected) return "soon";
    this.change(() => exchange(file));
    return "now";
  }

  stop(): void {
    this.isLent = true;
    this.dropLine("the adapter is restarting", true);
    for (const client of this.audience.all) this.dismiss(client, "the adapter is restarting", true);
    this.audience.closeLeaving();
    this.nextReview?.cancel();
  }

  accept(socket: Socket, entry: Entry): void {
    const { audience } = this;
    this.lastId++;
    const client = new Client(this.lastId, socket, entry, this.clientParts);
    if (!isAllowed(this.setup.allow, client.address))
      return this.refuse(client, "your address is not allowed");
    if (this.isLent && !entry.onlyWatches)
      return this.refuse(client, "the line is in use at the console");
    const lease = entry.onlyWatches ? this.leaseForWatcher(client) : this.leaseForNewClient(client);
    if (!lease) return;
    client.connection.hold(lease);
    if (entry.onlyWatches) this.startWatching(client);
    else audience.place(client, "waiting");
    // This may be the present client reconnecting, with its old connection's close not yet noticed.
    audience.present?.connection.lookAgain();
    this.review();
  }

  /** What the line goes back to after each client. */
  setModes(modes: Readonly<Termios>): void {
    this.line.setModes(modes);
  }

  kick(client: Client): void {
    const reason = "it was kicked at the console";
    if (client === this.audience.present) this.endTurn(reason, true);
    else this.dismiss(client, reason, true);
  }

  /** Evicts a watcher or, under takeover, the present client, to free memory. Returns whether it did. */
  evict(): boolean {
    const { present, watchers } = this.audience;
    const takesOver = this.setup.secondClient === "takeover";
    const loser = watchers.at(-1) ?? (takesOver ? present : undefined);
    if (!loser || this.isLent || (this.turn?.isAttended && !takesOver)) return false;
    if (loser === present) this.endTurn(EVICTED, true);
    else this.dismiss(loser, EVICTED, true);
    loser.entry.session?.disconnect(EVICTED);
    return true;
  }

  // Callbacks from Client and ServedLine.

  claim(client: Client): void {
    this.review();
    if (client.state !== "watching" || this.turn?.isCaughtUp || this.audience.isQueueFull) return;
    client.state = "waiting";
    this.audience.place(client, "waiting");
  }

  /** Carrier has dropped under -clocal. That ends the turn, as it would end a call. */
  onHangup(): void {
    this.change(async () => {
      this.dropLine("the line hung up");
      if (!this.isLent) await this.line.open();
    });
  }

  /** Makes every decision that is due. */
  review(): void {
    const { audience } = this;
    for (const client of [...audience.waiting, ...audience.watchers]) {
      const { life, reason } = client.connection;
      const isOfNoUse = client.state === "watching" || client.connection.peek() === "ended";
      if (life !== "open" && isOfNoUse) this.dismiss(client, reason);
    }
    if (this.turn) this.reviewTurn(this.turn);
    while (!this.turn && audience.waiting.length > 0 && this.beginTurn(audience.waiting[0]));

    const { turn } = this;
    this.nextReview?.cancel();
    if (audience.all.length === 0) return;
    const isDeciding = turn && (audience.waiting.length > 0 || turn.client.state !== "serving");
    const ms = isDeciding && turn.heldMs < LEISURELY_MS ? BRISK_MS : LEISURELY_MS;
    this.nextReview = this.setup.clock.after(ms, () => this.review());
  }

  private reviewTurn(turn: Turn): void {
    const { client } = turn;
    const { secondClient, timeoutMs, clock } = this.setup;
    const rival = this.audience.waiting.find((other) => this.isRival(other));
    const patienceMs = secondClient === "takeover" ? SHORT_PATIENCE_MS : timeoutMs;
    turn.note(this.line.progress(), clock.now());

    if (turn.hasStoppedReading) client.connection.lose("the client stopped reading");
    if (rival && turn.isAttended && secondClient === "takeover")
      return this.endTurn(`${rival.address} took over`);
    // A port scan comes and goes at once, and is no reason to throw a job away.
    const isWanted = rival && !rival.wasAdmitted && this.hasWaited(rival, SETTLE_MS);
    if (isWanted && turn.heldMs >= patienceMs) return this.endTurn("the line took no more output");
    if (turn.isOver(rival !== undefined)) {
      if (turn.isWhole) client.entry.session?.setStatus(0);
      return this.endTurn(undefined);
    }
    if (turn.isIdle) return this.endTurn("the client was idle");
    for (const other of this.audience.waiting) {
      if (secondClient === "watch" && this.shouldWatch(other, turn))
        this.startWatching(other, client);
      else if (turn.isStaying || this.hasTimedOutSilently(other))
        this.refuse(other, `the line is in use by ${client.address}`);
    }
  }

  /** Whether a waiting client competes for the line. Under `second-client watch`, it must have sent data. */
  private isRival(client: Client): boolean {
    if (this.setup.secondClient === "watch") return client.hasJob || client.wasAdmitted;
    return client.connection.peek() !== "ended";
  }

  private shouldWatch(client: Client, turn: Turn): boolean {
    if (turn.isStaying) return true;
    if (this.isRival(client)) return false;
    if (turn.isCaughtUp) return true;
    const patienceMs = client.connection.peek() === "spoken" ? TELNET_WAIT_MS : SETTLE_MS;
    return !turn.isEnding && this.hasWaited(client, patienceMs);
  }

  /** One that has closed without a word may be a port scan, so it never displaces anybody. */
  private hasTimedOutSilently(client: Client): boolean {
    return client.connection.peek() === "ended" && this.hasWaited(client, this.setup.timeoutMs);
  }

  private hasWaited({ connectedAt }: Client, ms: number): boolean {
    return this.setup.clock.now() - connectedAt >= ms;
  }

  /** Refuses the client if there is no room, after evicting a waiting client that closed without sending. */
  private leaseForNewClient(client: Client): Lease | undefined {
    const { audience } = this;
    const take = (): Lease | undefined =>
      audience.isQueueFull ? undefined : audience.leaseToWait(client.entry);
    const lease = takeEvicting(take, () => audience.waiting.length === 0 && this.evict());
    if (lease) return lease;
    const reason = audience.isQueueFull
      ? audience.whyQueueIsFull
      : `${NO_MEMORY} for another client`;
    const silent = audience.waiting.find(({ connection }) => connection.peek() === "ended");
    if (silent) this.refuse(silent, reason);
    return take() ?? void this.refuse(client, reason);
  }

  private leaseForWatcher(client: Client): Lease | undefined {
    const take = (): Lease | undefined => this.audience.leaseToWait(client.entry);
    return this.takeForWatcher(take) ?? void this.refuse(client, this.audience.whyWatcherIsRefused);
  }

  private takeForWatcher(take: () => Lease | undefined): Lease | undefined {
    const { audience } = this;
    const lease = audience.isAtWatcherLimit ? undefined : take();
    // Evict the newest half-closed watcher, since the oldest is the likeliest to be a logger.
    const absent = audience.watchers.filter(({ mayHaveLeft }) => mayHaveLeft).at(-1);
    if (lease || !absent) return lease;
    this.dismiss(absent, "another watcher came", true);
    return take();
  }

  /** Returns whether the client has stopped waiting. */
  private beginTurn(client: Client): boolean {
    const { line, setup, audience } = this;
    if (this.pendingOperations > 0 || !line.file?.isConnected) return false;
    const lease = client.wasAdmitted ? undefined : this.leaseForTurn(client);
    if (!lease && !client.wasAdmitted) {
      this.refuse(client, `${NO_MEMORY} for another client`);
      return true;
    }
    audience.place(client, "present");
    this.turn = new Turn(client, setup, line.progress(), setup.clock.now());
    line.greet();
    if (lease) this.admit(client, "serving", lease);
    else client.enter("serving");
    return true;
  }

  /** Evicts later clients in the queue, and then watchers, until the first in the queue has its memory. */
  private leaseForTurn(client: Client): Lease | undefined {
    const { audience } = this;
    const refuseLast = (): boolean => {
      const last = audience.waiting.slice(1).at(-1);
      if (last) this.refuse(last, `${NO_MEMORY} for another client`, true);
      last?.entry.session?.disconnect(EVICTED);
      return last !== undefined;
    };
    return takeEvicting(
      () => audience.leaseToReceive(client.entry),
      () => refuseLast() || this.evict(),
    );
  }

  private startWatching(client: Client, present?: Client): void {
    const { audience } = this;
    if (client.wasAdmitted) {
      audience.place(client, "watchers");
      return client.enter("watching");
    }
    const lease = this.takeForWatcher(() => audience.leaseToReceive(client.entry));
    const inUse = present ? `the line is in use by ${present.address}, and ` : "";
    if (!lease) return this.refuse(client, inUse + audience.whyWatcherIsRefused);
    audience.place(client, "watchers");
    this.admit(client, "watching", lease);
  }

  private admit(client: Client, state: "serving" | "watching", lease: Lease): void {
    const { line } = this;
    this.served++;
    client.admit(
      state,
      client.entry.onlyWatches ? undefined : line.file?.dup(),
      line.replay(),
      lease,
    );
  }

  /** With no `reason`, the client finished normally. */
  private endTurn(reason: string | undefined, atOnce = false): void {
    const hasSpoken = this.turn?.hasSpoken;
    this.line.forward();
    this.dismissPresent(reason, atOnce);
    this.change(async () => {
      await this.line.restore();
      await this.line.runDry();
      if (hasSpoken) await this.line.dropRemainder();
    });
  }

  private dismissPresent(reason: string | undefined, atOnce: boolean): void {
    const { present } = this.audience;
    if (!present) return;
    this.turn = undefined;
    this.dismiss(present, reason, atOnce);
    this.lastEnding = present.connection.reason;
  }

  private dismiss(client: Client, reason: string | undefined, atOnce = false): void {
    client.leave(reason, atOnce);
    this.audience.retire(client);
  }

  private refuse(client: Client, reason: string, atOnce = false): void {
    this.refused++;
    client.refuse(reason);
    this.dismiss(client, reason, atOnce);
  }

  /** Closes the line, first dismissing every client that has it open. */
  private dropLine(reason: string, atOnce = false): void {
    this.dismissPresent(reason, atOnce);
    for (const client of this.audience.all)
      if (client.wasAdmitted && !client.entry.onlyWatches) this.dismiss(client, reason, atOnce);
    this.line.close();
  }

  private change(work: () => Promise<void>): void {
    this.pendingOperations++;
    void work().then(() => {
      this.pendingOperations--;
      this.review();
    });
  }
}
