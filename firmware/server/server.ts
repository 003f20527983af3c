import { OUTPUT_LINES } from "../../hal/modem-lines.js";
import type { Socket } from "../../hal/network.js";
import { sleep } from "../jobs/call.js";
import { O_NONBLOCK } from "../termios/flags.js";
import type { Termios } from "../termios/termios.js";
import type { TtyFile } from "../tty/file.js";
import { encodeText } from "../base/text.js";
import type { Tty } from "../tty/tty.js";
import { isAllowed } from "../net/allow-list.js";
import { History } from "./history.js";
import { CHUNK, Session, type Protocol, type SessionSetup } from "./client.js";

export interface ServerSetup extends SessionSetup {
  readonly modes: Readonly<Termios>;
  readonly allow: readonly string[];
  /** DTR and RTS with no client, and when one has just connected. */
  readonly idleLines: number;
  readonly clientLines: number;
}

export class ServerCounters {
  connections = 0;
  refused = 0;
  /** Bytes from the line while no client was there. */
  unclaimed = 0;
  /** Bytes still in the outbox when their client went. */
  abandoned = 0;
  /** Bytes that had come from a client, and were still unread when it was cut off. */
  unread = 0;
}

const EMPTY_READ_REST_MS = 10;

/** Serves the line to one client at a time. It holds the line open, so clients cause no edges. */
export class Server {
  readonly counters = new ServerCounters();
  lastEnding = "";
  private session: Session | undefined;
  private next: { socket: Socket; protocol: Protocol } | undefined;
  /** Undefined while the line is lent out. */
  private file: TtyFile | undefined;
  private readonly history: History | undefined;
  private running = false;

  constructor(
    private readonly tty: Tty,
    private readonly setup: ServerSetup,
  ) {
    if (setup.replayBytes > 0) this.history = new History(setup.replayBytes, setup.runs);
  }

  get client(): string | undefined {
    return this.session?.address;
  }

  async start(): Promise<void> {
    this.running = true;
    this.tty.device.setAttributes(this.setup.modes);
    const file = await this.tty.open(O_NONBLOCK);
    if (!this.isRunning()) return file.close();
    file.flags = 0;
    this.file = file;
    this.restoreLine();
    void this.forward(file);
  }

  stop(): void {
    const { file, next } = this;
    this.running = false;
    this.file = this.next = undefined;
    next?.socket.close();
    this.session?.close("the server stopped");
    void file?.close();
  }

  accept(socket: Socket, protocol: Protocol): void {
    const { session, setup } = this;
    if (!isAllowed(setup.allow, socket.remoteAddress))
      return this.refuse(socket, "your address is not allowed");
    if (!this.file?.isConnected) return this.refuse(socket, "the line is in use at the console");
    if (!session) return void this.serve(socket, protocol, this.file);
    const displaces = setup.takeover || session.isStuck;
    if (!displaces && (!session.isEnding || this.next)) {
      return this.refuse(socket, `the line is in use by ${session.address}`);
    }
    if (this.next) this.refuse(this.next.socket, "another client has taken over");
    this.next = { socket, protocol };
    // A socket tells of its failure only once, and its session would wait for ever.
    socket.listen({
      onReady: () => undefined,
      onFailed: () => {
        this.next = undefined;
        socket.close();
      },
    });
    if (displaces && !session.isEnding) session.close(`${socket.remoteAddress} took over`);
    else session.hurry();
  }

  private isRunning(): boolean {
    return this.running;
  }

  private refuse(socket: Socket, reason: string): void {
    const message = encodeText(`xstty: ${reason}\r\n`);
    this.counters.refused++;
    socket.write(message, 0, message.length);
    socket.close();
  }

  private async serve(socket: Socket, protocol: Protocol, file: TtyFile): Promise<void> {
    const session = new Session(socket, protocol, file.dup(), this.setup, this.tty);
    this.session = session;
    this.counters.connections++;
    this.tty.device.port.setLines(OUTPUT_LINES, this.setup.clientLines);
    for (const piece of this.history?.pieces() ?? []) session.send(piece, piece.length);

    this.lastEnding = await session.run();
    this.counters.abandoned += session.connection.abandoned;
    this.counters.unread += session.connection.unread;
    this.session = undefined;
    if (this.file) this.restoreLine();
    const { next } = this;
    this.next = undefined;
    if (next) this.accept(next.socket, next.protocol);
  }

  /** Undoes whatever a client did to the line. */
  private restoreLine(): void {
    const { device } = this.tty;
    device.flush(false, true);
    device.port.setBreak(false);
    device.discipline.flow.reset();
    device.setAttributes(this.setup.modes);
    device.port.setLines(OUTPUT_LINES, this.setup.idleLines);
  }

  /** Carries the line's bytes to the client. Not reading is what holds the device back. */
  private async forward(file: TtyFile): Promise<void> {
    const buffer = new Uint8Array(CHUNK);
    while (file.isConnected) {
      let count = 0;
      try {
        if (this.session && !this.session.hasRoom()) await this.session.whenRoom();
        count = await file.read(buffer);
      } catch {
        // The client has gone, or the file has; the next round sees which.
      }
      this.history?.add(buffer, count);
      if (this.session) this.session.send(buffer, count);
      else this.counters.unclaimed += count;
      if (count === 0 && this.file === file) await sleep(this.setup.clock, EMPTY_READ_REST_MS);
    }
    if (this.file !== file) return;
    // Under -clocal the carrier has dropped, which ends the session as it would a call.
    this.stop();
    await this.start();
  }
}
