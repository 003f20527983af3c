// RFC 4253, for either end, with OpenSSH's strict key exchange.
import type { Sodium } from "../../hal/sodium.js";
import { visible } from "../base/ascii.js";
import { messageOf } from "../base/errors.js";
import { decodeText, encodeText } from "../base/text.js";
import { ConnectionClosed, type Connection } from "../net/connection.js";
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
import { agreeSecret, checkOffer, deriveKeys, makeOffer, type Role } from "./key-exchange.js";
import { Message, message, SshError } from "./message.js";
import { LONGEST_PAYLOAD, OVERHEAD, PacketReader, PacketWriter } from "./packets.js";

const VERSION = "SSH-2.0-xstty";
const LONGEST_LINE = 255;
/** A server may say other things before its version. */
const MOST_LINES = 32;
/** A message is not read until there is this much room to answer it, and data leaves that room free. */
const ROOM_FOR_ANSWERS = 1024;
export const OUTBOX = ROOM_FOR_ANSWERS + LONGEST_PAYLOAD + OVERHEAD;
const MOST_DEFERRED = 16;
const MOST_PACKETS_BEFORE_LOGIN = 100;
/** RFC 4253, section 9. */
const REKEY_BYTES = 2 ** 30;
const REKEY_MS = 3_600_000;

/** Messages both ways, encrypted. Keys are exchanged inside `receive`, so its owner keeps one waiting. */
export class Transport {
  /** Empty until the first exchange is over. */
  sessionId: Uint8Array = new Uint8Array(0);
  private readonly reader: PacketReader;
  private readonly writer: PacketWriter;
  private peerVersion: Uint8Array = new Uint8Array(0);
  /** From our KEXINIT to our NEWKEYS, when other messages must wait. */
  private ownOffer: Uint8Array | undefined;
  /** From our KEXINIT to the peer's NEWKEYS. */
  private isExchanging = false;
  private readonly deferred: Uint8Array[] = [];
  private keyedAt = 0;
  private isLoggedIn = false;
  private speaksSsh = false;
  private onRoom: (() => void) | undefined;

  /** The connection has an outbox of OUTBOX. */
  constructor(
    private readonly connection: Connection,
    readonly sodium: Sodium,
    private readonly role: Role,
  ) {
    this.reader = new PacketReader(connection, sodium);
    this.writer = new PacketWriter(connection, sodium);
  }

  /** Resolves once the first keys are in use. */
  async start(): Promise<void> {
    this.connection.send(encodeText(`${VERSION}\r\n`));
    await this.receiveVersion();
    this.offer();
    await this.exchangeKeys((await this.receiveInExchange()).expect(KEXINIT));
  }

  /** Until then the peer gets a limited number of packets, and no new keys. */
  noteLogin(): void {
    this.isLoggedIn = true;
  }

  /** The next message that is not the transport's own. */
  async receive(): Promise<Message> {
    for (;;) {
      if (this.connection.room < ROOM_FOR_ANSWERS) await this.connection.whenRoom(ROOM_FOR_ANSWERS);
      const next = await this.receiveAny();
      if (next.type === KEXINIT && this.isLoggedIn) await this.exchangeKeys(next);
      else if (next.type >= KEXINIT && next.type <= LAST_KEX_MESSAGE)
        throw new SshError(`message ${next.type} is out of place`);
      else if (!this.passesOver(next)) return next;
    }
  }

  send(payload: Uint8Array): void {
    if (!this.ownOffer) this.writer.send(payload);
    else if (this.deferred.length < MOST_DEFERRED) this.deferred.push(payload);
    else this.connection.close("the other side does not finish the key exchange");
  }

  /** Sends `head` and the range as one message, if there is room now. If not, `onRoom` is called when there may be. */
  trySend(
    head: Uint8Array,
    body: Uint8Array,
    start: number,
    end: number,
    onRoom: () => void,
  ): boolean {
    const { connection } = this;
    const needed = ROOM_FOR_ANSWERS + OVERHEAD + head.length + end - start;
    if (!this.ownOffer && connection.room >= needed) {
      this.writer.send(head, body, start, end);
      this.rekeyIfDue();
      return true;
    }
    const isWaiting = this.onRoom !== undefined;
    this.onRoom = onRoom;
    if (!isWaiting && !this.ownOffer)
      void connection.whenRoom(OUTBOX).then(
        () => this.tellOfRoom(),
        () => undefined,
      );
    return false;
  }

  /** Answers the message that has just been received. */
  sendUnimplemented(): void {
    this.send(message(UNIMPLEMENTED, this.reader.sequence - 1));
  }

  /** Tells the peer why, if it can be told, and closes. */
  end(cause: unknown): void {
    const reason = messageOf(cause);
    const code = cause instanceof SshError ? cause.code : BY_APPLICATION;
    const canTell =
      this.speaksSsh && this.connection.life === "open" && !(cause instanceof ConnectionClosed);
    if (canTell) this.writer.send(message(DISCONNECT, code, visible(reason, 200), ""));
    this.connection.finish(reason);
  }

  private async receiveVersion(): Promise<void> {
    const mostLines = "hostKey" in this.role ? 1 : MOST_LINES;
    for (let count = 0; count < mostLines && !this.speaksSsh; count++) {
      this.peerVersion = await this.reader.receiveLine(LONGEST_LINE);
      this.speaksSsh = /^SSH-(2\.0|1\.99)-/.test(decodeText(this.peerVersion));
    }
    if (!this.speaksSsh) throw new SshError("the other side does not speak SSH 2");
  }

  private async receiveAny(): Promise<Message> {
    const next = new Message(await this.reader.receive());
    if (next.type === DISCONNECT) {
      const code = next.uint32();
      throw new ConnectionClosed(
        `the other side disconnected: ${visible(next.text(), 160) || `code ${code}`}`,
      );
    }
    if (!this.isLoggedIn && this.reader.sequence > MOST_PACKETS_BEFORE_LOGIN)
      throw new SshError("too many messages before the login");
    if (next.type > LAST_KEX_MESSAGE) this.rekeyIfDue();
    return next;
  }

  /** In the first exchange even noise is out of place: that is what makes it strict. */
  private async receiveInExchange(): Promise<Message> {
    for (;;) {
      const next = await this.receiveAny();
      if (this.sessionId.length === 0 || !this.passesOver(next)) return next;
    }
  }

  /** Whether it is noise, or a message of the transport's that we do not know. */
  private passesOver({ type }: Message): boolean {
    const isUnknown = type > SERVICE_ACCEPT && type < KEXINIT;
    if (isUnknown) this.sendUnimplemented();
    return isUnknown || type === IGNORE || type === DEBUG || type === UNIMPLEMENTED;
  }

  private rekeyIfDue(): void {
    const isWorn = Math.max(this.reader.bytes, this.writer.bytes) >= REKEY_BYTES;
    const isOld = this.connection.parts.clock.now() - this.keyedAt >= REKEY_MS;
    if ((isWorn || isOld) && this.isLoggedIn && !this.isExchanging) this.offer();
  }

  /** Sends our KEXINIT, unless it has been sent. */
  private offer(): Uint8Array {
    if (this.ownOffer) return this.ownOffer;
    this.isExchanging = true;
    this.ownOffer = makeOffer(this.sodium, this.role, this.sessionId.length === 0);
    this.writer.send(this.ownOffer);
    return this.ownOffer;
  }

  private async exchangeKeys(peerOffer: Message): Promise<void> {
    const { sodium, role, writer, peerVersion } = this;
    const isFirst = this.sessionId.length === 0;
    const greetings = {
      ownVersion: encodeText(VERSION),
      peerVersion,
      ownOffer: this.offer(),
      peerOffer: peerOffer.bytes.slice(),
    };
    const receive = (): Promise<Message> => this.receiveInExchange();
    if (checkOffer(peerOffer, role, isFirst)) {
      const { type } = await receive();
      if (type < KEX_ECDH_INIT || type > LAST_KEX_MESSAGE)
        throw new SshError(`message ${type} is out of place`);
    }
    const secret = await agreeSecret(
      { sodium, role, send: (payload) => writer.send(payload), receive },
      greetings,
    );
    const sessionId = isFirst ? secret.hash : this.sessionId;
    const [ours, theirs] = "hostKey" in role ? (["D", "C"] as const) : (["C", "D"] as const);
    writer.send(message(NEWKEYS));
    writer.useKeys(deriveKeys(sodium, secret, sessionId, ours));
    this.ownOffer = undefined;
    for (const payload of this.deferred.splice(0)) writer.send(payload);
    (await receive()).expect(NEWKEYS);
    this.reader.useKeys(deriveKeys(sodium, secret, sessionId, theirs));
    this.sessionId = sessionId;
    this.keyedAt = this.connection.parts.clock.now();
    this.isExchanging = false;
    this.tellOfRoom();
  }

  private tellOfRoom(): void {
    const { onRoom } = this;
    this.onRoom = undefined;
    onRoom?.();
  }
}
