import type { Socket } from "../../hal/network.js";
import { messageOf } from "../base/errors.js";
import type { Lease } from "../budget/budget.js";
import { Connection, type ConnectionParts } from "../net/connection.js";
import { refusalLine } from "../net/refusal.js";
import { sendBreak } from "../tty/drain.js";
import type { TtyFile } from "../tty/file.js";
import { ClientFrames, type FrameLimits } from "./client-frames.js";
import { ROOM_FOR_ANSWERS, TelnetService } from "./telnet-service.js";

/** What is read from the line at a time, which holds the largest burst that a port gathers. */
export const CHUNK = 768;
/** Bytes read from a client at a time. The overhead of one read equals the cost of a thousand bytes. */
const STREAM_CHUNK = 1536;
const TELNET_CHUNK = 512;
const WATCHER_CHUNK = 64;
/** Outbox room needed before reading the line: a chunk doubled by Telnet escaping, plus Telnet replies. */
const TELNET_ROOM = 2 * CHUNK + 64;

/** What an SSH session has that a socket has not. */
export interface SessionHooks {
  /** With no handler, a break is refused. */
  onBreak(handler: ((ms: number) => Promise<void>) | undefined): void;
  setStatus(status: number): void;
  /** Writes one line to the session's standard error. */
  tell(text: string): void;
  /** Closes the whole SSH connection, not only the session. */
  disconnect(reason: string): void;
}

/** How a client connected. */
export interface Entry {
  /** The port's name, as `who` shows it. */
  readonly port: string;
  readonly speaksTelnet?: boolean;
  /** The client connected read-only: to the watch port, or as the SSH user `watch`. */
  readonly onlyWatches?: boolean;
  readonly session?: SessionHooks;
}

/**
 * - waiting: for its turn. What it sends stays in its socket, and it is sent nothing.
 * - serving: its bytes go to the line, and the line's come to it.
 * - finishing: no more will come from it. Its bytes still go out, and the answer is still its own.
 * - watching: it is sent what the line sends, and what it sends is thrown away.
 * - gone: nothing more is its own.
 */
export type ClientState = "waiting" | "serving" | "finishing" | "watching" | "gone";

export interface ClientParts extends ConnectionParts, FrameLimits {
  readonly playsEspReset: boolean;
  readonly server: {
    /** Called when a client has finished sending, has gone, or has started waiting for the line. */
    review(): void;
    /** Called when a watcher sends data, which may put it in the queue for the line. */
    claim(client: Client): void;
  };
}

/** One connection to the server, from accept to gone. The server decides when it moves on. */
export class Client {
  readonly connection: Connection;
  private telnet: TelnetService | undefined = undefined;
  state: ClientState = "waiting";
  private readonly roomForData: number;
  /** How many bytes had been sent to the client when its input ended. */
  private sentAtEnd: number | undefined;
  readonly address: string;
  readonly connectedAt: number;
  /** Its own, since closing it is what frees a write that waits for the line. */
  private file: TtyFile | undefined;
  /** Resumes `onData` for a watcher that sent data and is now queued for the line. */
  private resume: (() => void) | undefined;
  wasAdmitted = false;

  constructor(
    readonly id: number,
    socket: Socket,
    readonly entry: Entry,
    private readonly parts: ClientParts,
  ) {
    this.connection = new Connection(socket, parts);
    this.roomForData = entry.speaksTelnet ? TELNET_ROOM : CHUNK;
    this.address = socket.remoteAddress;
    this.connectedAt = parts.clock.now();
  }

  get hasFinishedSending(): boolean {
    return this.sentAtEnd !== undefined;
  }

  /** Input has ended, with nothing sent since. Only a send can tell a TCP close from a half-close. */
  get mayHaveLeft(): boolean {
    return !this.entry.session && this.sentAtEnd === this.connection.sent;
  }

  /** A new client has sent data for the line. Never true for Telnet, whose negotiation looks like data. */
  get hasJob(): boolean {
    return !this.wasAdmitted && !this.entry.speaksTelnet && this.connection.peek() === "spoken";
  }

  get isReadOnly(): boolean {
    return this.state === "watching" || this.state === "waiting";
  }

  /** Starts serving the client, sending `replay` first. A watch-only client has no `file`. */
  admit(
    state: "serving" | "watching",
    file: TtyFile | undefined,
    replay: readonly Uint8Array[],
    lease: Lease,
  ): void {
    const { connection, parts, entry } = this;
    const replayed = replay.reduce((sum, piece) => sum + piece.length, 0);
    this.file = file;
    this.wasAdmitted = true;
    connection.hold(lease);
    connection.reserve(
      entry.speaksTelnet ? TELNET_ROOM + ROOM_FOR_ANSWERS + 2 * replayed : 2 * CHUNK + replayed,
    );
    this.enter(state);
    if (file && entry.speaksTelnet) this.telnet = new TelnetService(connection, file, parts, this);
    if (connection.life === "open") for (const piece of replay) this.send(piece, piece.length);
    void this.receive();
  }

  /** Switches an admitted client to serving or watching. */
  enter(state: "serving" | "watching"): void {
    const { file, entry, parts } = this;
    const shouldNotify = !this.resume || state === "serving";
    const isServed = state === "serving" && file;
    this.state = state;
    entry.session?.onBreak(isServed ? (ms) => sendBreak(file, parts.clock, ms) : undefined);
    if (shouldNotify && state === "watching") entry.session?.tell(this.whyItWatches());
    else if (shouldNotify && this.resume) entry.session?.tell("the line is now yours");
    this.resume?.();
    this.resume = undefined;
  }

  hasRoom(): boolean {
    return this.connection.room >= this.roomForData;
  }

  /** Resolves when it has room, or has gone. */
  whenRoom(): Promise<void> {
    return this.connection.whenRoom(this.roomForData).catch(() => undefined);
  }

  send(data: Uint8Array, count: number): void {
    const { connection, telnet } = this;
    if (connection.room < (telnet ? 2 * count + 1 : count))
      connection.lose("the client fell behind");
    if (telnet) return telnet.send(data, count);
    connection.putRun(data, 0, count);
    connection.flush();
  }

  refuse(reason: string): void {
    const { connection } = this;
    if (this.entry.session || this.wasAdmitted) return;
    const line = refusalLine(reason);
    connection.reserve(line.length);
    for (const byte of line) connection.put(byte);
    connection.flush();
  }

  /** Queued output is still sent, unless `atOnce`. With no `reason`, the client left of its own accord. */
  leave(reason: string | undefined, atOnce = false): void {
    const { connection } = this;
    const why = connection.reason || reason;
    if (this.state !== "gone" && why !== undefined) this.entry.session?.tell(why);
    this.state = "gone";
    if (atOnce) connection.close(why ?? "");
    this.telnet?.end();
    connection.finish(why ?? "the client left");
    this.resume?.();
    void this.file?.close();
  }

  /** Handles data from the client. Settles when the buffer may be reused. */
  onData(buffer: Uint8Array, length: number): Promise<unknown> | undefined {
    if (this.state === "serving") return this.file?.write(buffer.subarray(0, length));
    if (this.state === "watching" && this.file) this.parts.server.claim(this);
    if (this.state !== "waiting") return this.writeOrDiscard(buffer, length);
    const moved = new Promise<void>((resolve) => {
      this.resume = resolve;
    });
    this.parts.server.review();
    return moved.then(() => this.writeOrDiscard(buffer, length));
  }

  private writeOrDiscard(buffer: Uint8Array, length: number): Promise<unknown> | undefined {
    if (this.state === "serving") return this.onData(buffer, length);
    this.parts.losses.leaveUnread(length);
    return undefined;
  }

  private whyItWatches(): string {
    return this.entry.onlyWatches
      ? "you are only watching, and what you type is thrown away"
      : "the line is in use, so you are only watching";
  }

  private async receive(): Promise<void> {
    const { connection, telnet, file, parts } = this;
    const buffer = new Uint8Array(telnet ? TELNET_CHUNK : file ? STREAM_CHUNK : WATCHER_CHUNK);
    const source =
      file && parts.frameGap > 0 ? new ClientFrames(connection, file, parts) : connection;
    try {
      if (telnet) await telnet.receive(source, buffer);
      else
        for (let count = await source.read(buffer); count > 0; count = await source.read(buffer))
          await this.onData(buffer, count);
      // A break that it has left on would hold its own last bytes back.
      if (this.state === "serving") await file?.ioctl("TIOCCBRK");
    } catch (error) {
      if (this.state !== "gone") this.cutOff(messageOf(error));
    }
    this.sentAtEnd = connection.sent;
    if (this.state === "serving") this.state = "finishing";
    // An SSH session has an exit status, so make it fail if its data was discarded.
    if (this.state === "watching" && file && this.entry.session && connection.received > 0)
      this.cutOff("the line is in use, so what you sent was thrown away");
    parts.server.review();
  }

  private cutOff(reason: string): void {
    this.entry.session?.tell(reason);
    this.connection.close(reason);
  }
}
