import type { Timer } from "../../hal/clock.js";
import type { Socket } from "../../hal/network.js";
import type { Sodium } from "../../hal/sodium.js";
import { messageOf } from "../base/errors.js";
import type { Lease } from "../budget/budget.js";
import { Connection, type ConnectionParts } from "../net/connection.js";
import { decline, isForChannel, refuseChannel, refuseChannelType } from "./channel.js";
import {
  ADMINISTRATIVELY_PROHIBITED,
  CHANNEL_OPEN,
  RESOURCE_SHORTAGE,
  USERAUTH_SUCCESS,
} from "./codes.js";
import { LoginCheck, type Authority, type Login } from "./login.js";
import { message, SshError, type Message } from "./message.js";
import type { Identity } from "./public-key.js";
import { ServerSession, type Route } from "./server-session.js";
import { OUTBOX, Transport, type TransportUser } from "./transport.js";

/** Long enough for a person to check the host key's fingerprint. */
const LOGIN_MS = 120_000;

export interface Routes {
  /** Returns a route for a new session of this user, or the reason for refusing it. */
  open(user: string): Route | string;
  /** Evicts a lower-priority client to free memory for this user. Returns whether it did. */
  evictFor(user: string): boolean;
}

export interface PeerSetup extends ConnectionParts {
  readonly sodium: Sodium;
  readonly hostKey: Identity;
  readonly authority: Authority;
  readonly routes: Routes;
}

export interface PeerOwner {
  /** Throws if there is no room for this user. */
  admit(peer: Peer, login: Login): void;
  /** `failure` is why the peer's last login attempt failed, if it tried and never succeeded. */
  onEnd(peer: Peer, reason: string, failure: string | undefined): void;
}

/** One connection to the SSH server. It authenticates, and then has one session at a time. */
export class Peer implements TransportUser {
  readonly isListening = true;
  login: Login | undefined;
  readonly address: string;
  readonly connectedAt: number;
  private readonly connection: Connection;
  /** Undefined while the connection waits to start its key exchange. */
  private transport: Transport | undefined;
  /** Set from the first key exchange until login. */
  private loginCheck: LoginCheck | undefined;
  /** The latest session. Its channel number is `sessionCount - 1`. */
  private session: ServerSession | undefined;
  private sessionCount = 0;
  /** First the delay before key exchange, and then the login timeout. */
  private timer: Timer | undefined;

  constructor(
    socket: Socket,
    private lease: Lease,
    waitMs: number,
    private readonly setup: PeerSetup,
    private readonly owner: PeerOwner,
  ) {
    this.connection = new Connection(socket, setup);
    this.connection.hold(lease);
    this.address = socket.remoteAddress;
    this.connectedAt = setup.clock.now();
    this.timer = setup.clock.after(waitMs, () => this.start(LOGIN_MS - waitMs));
  }

  get hasSession(): boolean {
    return this.session?.channel.state === "open";
  }

  /** Releases the connection's lease and replaces it with one from `take`. Returns whether that succeeded. */
  renewLease(take: () => Lease | undefined): boolean {
    this.lease.release();
    const lease = take();
    if (!lease) return false;
    this.lease = lease;
    this.connection.hold(lease);
    return true;
  }

  /** With `atOnce`, the connection's lease is released before this returns. */
  end(cause: unknown, atOnce = false): void {
    if (this.transport) this.transport.end(cause);
    else this.onEnd(cause);
    if (atOnce) this.connection.close(messageOf(cause));
  }

  onOpen(): void {
    if (this.transport) this.loginCheck = new LoginCheck(this.transport, this.setup.authority);
  }

  onMessage(next: Message): void {
    const { transport, login, loginCheck } = this;
    if (!transport) return;
    if (!login) return this.logIn(transport, loginCheck?.take(next));
    if (isForChannel(next)) return this.passToSession(next);
    if (next.type === CHANNEL_OPEN) return this.openSession(transport, login, next);
    decline(transport, next);
  }

  onRoom(): void {
    this.session?.channel.tellReady();
  }

  onEnd(cause: unknown): void {
    const { session, loginCheck } = this;
    const reason = messageOf(cause);
    this.timer?.cancel();
    this.session = undefined;
    // Close without draining, or an unauthenticated peer could hold the socket by not reading.
    if (!this.login) this.connection.close(reason);
    this.owner.onEnd(this, reason, loginCheck?.lastFailure);
    session?.channel.lose(reason);
    session?.abandon();
  }

  private start(loginMs: number): void {
    const { setup, connection } = this;
    this.timer = setup.clock.after(loginMs, () => this.end("the time to log in is over"));
    connection.reserve(OUTBOX);
    const role = { side: "server", hostKey: setup.hostKey } as const;
    this.transport = new Transport(connection, setup.sodium, role, this);
  }

  private logIn(transport: Transport, login: Login | undefined): void {
    if (!login) return;
    this.loginCheck = undefined;
    this.owner.admit(this, login);
    this.login = login;
    this.timer?.cancel();
    this.timer = undefined;
    transport.noteLogin();
    transport.send(message(USERAUTH_SUCCESS));
  }

  private openSession(transport: Transport, { user }: Login, opening: Message): void {
    const type = opening.text();
    if (type !== "session") return refuseChannelType(transport, opening, type);
    if (this.hasSession) {
      const reason = "a connection can have only one session at a time";
      return refuseChannel(transport, opening, ADMINISTRATIVELY_PROHIBITED, reason);
    }
    const route = this.setup.routes.open(user);
    if (typeof route === "string")
      return refuseChannel(transport, opening, RESOURCE_SHORTAGE, route);
    const terms = { remoteAddress: this.address, runs: this.setup.runs };
    try {
      this.session = new ServerSession(transport, opening, this.sessionCount, terms, route);
    } catch (error) {
      route.lease.release();
      throw error;
    }
    this.sessionCount++;
  }

  private passToSession(next: Message): void {
    const { session, sessionCount } = this;
    const id = next.uint32();
    if (id >= sessionCount) throw new SshError("there is no such channel");
    // Ignore messages for an earlier channel: we closed it, and the peer has not seen that yet.
    if (id < sessionCount - 1 || !session) return;
    session.channel.receive(next);
    if (session.channel.state === "open") return;
    this.session = undefined;
    session.abandon();
  }
}
