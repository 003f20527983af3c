import type { ByteRuns } from "../../hal/byte-runs.js";
import type { Clock, Timer } from "../../hal/clock.js";
import type { Socket } from "../../hal/network.js";
import { messageOf } from "../base/errors.js";
import type { TtyFile } from "../tty/file.js";
import type { Tty } from "../tty/tty.js";
import { ComPort } from "./com-port.js";
import { Connection } from "../net/connection.js";
import { sendBreak } from "../tty/drain.js";
import { BINARY, BRK, COM_PORT, ECHO, SGA } from "../telnet/codes.js";
import { Telnet, type TelnetHandler } from "../telnet/telnet.js";

export const CHUNK = 256;
/** Data is read from the line only when the outbox has room for it, escaped, and for answers too. */
const ROOM_FOR_DATA = 2 * CHUNK + 256;
const ROOM_FOR_ANSWERS = 2 * CHUNK + 64;
const OUTBOX = ROOM_FOR_DATA + CHUNK;
/** A client that has finished sending hears the device's answer, until it pauses for this long. */
const LINGER_MS = 500;
/** Progress is looked at this often, so that the data path need not keep time. */
const CHECK_MS = 1000;

export type Protocol = "tcp" | "rfc2217";

export interface SessionSetup {
  readonly clock: Clock;
  readonly runs: ByteRuns;
  /** How long a client may take no data, or the line no output, before it counts as stuck. */
  readonly timeoutMs: number;
  readonly takeover: boolean;
  readonly playsEspReset: boolean;
  readonly replayBytes: number;
}

/** For how long bytes have waited with none moving. */
class Stall {
  ms = 0;
  private position: number | undefined;

  check(waiting: boolean, position: number): void {
    this.ms = waiting && position === this.position ? this.ms + CHECK_MS : 0;
    this.position = waiting ? position : undefined;
  }
}

/** One client's use of the line. */
export class Session implements TelnetHandler {
  readonly address: string;
  /** The client has finished sending, so a newcomer should wait its turn rather than be refused. */
  isEnding = false;
  readonly connection: Connection;
  private readonly telnet: Telnet | undefined;
  private comPort: ComPort | undefined;
  private watchdog: Timer | undefined;
  private linger: Timer | undefined;
  private hasRival = false;
  /** Outlives the connection, so that what the line has accepted still goes out. */
  private readonly drainer: TtyFile;
  private readonly clientStall = new Stall();
  private readonly lineStall = new Stall();

  constructor(
    socket: Socket,
    protocol: Protocol,
    private readonly file: TtyFile,
    private readonly setup: SessionSetup,
    private readonly tty: Tty,
  ) {
    this.drainer = file.dup();
    this.address = socket.remoteAddress;
    this.connection = new Connection(socket, setup.runs, OUTBOX + 2 * setup.replayBytes);
    if (protocol === "tcp") return;
    const shared = [BINARY, SGA, COM_PORT];
    const telnet = new Telnet(this.connection, {
      local: [...shared, ECHO],
      remote: shared,
      roomForCommands: ROOM_FOR_ANSWERS,
    });
    this.telnet = telnet;
    telnet.offerBinary();
    // The device echoes, if anything does, and wants each key as it is typed.
    telnet.local.request(ECHO);
    telnet.local.request(SGA);
    telnet.remote.request(COM_PORT);
  }

  /** A client's goodbye waits behind its data, so on a line that takes none it may be long gone. */
  get isStuck(): boolean {
    return this.lineStall.ms >= this.setup.timeoutMs;
  }

  hasRoom(): boolean {
    return this.connection.room >= ROOM_FOR_DATA;
  }

  /** Rejects if the connection closes first. */
  whenRoom(): Promise<void> {
    return this.connection.whenRoom(ROOM_FOR_DATA);
  }

  send(data: Uint8Array, count: number): void {
    const { connection, telnet } = this;
    // Answers to a client that has suspended us can have used the room that was kept for this.
    if (connection.pending > 0 && connection.room < 2 * count) connection.close("too much to send");
    if (telnet) {
      telnet.sendData(data, 0, count);
    } else {
      connection.putRun(data, 0, count);
      connection.flush();
    }
  }

  /** Carries the client's bytes to the line. Resolves to why the session ended. */
  async run(): Promise<string> {
    const { connection, file, drainer } = this;
    // Closing the file is what frees a write that waits for the line.
    const closed = connection.whenClosed().catch(async (error: unknown) => {
      await file.close();
      return messageOf(error);
    });
    this.watch();
    await this.receive().catch((error: unknown) => connection.close(messageOf(error)));
    this.isEnding = true;
    try {
      await drainer.ioctl("TIOCCBRK");
      await drainer.tcdrain();
    } catch {
      // The session has been closed, or the line has hung up.
    }
    this.lingerWhileAnswered();
    const reason = await closed;
    this.watchdog?.cancel();
    this.linger?.cancel();
    await drainer.close();
    return reason ?? "";
  }

  /** Someone is waiting: end as soon as nothing would be lost by it. */
  hurry(): void {
    this.hasRival = true;
    if (this.linger) this.close("the client left");
  }

  /** Ends at once, without waiting for the line. */
  close(reason: string): void {
    this.connection.close(reason);
    void this.drainer.close();
  }

  onData(buffer: Uint8Array, length: number): Promise<unknown> | undefined {
    const count = this.file.writeFirst(buffer, length);
    return count < length ? this.file.write(buffer.subarray(count, length)) : undefined;
  }

  async onCommand(command: number): Promise<void> {
    if (command === BRK) await sendBreak(this.file, this.setup.clock);
  }

  async onOptionChange(side: "local" | "remote", option: number): Promise<void> {
    if (option === COM_PORT && this.telnet?.[side].isOn(option))
      await this.startComPort(this.telnet);
  }

  async onSubnegotiation(option: number, parameters: Uint8Array): Promise<void> {
    // Some clients send commands without waiting for the option to be agreed.
    if (option !== COM_PORT || !this.telnet) return;
    await (await this.startComPort(this.telnet)).receive(parameters);
  }

  private async startComPort(telnet: Telnet): Promise<ComPort> {
    if (this.comPort) return this.comPort;
    const setup = { ...this.setup, roomForNotices: ROOM_FOR_ANSWERS };
    this.comPort = new ComPort(telnet, this.connection, this.file, setup);
    await this.comPort.start();
    return this.comPort;
  }

  private async receive(): Promise<void> {
    const buffer = new Uint8Array(CHUNK);
    if (this.telnet) return this.telnet.receive(buffer, this);
    for (let count; (count = await this.connection.read(buffer)) > 0;) {
      await this.onData(buffer, count);
    }
  }

  private lingerWhileAnswered(): void {
    const { connection, hasRival } = this;
    const { sent } = connection;
    this.linger = this.setup.clock.after(hasRival ? 0 : LINGER_MS, () =>
      hasRival || connection.sent === sent
        ? this.close("the client left")
        : this.lingerWhileAnswered(),
    );
  }

  private watch(): void {
    const { connection, clientStall, lineStall, setup } = this;
    const { written, outputQueued } = this.tty.stats();
    clientStall.check(connection.pending > 0 && !connection.isSuspended, connection.sent);
    lineStall.check(outputQueued > 0, written - outputQueued);
    if (clientStall.ms >= setup.timeoutMs) connection.close("the client stopped reading");
    const patienceMs = this.hasRival && setup.takeover ? CHECK_MS : setup.timeoutMs;
    if (this.isEnding && lineStall.ms >= patienceMs) this.close("the line took no more output");
    this.watchdog = setup.clock.after(CHECK_MS, () => this.watch());
  }
}
