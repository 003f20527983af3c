import type { Sodium } from "../../hal/sodium.js";
import { visible } from "../base/ascii.js";
import { messageOf } from "../base/errors.js";
import { BLOCKED, waitFor, WaitQueue, type Caller } from "../jobs/call.js";
import type { Connection } from "../net/connection.js";
import { decline, isForChannel, PEER_PIECE } from "./channel.js";
import { ClientSession } from "./client-session.js";
import { CHANNEL_OPEN, CHANNEL_OPEN_CONFIRMATION, CHANNEL_OPEN_FAILURE } from "./codes.js";
import { message, SshError, type Message } from "./message.js";
import { Transport, type TransportUser } from "./transport.js";

/** The client end of an SSH connection. Until a session is open, each `receive` returns one message. */
export class SshClient implements TransportUser {
  readonly transport: Transport;
  private session: ClientSession | undefined;
  private sessionCount = 0;
  private arrived: Message | undefined;
  private ending: { readonly cause: unknown } | undefined;
  private readonly waiters = new WaitQueue("net");

  /** `connection` must have an outbox of OUTBOX bytes. */
  constructor(
    private readonly connection: Connection,
    sodium: Sodium,
    checkHostKey: (blob: Uint8Array) => Promise<void>,
    private readonly caller?: Caller,
  ) {
    this.transport = new Transport(connection, sodium, { side: "client", checkHostKey }, this);
  }

  /** Outside a session, reads only while a caller waits, so each reply is handled before the next is read. */
  get isListening(): boolean {
    return this.session !== undefined || this.waiters.waiting.length > 0;
  }

  /** Resolves after the first key exchange. Like every wait here, it rejects if the connection ends first. */
  async whenOpen(): Promise<void> {
    await this.until(() => this.transport.sessionId);
  }

  receive(): Promise<Message> {
    return this.until(() => {
      const { arrived } = this;
      this.arrived = undefined;
      return arrived;
    });
  }

  /** `window` is our receive window, in bytes. */
  async openSession(window: number): Promise<ClientSession> {
    const { transport, sessionCount: id } = this;
    this.sessionCount++;
    this.session = undefined;
    transport.send(message(CHANNEL_OPEN, "session", id, window, Math.min(window, PEER_PIECE)));
    for (;;) {
      const next = await this.receive();
      if (next.type !== CHANNEL_OPEN_CONFIRMATION && next.type !== CHANNEL_OPEN_FAILURE) {
        decline(transport, next);
        continue;
      }
      if (next.uint32() !== id) throw new SshError("there is no such channel");
      if (next.type === CHANNEL_OPEN_FAILURE) {
        next.uint32();
        throw new SshError(`the server refuses a session: ${visible(next.text(), 120)}`);
      }
      const terms = { window, remoteAddress: "", runs: this.connection.parts.runs };
      const session = new ClientSession(transport, next, terms);
      this.session = session;
      transport.onChange();
      return session;
    }
  }

  /** Resolves to the server's answer to the request that has just been made. */
  whenAnswered(session: ClientSession): Promise<boolean> {
    return this.until(() => session.takeAnswer() ?? (this.session === session ? undefined : false));
  }

  /** Resolves when the server closes the session. */
  async whenOver(session: ClientSession): Promise<void> {
    await this.until(() => this.session !== session || undefined);
  }

  onOpen(): void {
    this.waiters.wake();
  }

  onMessage(next: Message): void {
    const { session } = this;
    if (!session) {
      this.arrived = next.copy();
    } else if (!isForChannel(next)) {
      decline(this.transport, next);
    } else {
      if (next.uint32() !== this.sessionCount - 1) throw new SshError("there is no such channel");
      session.channel.receive(next);
      if (session.channel.state === "lost") this.session = undefined;
    }
    this.waiters.wake();
  }

  onRoom(): void {
    this.session?.channel.tellReady();
  }

  onEnd(cause: unknown): void {
    this.ending = { cause };
    this.session?.channel.lose(messageOf(cause));
    this.waiters.wake();
  }

  private until<Result>(look: () => Result | undefined): Promise<Result> {
    const waiting = waitFor(this.waiters, this.caller, () => {
      const result = look();
      if (result === undefined && this.ending) throw this.ending.cause;
      return result ?? BLOCKED;
    });
    this.transport.onChange();
    return waiting;
  }
}
