// RFC 4253, for either end, with OpenSSH's strict key exchange.
import type { Timer } from "../../hal/clock.js";
import type { Sodium } from "../../hal/sodium.js";
import { visible } from "../base/ascii.js";
import { messageOf } from "../base/errors.js";
import { decodeText, encodeText } from "../base/text.js";
import { ConnectionClosed, type Connection } from "../net/connection.js";
import { readOffer, type Side } from "./algorithms.js";
import {
  BY_APPLICATION,
  DEBUG,
  DISCONNECT,
  IGNORE,
  KEX_ECDH_INIT,
  KEXINIT,
  LAST_KEX_MESSAGE,
  NEWKEYS,
  SERVICE_ACCEPT,
  UNIMPLEMENTED,
} from "./codes.js";
import { Greeting } from "./greeting.js";
import { KeyExchange, VERSION } from "./key-exchange.js";
import { encode, message, Reader, SshError, type Message } from "./message.js";
import { LONGEST_PAYLOAD, NOT_YET, OVERHEAD, CALL_AGAIN } from "./packets.js";
import { PacketReader, PacketWriter } from "./packets.js";
import type { Identity } from "./public-key.js";

/** A message is not read until there is this much room to answer it, and data leaves that room free. */
const ROOM_FOR_ANSWERS = 768;
export const OUTBOX = ROOM_FOR_ANSWERS + LONGEST_PAYLOAD + OVERHEAD;
/** The most that may be deferred during a key exchange, in bytes with packet overhead. */
const MOST_DEFERRED = LONGEST_PAYLOAD + OVERHEAD;
const MOST_PACKETS_BEFORE_LOGIN = 100;
/** Reads per event-loop iteration, so that a peer that never pauses cannot starve other work. */
const STEPS_PER_TURN = Object.freeze({ greeting: 256, beforeLogin: 1, afterLogin: 16 });
/** Our first KEXINIT waits this long for the peer's, so it can omit ciphers unsafe with that peer. */
const OFFER_WAIT_MS = 1000;
/** RFC 4253, section 9. */
const REKEY_BYTES = 2 ** 30;
const REKEY_MS = 3_600_000;

/** A server signs with its host key, and a client decides whether to trust that key. */
export type Role =
  | { readonly side: "server"; readonly hostKey: Identity }
  | { readonly side: "client"; checkHostKey(blob: Uint8Array): Promise<void> };

export interface TransportUser {
  /** While this is false, nothing is read. */
  readonly isListening: boolean;
  /** The first key exchange has completed. */
  onOpen(): void;
  /** An exception thrown here ends the connection. */
  onMessage(message: Message): void;
  /** A `trySend` that failed may now succeed. */
  onRoom(): void;
  /** Called once. No callback follows it. */
  onEnd(cause: unknown): void;
}

/**
 * What is expected next from the peer. The first key exchange starts at `version`, and a rekey at `open`.
 *
 *   version -> first offer -> offer -> [wrong guess] -> share -> [trust] -> new keys -> open
 *                               ^                                                        |
 *                               +--------------------------------------------------------+
 *
 * In `first offer`, our KEXINIT is not yet sent. From `offer` until `new keys`, other messages wait.
 */
type Phase =
  | { readonly name: "version"; readonly greeting: Greeting }
  | { readonly name: "first offer"; readonly patience: Timer }
  | {
      readonly name: "offer" | "wrong guess" | "share" | "trust" | "new keys";
      readonly exchange: KeyExchange;
    }
  | { readonly name: "open" | "ended" };

const OPEN: Phase = Object.freeze({ name: "open" });
const ENDED: Phase = Object.freeze({ name: "ended" });

function isNoise(type: number): boolean {
  return type === IGNORE || type === DEBUG || type === UNIMPLEMENTED;
}

function outOfPlace(type: number): SshError {
  return new SshError(`message ${type} is out of place`);
}

/** Sends and receives encrypted messages. It is driven by socket events, and never blocks. */
export class Transport {
  private phase: Phase;
  private readonly writer: PacketWriter;
  private readonly reader: PacketReader;
  private keyedAt = 0;
  private isLoggedIn = false;
  private wantsRoom = false;
  private isReading = false;
  private nextTurn: Timer | undefined;
  /** `sessionId`, `peerVersion` and `isStrict` are fixed by the first key exchange. */
  sessionId: Uint8Array | undefined;
  private peerVersion: Uint8Array = new Uint8Array(0);
  private isStrict = false;
  private packetsBeforeLogin = 0;
  /** Messages deferred until the key exchange ends, encoded as SSH strings, and their size as packets. */
  private deferred: Uint8Array | undefined;
  private deferredSize = 0;

  /** The connection has an outbox of OUTBOX. */
  constructor(
    private readonly connection: Connection,
    readonly sodium: Sodium,
    private readonly role: Role,
    private readonly user: TransportUser,
  ) {
    this.writer = new PacketWriter(connection, sodium);
    this.reader = new PacketReader(connection);
    this.phase = { name: "version", greeting: new Greeting(this.reader, this.peerSide) };
    connection.observe(this);
    connection.send(encodeText(`${VERSION}\r\n`));
    this.continueSoon();
  }

  /** Until then the peer gets a limited number of packets, and no new keys. */
  noteLogin(): void {
    this.isLoggedIn = true;
  }

  send(payload: Uint8Array): void {
    if (this.maySend) return this.write(payload);
    this.deferredSize += payload.length + OVERHEAD;
    if (this.deferredSize > MOST_DEFERRED)
      return this.fail("the other side does not finish the key exchange");
    this.deferred = encode({ raw: this.deferred ?? new Uint8Array(0) }, payload);
  }

  /** Sends `head` and the range as one message, if there is room now. */
  trySend(head: Uint8Array, body: Uint8Array, start: number, end: number): boolean {
    const needed = ROOM_FOR_ANSWERS + OVERHEAD + head.length + end - start;
    if (!this.maySend || this.connection.room < needed) {
      this.wantsRoom = true;
      return false;
    }
    this.write(head, body, start, end);
    this.rekeyIfDue();
    return true;
  }

  /** Answers the message that has just been received. */
  sendUnimplemented(): void {
    this.send(message(UNIMPLEMENTED, this.reader.sequence - 1));
  }

  /** Tells the peer why, if it can be told, and closes. */
  end(cause: unknown): void {
    const { phase, connection } = this;
    if (phase.name === "ended") return;
    const reason = messageOf(cause);
    const code = cause instanceof SshError ? cause.code : BY_APPLICATION;
    if (phase.name !== "version" && !(cause instanceof ConnectionClosed))
      this.write(message(DISCONNECT, code, visible(reason, 200), ""));
    if ("exchange" in phase) phase.exchange.wipe();
    if ("patience" in phase) phase.patience.cancel();
    this.phase = ENDED;
    this.nextTurn?.cancel();
    this.reader.close();
    this.writer.wipe();
    connection.finish(reason);
    this.user.onEnd(cause);
  }

  /** Makes what progress it can. Called on a socket event, or when `user` starts listening again. */
  onChange(): void {
    if (this.isReading || this.phase.name === "ended") return;
    this.isReading = true;
    try {
      this.connection.checkUsable();
      this.readSome();
      if (this.wantsRoom && this.maySend && this.connection.pending === 0) {
        this.wantsRoom = false;
        this.user.onRoom();
      }
    } catch (error) {
      this.end(error);
    } finally {
      this.isReading = false;
    }
  }

  private get peerSide(): Side {
    return this.role.side === "server" ? "client" : "server";
  }

  private get maySend(): boolean {
    return this.phase.name === "open" || this.phase.name === "new keys";
  }

  private mayRead(): boolean {
    const { name } = this.phase;
    const hasRoom = this.connection.room >= ROOM_FOR_ANSWERS;
    return name !== "ended" && name !== "trust" && hasRoom && this.user.isListening;
  }

  private readSome(): void {
    const { greeting, beforeLogin, afterLogin } = STEPS_PER_TURN;
    for (let steps = 0; this.mayRead(); steps++) {
      const { phase } = this;
      const most = this.isLoggedIn ? afterLogin : phase.name === "version" ? greeting : beforeLogin;
      if (steps >= most) return this.continueSoon();
      const isStarved =
        phase.name === "version" ? this.readVersion(phase.greeting) : this.readPacket();
      if (isStarved) return;
    }
  }

  /** Returns whether the socket would block, as does `readPacket`. */
  private readVersion(greeting: Greeting): boolean {
    const version = greeting.next();
    if (version === NOT_YET || version === CALL_AGAIN) return version === NOT_YET;
    this.peerVersion = version;
    // If the peer is also xstty, each end would wait for the other's KEXINIT.
    const ms = decodeText(version) === VERSION ? 0 : OFFER_WAIT_MS;
    const patience = this.connection.parts.clock.after(ms, () => this.offer(true));
    this.phase = { name: "first offer", patience };
    return false;
  }

  private readPacket(): boolean {
    const next = this.reader.next();
    if (next === NOT_YET || next === CALL_AGAIN) return next === NOT_YET;
    this.receive(next);
    next.expire();
    return false;
  }

  private receive(next: Message): void {
    const { type } = next;
    if (type === DISCONNECT) {
      const code = next.uint32();
      const reason = visible(decodeText(next.lastString().subarray(0, 200)), 160);
      throw new ConnectionClosed(`the other side disconnected: ${reason || `code ${code}`}`);
    }
    if (!this.isLoggedIn && ++this.packetsBeforeLogin > MOST_PACKETS_BEFORE_LOGIN)
      throw new SshError("too many messages before the login");

    if (type >= KEXINIT && type <= LAST_KEX_MESSAGE) return this.continueExchange(next);
    // Strict key exchange forbids even IGNORE, DEBUG and UNIMPLEMENTED during the first exchange.
    if (!this.sessionId && (this.isStrict || !isNoise(type))) throw outOfPlace(type);
    if (isNoise(type)) return;
    if (type > SERVICE_ACCEPT && type < KEXINIT) return this.sendUnimplemented();
    // Accepted even during a rekey, since AsyncSSH keeps sending then. The old keys authenticate it.
    this.rekeyIfDue();
    this.user.onMessage(next);
  }

  private continueExchange(next: Message): void {
    const { phase } = this;
    const mayBegin = phase.name === "first offer" || (phase.name === "open" && this.isLoggedIn);
    if (next.type === KEXINIT && (mayBegin || phase.name === "offer")) return this.takeOffer(next);
    if (phase.name === "wrong guess" && next.type >= KEX_ECDH_INIT) {
      this.phase = { ...phase, name: "share" };
    } else if (phase.name === "share") {
      this.takeShare(next, phase.exchange);
    } else if (phase.name === "new keys" && next.type === NEWKEYS) {
      this.takeNewKeys(phase.exchange);
    } else {
      throw outOfPlace(next.type);
    }
  }

  /** Sends our KEXINIT, unless it has been sent. */
  private offer(mayBeStrict: boolean): KeyExchange {
    const { phase } = this;
    if ("exchange" in phase) return phase.exchange;
    if ("patience" in phase) phase.patience.cancel();
    const exchange = new KeyExchange(this.sodium, this.role.side, !this.sessionId, mayBeStrict);
    this.phase = { name: "offer", exchange };
    this.write(exchange.ownOffer());
    return exchange;
  }

  private takeOffer(kexinit: Message): void {
    const offer = readOffer(kexinit, this.peerSide);
    if (!this.sessionId) {
      this.isStrict = offer.isStrict;
      if (this.isStrict && this.reader.sequence !== 1)
        throw new SshError("under strict key exchange, the offer must come first");
    }
    const exchange = this.offer(this.isStrict);
    exchange.choose(kexinit, offer, this.peerVersion, this.isStrict);
    this.phase = { name: offer.hasGuessedWrong ? "wrong guess" : "share", exchange };
    if (this.role.side === "client") this.write(exchange.ask());
  }

  private takeShare(next: Message, exchange: KeyExchange): void {
    const { role } = this;
    if (role.side === "server") {
      this.write(exchange.answer(next, role.hostKey));
      return this.sendNewKeys(exchange);
    }
    const hostKey = exchange.readAnswer(next);
    this.phase = { name: "trust", exchange };
    role
      .checkHostKey(hostKey)
      .then(() => {
        if (this.phase.name === "trust") this.sendNewKeys(exchange);
        this.onChange();
      })
      .catch((error: unknown) => this.end(error));
  }

  private sendNewKeys(exchange: KeyExchange): void {
    this.write(message(NEWKEYS));
    const cipher = exchange.cipherFor("sending", this.sessionId ?? exchange.hash);
    this.writer.useCipher(cipher, this.isStrict);
    this.phase = { name: "new keys", exchange };
    const deferred = new Reader(this.deferred ?? new Uint8Array(0));
    this.deferred = undefined;
    this.deferredSize = 0;
    while (!deferred.isAtEnd) this.write(deferred.string());
  }

  private takeNewKeys(exchange: KeyExchange): void {
    const isFirst = !this.sessionId;
    this.sessionId ??= exchange.hash;
    this.reader.useCipher(exchange.cipherFor("receiving", this.sessionId), this.isStrict);
    exchange.wipe();
    this.keyedAt = this.connection.parts.clock.now();
    this.phase = OPEN;
    if (isFirst) this.user.onOpen();
  }

  private rekeyIfDue(): void {
    const isWorn = Math.max(this.reader.traffic, this.writer.traffic) >= REKEY_BYTES;
    const isOld = this.connection.parts.clock.now() - this.keyedAt >= REKEY_MS;
    if ((isWorn || isOld) && this.isLoggedIn && this.phase.name === "open")
      this.offer(this.isStrict);
  }

  /** Never throws, since the caller may be in the middle of unrelated work. */
  private write(head: Uint8Array, body?: Uint8Array, start?: number, end?: number): void {
    if (this.phase.name === "ended" || this.connection.life !== "open") return;
    try {
      this.writer.send(head, body, start, end);
    } catch (error) {
      this.fail(messageOf(error));
    }
  }

  /** Closes the connection. `user.onEnd` is called in a later event-loop iteration. */
  private fail(reason: string): void {
    this.connection.close(reason);
    this.continueSoon();
  }

  private continueSoon(): void {
    this.nextTurn ??= this.connection.parts.clock.after(0, () => {
      this.nextTurn = undefined;
      this.onChange();
    });
  }
}
