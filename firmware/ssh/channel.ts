// A session channel: RFC 4254, sections 4 to 6.
import type { ByteRuns } from "../../hal/byte-runs.js";
import { END_OF_STREAM, type Socket, type SocketListener } from "../../hal/network.js";
import { ByteBuffer } from "../base/byte-buffer.js";
import { putUint32 } from "./ciphers.js";
import {
  ADMINISTRATIVELY_PROHIBITED,
  CHANNEL_CLOSE,
  CHANNEL_DATA,
  CHANNEL_EOF,
  CHANNEL_EXTENDED_DATA,
  CHANNEL_FAILURE,
  CHANNEL_OPEN,
  CHANNEL_OPEN_FAILURE,
  CHANNEL_REQUEST,
  CHANNEL_SUCCESS,
  CHANNEL_WINDOW_ADJUST,
  GLOBAL_REQUEST,
  REQUEST_FAILURE,
  UNKNOWN_CHANNEL_TYPE,
  USERAUTH_REQUEST,
} from "./codes.js";
import { message, SshError, type Field, type Message } from "./message.js";
import type { Transport } from "./transport.js";

/** The most data bytes in a packet that we send (OWN_PIECE), and in one that the peer may (PEER_PIECE). */
const OWN_PIECE = 1024;
export const PEER_PIECE = 2048;
const MOST_BREAKS = 4;
const STANDARD_ERROR = 1;

export interface ChannelEvents {
  /** Returns whether the request is granted. */
  onRequest(name: string, rest: Message): boolean;
  /** Called after `onRequest`, once any reply has been sent. */
  afterRequest?(): void;
  /** The answer to one of our own requests. */
  onReply?(granted: boolean): void;
  /** This end has closed it. It may still make a last request. */
  onClosing(): void;
}

export interface ChannelTerms {
  /** Our receive window, in bytes. */
  readonly window: number;
  readonly remoteAddress: string;
  readonly runs: ByteRuns;
}

export function isForChannel({ type }: Message): boolean {
  return type >= CHANNEL_WINDOW_ADJUST && type <= CHANNEL_FAILURE;
}

/** The next field of `opening` must be the peer's channel number. */
export function refuseChannel(
  transport: Transport,
  opening: Message,
  code: number,
  reason: string,
): void {
  transport.send(message(CHANNEL_OPEN_FAILURE, opening.uint32(), code, reason, ""));
}

export function refuseChannelType(transport: Transport, opening: Message, type: string): void {
  const isKnown = /^(session|x11|(direct|forwarded)-tcpip)$/.test(type);
  const code = isKnown ? ADMINISTRATIVELY_PROHIBITED : UNKNOWN_CHANNEL_TYPE;
  refuseChannel(transport, opening, code, "xstty has no channels of this type");
}

/** Refuses whatever is not for a session, since nothing else is supported. */
export function decline(transport: Transport, next: Message): void {
  if (next.type === GLOBAL_REQUEST) {
    next.text();
    if (next.boolean()) transport.send(message(REQUEST_FAILURE));
  } else if (next.type === CHANNEL_OPEN) {
    refuseChannelType(transport, next, next.text());
  } else if (next.type !== USERAUTH_REQUEST) {
    transport.sendUnimplemented();
  }
}

/** It is a Socket, whose window is its back-pressure. So whatever can use a TCP connection can use this. */
export class Channel implements Socket {
  /**
   * - lost: the peer closed the channel, or the connection ended. Received data can still be read.
   * - closed: this end closed the channel, and ignores any further messages.
   */
  state: "open" | "lost" | "closed" = "open";
  private listener: SocketListener | undefined;
  private readonly inbox: ByteBuffer;
  /** Bytes that have been read, and that the peer has not yet been allowed to replace. */
  private owed = 0;
  private readonly peerId: number;
  private peerWindow: number;
  private readonly peerPiece: number;
  private readonly dataHead: Uint8Array;
  private inputHasEnded = false;
  /** Each waits for so many more bytes to be read. */
  private readonly breaks: { after: number; ms: number }[] = [];
  private breakHandler: ((ms: number) => Promise<void>) | undefined;
  private isBreaking = false;
  readonly remoteAddress: string;

  /** The next fields of `opening` must be the peer's channel number, window and maximum packet size. */
  constructor(
    private readonly transport: Transport,
    opening: Message,
    { window, remoteAddress, runs }: ChannelTerms,
    private readonly events: ChannelEvents,
  ) {
    this.peerId = opening.uint32();
    this.peerWindow = opening.uint32();
    this.peerPiece = Math.min(opening.uint32(), OWN_PIECE);
    this.inbox = new ByteBuffer(window, runs);
    this.dataHead = message(CHANNEL_DATA, this.peerId, 0);
    this.remoteAddress = remoteAddress;
  }

  // Called by the connection.

  /** Handles a message for this channel. The caller has already read the channel number. */
  receive(next: Message): void {
    if (this.state !== "open") return;
    if (next.type === CHANNEL_REQUEST) return this.answer(next);
    if (next.type >= CHANNEL_SUCCESS) return this.events.onReply?.(next.type === CHANNEL_SUCCESS);
    if (next.type === CHANNEL_CLOSE) {
      this.send(CHANNEL_CLOSE);
      return this.lose("the session was closed");
    }
    if (next.type === CHANNEL_WINDOW_ADJUST)
      this.peerWindow = Math.min(this.peerWindow + next.uint32(), 0xffff_ffff);
    else if (next.type === CHANNEL_EOF) this.inputHasEnded = true;
    else this.receiveData(next);
    this.tellReady();
  }

  tellReady(): void {
    if (this.state !== "closed") this.listener?.onReady();
  }

  lose(reason: string): void {
    if (this.state !== "open") return;
    // With no handler, queued breaks would block `read` from ever reaching the end of the stream.
    if (!this.breakHandler) this.breaks.length = 0;
    this.state = "lost";
    this.inputHasEnded = true;
    this.listener?.onFailed(reason);
    this.tellReady();
  }

  // Called by the session.

  send(type: number, ...fields: Field[]): void {
    if (this.state === "open") this.transport.send(message(type, this.peerId, ...fields));
  }

  request(name: string, wantsReply: boolean, ...fields: Field[]): void {
    this.send(CHANNEL_REQUEST, name, wantsReply, ...fields);
  }

  /** Queues a break after the bytes received so far. Returns false if the queue is full or has no handler. */
  queueBreak(ms: number): boolean {
    if (this.breaks.length === MOST_BREAKS) return false;
    this.breaks.push({ after: this.inbox.size, ms });
    this.tellReady();
    return this.breakHandler !== undefined;
  }

  /** Nothing more is read until the handler has finished. */
  onBreak(handler: (ms: number) => Promise<void>): void {
    this.breakHandler = handler;
  }

  /** As `write`, but to the peer's standard error. */
  writeError(source: Uint8Array, start: number, end: number): number {
    const head = message(CHANNEL_EXTENDED_DATA, this.peerId, STANDARD_ERROR, 0);
    return this.writeAfter(head, source, start, end);
  }

  /** Sends a short message to standard error, cut to the peer's window, without waiting for outbox room. */
  writeErrorNow(text: Uint8Array): void {
    const piece = text.subarray(0, Math.min(this.peerWindow, this.peerPiece));
    this.peerWindow -= piece.length;
    if (piece.length > 0) this.send(CHANNEL_EXTENDED_DATA, STANDARD_ERROR, piece);
  }

  // The Socket interface.

  listen(listener: SocketListener): void {
    this.listener = listener;
  }

  read(target: Uint8Array): number {
    const { inbox, breaks } = this;
    const beforeBreak = breaks.length > 0 ? breaks[0].after : Infinity;
    if (beforeBreak === 0 || this.isBreaking) return this.startBreak();
    if (inbox.size === 0) return this.inputHasEnded ? END_OF_STREAM : 0;
    const count = inbox.take(target, Math.min(target.length, beforeBreak));
    if (breaks.length > 0) for (const waiting of breaks) waiting.after -= count;
    this.owed += count;
    if (2 * this.owed >= inbox.bytes.length) {
      this.send(CHANNEL_WINDOW_ADJUST, this.owed);
      this.owed = 0;
    }
    return count;
  }

  discard(): number {
    this.breaks.length = 0;
    return this.inbox.clear();
  }

  write(source: Uint8Array, start: number, end: number): number {
    return this.writeAfter(this.dataHead, source, start, end);
  }

  close(): void {
    if (this.state === "closed") return;
    this.events.onClosing();
    this.send(CHANNEL_EOF);
    this.send(CHANNEL_CLOSE);
    this.state = "closed";
  }

  /** Sends the range in packets that start with `head`, whose last four bytes are set to the data length. */
  private writeAfter(head: Uint8Array, source: Uint8Array, start: number, end: number): number {
    let at = start;
    while (at < end && this.state === "open") {
      const count = Math.min(end - at, this.peerWindow, this.peerPiece);
      putUint32(head, head.length - 4, count);
      if (count === 0 || !this.transport.trySend(head, source, at, at + count)) break;
      this.peerWindow -= count;
      at += count;
    }
    return at - start;
  }

  private answer(request: Message): void {
    const name = request.text();
    const wantsReply = request.boolean();
    const isGranted = this.events.onRequest(name, request);
    if (wantsReply) this.send(isGranted ? CHANNEL_SUCCESS : CHANNEL_FAILURE);
    this.events.afterRequest?.();
  }

  /** A terminal has one screen, so standard error joins the rest. */
  private receiveData(next: Message): void {
    if (next.type === CHANNEL_EXTENDED_DATA) next.uint32();
    if (!next.stringInto(this.inbox, this.inbox.room - this.owed))
      throw new SshError("the other side sent more than its window");
  }

  private startBreak(): 0 {
    const { breakHandler } = this;
    if (!breakHandler || this.isBreaking) return 0;
    const [{ ms }] = this.breaks.splice(0, 1);
    const resume = (): void => {
      this.isBreaking = false;
      this.tellReady();
    };
    this.isBreaking = true;
    breakHandler(ms).then(resume, resume);
    return 0;
  }
}
