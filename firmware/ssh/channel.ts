// A connection's one session channel: RFC 4254, sections 4 to 6.
import type { ByteRuns } from "../../hal/byte-runs.js";
import { END_OF_STREAM, type Socket, type SocketListener } from "../../hal/network.js";
import { ByteBuffer } from "../base/byte-buffer.js";
import { messageOf } from "../base/errors.js";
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

/** Our number for it, how much the peer may send ahead, and in what pieces. */
export const CHANNEL_ID = 0;
export const WINDOW = 4096;
export const PIECE = 1024;
const MOST_BREAKS = 4;
const DATA_LENGTH_AT = 5;

export interface ChannelEvents {
  /** Returns whether the request is granted. */
  onRequest(name: string, rest: Message): boolean;
  /** The answer to one of our own requests. */
  onReply?(granted: boolean): void;
  /** This end has closed it. It may still make a last request. */
  onClosing(): void;
}

/** Refuses whatever is not for a session, since nothing else is supported. */
export function decline(transport: Transport, next: Message): void {
  if (next.type === GLOBAL_REQUEST) {
    next.string();
    if (next.boolean()) transport.send(message(REQUEST_FAILURE));
  } else if (next.type === CHANNEL_OPEN) {
    const code = next.text() === "session" ? ADMINISTRATIVELY_PROHIBITED : UNKNOWN_CHANNEL_TYPE;
    transport.send(
      message(CHANNEL_OPEN_FAILURE, next.uint32(), code, "only one session is supported", ""),
    );
  } else if (next.type !== USERAUTH_REQUEST) {
    transport.sendUnimplemented();
  }
}

/** It is a Socket, whose window is its back-pressure. So whatever can use a TCP connection can use this. */
export class Channel implements Socket {
  private listener: SocketListener | undefined;
  private readonly inbox: ByteBuffer;
  /** Bytes that have been read, and that the peer has not yet been allowed to replace. */
  private owed = 0;
  private readonly peerId: number;
  private peerWindow: number;
  private readonly peerPiece: number;
  private readonly dataHead: Uint8Array;
  private readonly dataHeadView: DataView;
  private inputHasEnded = false;
  private isLost = false;
  private isClosed = false;
  /** Each waits for so many more bytes to be read. */
  private readonly breaks: { after: number; ms: number }[] = [];
  private breakHandler: ((ms: number) => Promise<void>) | undefined;
  private isBreaking = false;
  private readonly tellReady = (): void => void (this.isClosed || this.listener?.onReady());

  /** `terms` is where the peer's number, window and largest packet are next to be read. */
  constructor(
    private readonly transport: Transport,
    terms: Message,
    readonly remoteAddress: string,
    runs: ByteRuns,
    private readonly events: ChannelEvents,
  ) {
    this.peerId = terms.uint32();
    this.peerWindow = terms.uint32();
    this.peerPiece = Math.min(terms.uint32(), PIECE);
    this.inbox = new ByteBuffer(WINDOW, runs);
    this.dataHead = message(CHANNEL_DATA, this.peerId, 0);
    this.dataHeadView = new DataView(this.dataHead.buffer);
  }

  /** Handles messages until the peer closes the channel. Rejects if the connection ends first. */
  async run(): Promise<void> {
    try {
      for (;;) {
        const next = await this.transport.receive();
        if (next.type < CHANNEL_WINDOW_ADJUST || next.type > CHANNEL_FAILURE)
          decline(this.transport, next);
        else if (next.uint32() !== CHANNEL_ID) throw new SshError("there is no such channel");
        else if (next.type === CHANNEL_CLOSE) break;
        else this.handle(next);
      }
      if (!this.isClosed) this.send(CHANNEL_CLOSE);
      this.lose("the session was closed");
    } catch (error) {
      this.lose(messageOf(error));
      throw error;
    }
  }

  send(type: number, ...fields: Field[]): void {
    if (!this.isLost && !this.isClosed) this.transport.send(message(type, this.peerId, ...fields));
  }

  request(name: string, wantsReply: boolean, ...fields: Field[]): void {
    this.send(CHANNEL_REQUEST, name, wantsReply, ...fields);
  }

  /** Puts a break in its place among the bytes, for `onBreak`. Returns whether there was room. */
  queueBreak(ms: number): boolean {
    if (this.breaks.length === MOST_BREAKS) return false;
    this.breaks.push({ after: this.inbox.size, ms });
    this.tellReady();
    return true;
  }

  /** Nothing more is read until the handler has finished. */
  onBreak(handler: (ms: number) => Promise<void>): void {
    this.breakHandler = handler;
  }

  listen(listener: SocketListener): void {
    this.listener = listener;
  }

  read(target: Uint8Array): number {
    const { inbox, breaks } = this;
    if (breaks.at(0)?.after === 0 || this.isBreaking) return this.startBreak();
    if (inbox.size === 0) return this.inputHasEnded ? END_OF_STREAM : 0;
    const count = inbox.take(target, Math.min(target.length, breaks.at(0)?.after ?? WINDOW));
    for (const waiting of breaks) waiting.after -= count;
    this.owed += count;
    if (this.owed >= WINDOW / 2) {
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
    let at = start;
    while (at < end && !this.isLost && !this.isClosed) {
      const count = Math.min(end - at, this.peerWindow, this.peerPiece);
      this.dataHeadView.setUint32(DATA_LENGTH_AT, count);
      if (
        count === 0 ||
        !this.transport.trySend(this.dataHead, source, at, at + count, this.tellReady)
      )
        break;
      this.peerWindow -= count;
      at += count;
    }
    return at - start;
  }

  close(): void {
    if (this.isClosed) return;
    this.events.onClosing();
    this.send(CHANNEL_EOF);
    this.send(CHANNEL_CLOSE);
    this.isClosed = true;
  }

  private handle(next: Message): void {
    if (this.isClosed) return;
    if (next.type === CHANNEL_REQUEST) return this.answer(next);
    if (next.type >= CHANNEL_SUCCESS) return this.events.onReply?.(next.type === CHANNEL_SUCCESS);
    if (next.type === CHANNEL_WINDOW_ADJUST)
      this.peerWindow = Math.min(this.peerWindow + next.uint32(), 0xffff_ffff);
    else if (next.type === CHANNEL_EOF) this.inputHasEnded = true;
    else this.receiveData(next);
    this.tellReady();
  }

  private answer(request: Message): void {
    const name = request.text();
    const wantsReply = request.boolean();
    const isGranted = this.events.onRequest(name, request);
    if (wantsReply) this.send(isGranted ? CHANNEL_SUCCESS : CHANNEL_FAILURE);
  }

  /** A terminal has one screen, so standard error joins the rest. */
  private receiveData(next: Message): void {
    if (next.type === CHANNEL_EXTENDED_DATA) next.uint32();
    const data = next.string();
    if (data.length > this.inbox.room - this.owed)
      throw new SshError("the other side sent more than its window");
    this.inbox.put(data, 0, data.length);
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

  private lose(reason: string): void {
    // Nobody would ever take these, and they would hide the end of the stream.
    if (!this.breakHandler) this.breaks.length = 0;
    this.isLost = true;
    this.inputHasEnded = true;
    if (!this.isClosed) this.listener?.onFailed(reason);
    this.tellReady();
  }
}
