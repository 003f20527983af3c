import type { ByteRuns } from "../../hal/byte-runs.js";
import type { Clock, Timer } from "../../hal/clock.js";
import type { Socket } from "../../hal/network.js";
import { messageOf } from "../termios/errors.js";
import type { TtyFile } from "../tty/file.js";
import { ComPort } from "./com-port.js";
import { Connection } from "./connection.js";
import { drainWhileMoving } from "./drain.js";
import * as T from "./telnet-codes.js";
import { Telnet, type TelnetHandler } from "./telnet.js";

export const CHUNK = 256;
/** Data is read from the line only when the outbox has room for it, escaped, and for answers too. */
const ROOM_FOR_DATA = 2 * CHUNK + 256;
const ROOM_FOR_ANSWERS = 2 * CHUNK + 64;
const OUTBOX = ROOM_FOR_DATA + CHUNK;
/** A client that has finished sending may still be listening for the device's answer. */
const LINGER_MS = 200;

export type Protocol = "tcp" | "rfc2217";

export interface SessionSetup {
  readonly clock: Clock;
  readonly runs: ByteRuns;
  /** How long a client may take no data, or a line no output once its client has gone. */
  readonly timeoutMs: number;
  readonly playsEspReset: boolean;
  readonly replayBytes: number;
}

/** One client's use of the line. */
export class Session implements TelnetHandler {
  readonly address: string;
  /** The client has finished sending, so a newcomer should wait its turn rather than be refused. */
  isEnding = false;
  private readonly connection: Connection;
  private readonly telnet: Telnet | undefined;
  private comPort: ComPort | undefined;
  private watchdog: Timer | undefined;
  private linger: Timer | undefined;
  private hasRival = false;

  constructor(
    socket: Socket,
    protocol: Protocol,
    private readonly file: TtyFile,
    private readonly setup: SessionSetup,
  ) {
    this.address = socket.remoteAddress;
    this.connection = new Connection(socket, setup.runs, OUTBOX + 2 * setup.replayBytes);
    if (protocol === "tcp") return;
    const shared = [T.BINARY, T.SGA, T.COM_PORT];
    const telnet = new Telnet(this.connection, {
      local: [...shared, T.ECHO],
      remote: shared,
      roomForCommands: ROOM_FOR_ANSWERS,
    });
    this.telnet = telnet;
    telnet.offerBinary();
    // The device echoes, if anything does, and wants each key as it is typed.
    telnet.local.request(T.ECHO);
    telnet.local.request(T.SGA);
    telnet.remote.request(T.COM_PORT);
  }

  /** Bytes for the client that its socket has not taken. */
  get unsent(): number {
    return this.connection.pending;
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
    if (telnet) {
      telnet.sendData(data, 0, count);
    } else {
      connection.putRun(data, 0, count);
      connection.flush();
    }
    if (connection.pending > 0) this.watchClient();
  }

  /** Carries the client's bytes to the line. Resolves to why the session ended. */
  async run(): Promise<string> {
    const { connection, file, setup } = this;
    // Closing the file is what frees a write that waits for the line.
    const closed = connection.whenClosed().catch(async (error: unknown) => {
      await file.close();
      return messageOf(error);
    });
    try {
      await this.receive();
      this.isEnding = true;
      await drainWhileMoving(file, setup.clock, setup.timeoutMs);
      this.linger = setup.clock.after(this.hasRival ? 0 : LINGER_MS, () =>
        this.close("the client left"),
      );
    } catch (error) {
      this.close(messageOf(error));
    }
    const reason = await closed;
    this.watchdog?.cancel();
    this.linger?.cancel();
    return reason ?? "";
  }

  /** Someone is waiting: end as soon as nothing would be lost by it. */
  hurry(): void {
    this.hasRival = true;
    if (this.linger) this.close("the client left");
  }

  close(reason: string): void {
    this.connection.close(reason);
  }

  onData(data: Uint8Array): Promise<unknown> {
    return this.file.write(data);
  }

  async onCommand(command: number): Promise<void> {
    if (command === T.BRK) await this.file.tcsendbreak();
  }

  async onOptionChange(side: "local" | "remote", option: number): Promise<void> {
    if (option === T.COM_PORT && this.telnet?.[side].isOn(option))
      await this.startComPort(this.telnet);
  }

  async onSubnegotiation(option: number, parameters: Uint8Array): Promise<void> {
    // Some clients send commands without waiting for the option to be agreed.
    if (option !== T.COM_PORT || !this.telnet) return;
    await (await this.startComPort(this.telnet)).receive(parameters);
    if (this.connection.pending > 0) this.watchClient();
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
      await this.file.write(buffer.subarray(0, count));
    }
  }

  /** Evicts a client that has stopped reading, unless it has asked for the pause. */
  private watchClient(): void {
    const { connection, setup } = this;
    const { sent } = connection;
    this.watchdog ??= setup.clock.after(setup.timeoutMs / 2, () => {
      this.watchdog = undefined;
      if (connection.pending === 0) return;
      if (connection.sent !== sent || connection.isSuspended) this.watchClient();
      else this.close("the client stopped reading");
    });
  }
}
