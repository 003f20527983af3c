import type { Socket } from "../../hal/network.js";
import { joinBytes } from "../base/bytes.js";
import { encodeText } from "../base/text.js";
import { takeEvicting, NO_MEMORY, type Budget, type Lease } from "../budget/budget.js";
import { isAllowed, type AllowList } from "../net/allow-list.js";
import { refuseSocket } from "../net/refusal.js";
import { DISCONNECT, TOO_MANY_CONNECTIONS } from "./codes.js";
import { VERSION } from "./key-exchange.js";
import type { Login } from "./login.js";
import { message, SshError } from "./message.js";
import { plainPacket } from "./packets.js";
import { Peer, type PeerOwner, type PeerSetup } from "./peer.js";

const MOST_UNAUTHENTICATED = 3;
const MOST_LOGINS = 4;
/** A younger connection is evicted only for a new one from an address with fewer connections. */
const FAIR_CHANCE_MS = 3000;
/** A key exchange blocks the JavaScript event loop, so new connections start this far apart. */
const EXCHANGE_SPACING_MS = 250;
const BUSY = "too many others are logging in";

export interface SshServerSetup extends PeerSetup {
  readonly allow: AllowList;
  readonly budget: Pick<Budget, "take" | "takeForOwner">;
  /** The user for whom the budget reserves a connection. */
  readonly owner: string;
}

/** A version line and a DISCONNECT packet. Clients show the packet's reason, but skip a line of text. */
function disconnection(reason: string): Uint8Array {
  const packet = plainPacket(message(DISCONNECT, TOO_MANY_CONNECTIONS, reason, ""));
  return joinBytes([encodeText(`${VERSION}\r\n`), packet]);
}

function displace(peer: Peer, reason: string): void {
  peer.end(new SshError(reason, TOO_MANY_CONNECTIONS), true);
}

/** Takes connections, and keeps those that have not logged in from being a nuisance. */
export class SshServer implements PeerOwner {
  /** Connections that have ended without a login. */
  refused = 0;
  /** Why the last such connection ended. */
  lastRefusal = "";
  private peers: readonly Peer[] = [];
  private nextExchangeAt = 0;

  constructor(private readonly setup: SshServerSetup) {}

  /** The key that clients see. */
  get hostKey(): Uint8Array {
    return this.setup.hostKey.blob;
  }

  get sessions(): readonly { readonly address: string; readonly login: Login }[] {
    return this.peers.flatMap(({ address, login, hasSession }) =>
      login && hasSession ? [{ address, login }] : [],
    );
  }

  accept(socket: Socket): void {
    const { allow, clock } = this.setup;
    if (!isAllowed(allow, socket.remoteAddress))
      return this.turnAway(socket, "your address is not allowed");
    const lease = this.makeRoomFor(socket.remoteAddress);
    if (typeof lease === "string") return this.turnAway(socket, lease, disconnection(lease));
    const waitMs = Math.min(
      Math.max(this.nextExchangeAt - clock.now(), 0),
      MOST_UNAUTHENTICATED * EXCHANGE_SPACING_MS,
    );
    this.nextExchangeAt = clock.now() + waitMs + EXCHANGE_SPACING_MS;
    this.peers = [...this.peers, new Peer(socket, lease, waitMs, this.setup, this)];
  }

  /** Ends the connections whose keys are no longer allowed. */
  enforceKeys(): void {
    for (const peer of this.peers) {
      if (peer.login && !this.setup.authority.allows(peer.login))
        peer.end(`the key has been removed, or may no longer log in as ${peer.login.user}`);
    }
  }

  stop(): void {
    for (const peer of this.peers) peer.end("the adapter is restarting");
  }

  /** Neither the owner nor the other users may fill every login slot. Evicts an idle connection if needed. */
  admit(peer: Peer, { user }: Login): void {
    const { owner, budget, routes } = this.setup;
    const loggedIn = this.peers.filter(({ login }) => login);
    const isOwner = user === owner;
    const alike = loggedIn.filter(({ login }) => (login?.user === owner) === isOwner);
    const rivals = alike.length === MOST_LOGINS - 1 ? alike : loggedIn;
    if (rivals === alike || loggedIn.length === MOST_LOGINS) {
      const idle = rivals.find(({ hasSession }) => !hasSession);
      if (!idle) throw new SshError("there are too many SSH sessions", TOO_MANY_CONNECTIONS);
      displace(idle, "another connection needed the place, and this one had no session");
    }
    const renew = (): boolean => peer.renewLease(() => budget.take("ssh connection"));
    if (!isOwner && !takeEvicting(renew, () => routes.evictFor(user)))
      throw new SshError(`${NO_MEMORY} for another SSH connection`, TOO_MANY_CONNECTIONS);
  }

  onEnd(peer: Peer, reason: string, failure: string | undefined): void {
    if (!this.peers.includes(peer)) return;
    this.peers = this.peers.filter((other) => other !== peer);
    if (!peer.login) this.noteRefusal(peer.address, failure ? `${failure}; ${reason}` : reason);
  }

  /** A new connection's lease, or why it is refused. Until login it may use the owner's reservation. */
  private makeRoomFor(address: string): Lease | string {
    const take = (): Lease | undefined => this.setup.budget.takeForOwner("ssh connection");
    const unauthenticated = this.peers.filter(({ login }) => !login);
    const lease = unauthenticated.length < MOST_UNAUTHENTICATED ? take() : undefined;
    if (lease) return lease;

    if (unauthenticated.length > 0) {
      const victim = this.chooseVictim(unauthenticated, address);
      if (!victim) return BUSY;
      displace(victim, BUSY);
    } else {
      const idle = this.peers.find(
        (peer) =>
          peer.login?.user === this.setup.owner && !peer.hasSession && this.isPastGracePeriod(peer),
      );
      if (idle) displace(idle, "another connection needed the memory, and this one had no session");
    }
    return take() ?? `${NO_MEMORY} for another SSH connection`;
  }

  /** Picks the oldest connection of the address that has the most, so no one host can lock the owner out. */
  private chooseVictim(unauthenticated: readonly Peer[], newAddress: string): Peer | undefined {
    const share = (of: string): number =>
      unauthenticated.filter(({ address }) => address === of).length + Number(of === newAddress);
    const victim = unauthenticated.reduce((worst, one) =>
      share(one.address) > share(worst.address) ? one : worst,
    );
    const isEvictable = this.isPastGracePeriod(victim) || share(victim.address) > share(newAddress);
    return isEvictable ? victim : undefined;
  }

  private isPastGracePeriod({ connectedAt }: Peer): boolean {
    return this.setup.clock.now() - connectedAt >= FAIR_CHANCE_MS;
  }

  /** A server may send a line of text before its version. */
  private turnAway(socket: Socket, reason: string, rest?: Uint8Array): void {
    refuseSocket(socket, reason, rest);
    this.noteRefusal(socket.remoteAddress, reason);
  }

  private noteRefusal(address: string, reason: string): void {
    this.refused++;
    this.lastRefusal = `${address}: ${reason}`;
  }
}
