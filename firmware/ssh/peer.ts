import type { Timer } from "../../hal/clock.js";
import type { Socket } from "../../hal/network.js";
import type { Sodium } from "../../hal/sodium.js";
import { messageOf } from "../base/errors.js";
import { sleep } from "../jobs/sleep.js";
import { Connection, type ConnectionParts } from "../net/connection.js";
import { decline } from "./channel.js";
import { TOO_MANY_CONNECTIONS } from "./codes.js";
import { acceptLogin, type Login } from "./login.js";
import { SshError } from "./message.js";
import type { Identity } from "./public-key.js";
import { awaitSession, ServerSession } from "./server-session.js";
import { OUTBOX, Transport } from "./transport.js";

/** From the connection to the start of its session. */
const LOGIN_MS = 30_000;
/** OpenSSH hangs up only when its reader has taken all the output, and drops the rest if we go first. */
const GOODBYE_MS = 3_600_000;

export interface PeerSetup extends ConnectionParts {
  readonly sodium: Sodium;
  readonly hostKey: Identity;
  readonly allows: (login: Login) => boolean;
  readonly onSession: (user: string, session: ServerSession) => void;
}

/** One connection to the server. It is a stranger until it has a `login`. */
export class Peer {
  login: Login | undefined;
  /** Its session has ended, and it has yet to hang up. */
  isLeaving = false;
  private transport: Transport | undefined;
  private deadline: Timer | undefined;
  private readonly connection: Connection;
  readonly address: string;
  readonly connectedAt: number;

  constructor(
    socket: Socket,
    private readonly setup: PeerSetup,
  ) {
    this.connection = new Connection(socket, setup);
    this.address = socket.remoteAddress;
    this.connectedAt = setup.clock.now();
    this.endIn(LOGIN_MS, "the time to log in is over");
  }

  async serve(waitMs: number, makeRoom: (login: Login) => boolean): Promise<void> {
    const { setup, connection } = this;
    await sleep(setup.clock, waitMs);
    connection.checkUsable();
    connection.reserve(OUTBOX);
    const transport = new Transport(connection, setup.sodium, { hostKey: setup.hostKey });
    this.transport = transport;
    await transport.start();
    const login = await acceptLogin(transport, setup.allows);
    if (!makeRoom(login))
      throw new SshError("there are too many SSH sessions", TOO_MANY_CONNECTIONS);
    this.login = login;
    const session: ServerSession = new ServerSession(
      transport,
      await awaitSession(transport),
      this.address,
      setup.runs,
      {
        onStart: () => this.start(() => setup.onSession(login.user, session)),
        onClosing: () => this.leave(),
      },
    );
    await session.channel.run();
  }

  /** The client hangs up by itself once its session is closed, or is refused another. */
  async awaitGoodbye(): Promise<void> {
    this.leave();
    while (this.transport) decline(this.transport, await this.transport.receive());
  }

  end(cause: unknown): void {
    this.deadline?.cancel();
    this.transport?.end(cause);
    // A stranger must not keep a socket by leaving its last message unread.
    if (!this.login) this.connection.close(messageOf(cause));
  }

  private leave(): void {
    this.isLeaving = true;
    this.endIn(GOODBYE_MS, "the session is over");
  }

  private start(begin: () => void): void {
    this.deadline?.cancel();
    // After the answer to its request, and before any other message is read.
    void Promise.resolve().then(begin);
  }

  private endIn(ms: number, reason: string): void {
    if (this.connection.life === "gone" || this.connection.life === "finishing") return;
    this.deadline?.cancel();
    this.deadline = this.setup.clock.after(ms, () => this.end(new Error(reason)));
  }
}
