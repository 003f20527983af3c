import { CR, NL, NUL } from "../base/ascii.js";
import type { Connection } from "../net/connection.js";
import { BINARY, DO, DONT, IAC, SB, SE, WILL, WONT } from "./codes.js";
import { MAX_SUBNEGOTIATION, NO_COMMAND, OVERLONG, TelnetDecoder } from "./decoder.js";
import { OptionSide } from "./options.js";

/** What a client or a server makes of the stream. Each is awaited, so order is kept. */
export interface TelnetHandler {
  /** The data is the first `length` bytes. It returns a promise only if it has to wait. */
  onData(buffer: Uint8Array, length: number): Promise<unknown> | undefined;
  onCommand(command: number): Promise<void> | void;
  onOptionChange(side: "local" | "remote", option: number): Promise<void> | void;
  onSubnegotiation(option: number, parameters: Uint8Array): Promise<void> | void;
}

export interface TelnetSetup {
  readonly local: readonly number[];
  readonly remote: readonly number[];
  /** A command is not read until the outbox has this much room, so its answer always fits. */
  readonly roomForCommands: number;
}

/** The Telnet protocol over a connection: escaping, option state, and the order of events. */
export class Telnet {
  readonly local: OptionSide;
  readonly remote: OptionSide;
  private readonly decoder: TelnetDecoder;
  private readonly escapes = new Uint8Array(256);

  constructor(
    private readonly connection: Connection,
    private readonly setup: TelnetSetup,
  ) {
    const send = (verb: number, option: number): void => this.sendCommand(verb, option);
    this.local = new OptionSide("local", setup.local, send);
    this.remote = new OptionSide("remote", setup.remote, send);
    this.decoder = new TelnetDecoder(connection.runs);
    this.escapes[IAC] = 1;
    this.followBinary();
  }

  /** The rules for text stop as soon as BINARY is offered: pyserial would keep the NUL after a CR. */
  offerBinary(): void {
    this.local.request(BINARY);
    this.remote.request(BINARY);
    this.followBinary();
  }

  /** Needs room in the outbox for twice as many bytes. */
  sendData(source: Uint8Array, start: number, end: number): void {
    const { connection } = this;
    let at = start;
    while ((at += connection.putRun(source, at, end, this.escapes)) < end) {
      const byte = source[at++];
      connection.put(byte);
      if (byte === IAC) connection.put(IAC);
      else if (at === end || source[at] !== NL) connection.put(NUL);
    }
    connection.flush();
  }

  sendCommand(...bytes: number[]): void {
    for (const byte of [IAC, ...bytes]) this.connection.put(byte);
    this.connection.flush();
  }

  sendSubnegotiation(option: number, parameters: Iterable<number>): void {
    const escaped = [...parameters].flatMap((byte) => (byte === IAC ? [IAC, IAC] : [byte]));
    // Not through `sendCommand`: a long list of arguments would overflow the board's stack.
    for (const byte of [IAC, SB, option, ...escaped, IAC, SE]) this.connection.put(byte);
    this.connection.flush();
  }

  /** Reads until the peer has finished sending. */
  async receive(buffer: Uint8Array, handler: TelnetHandler): Promise<void> {
    const { connection, decoder } = this;
    let count = 0;
    let at = 0;
    try {
      while ((count = await connection.read(buffer)) > 0) {
        for (at = 0; at < count;) {
          at = decoder.decode(buffer, at, count);
          const length = decoder.dataLength;
          const waiting = length > 0 ? handler.onData(buffer, length) : undefined;
          if (waiting !== undefined) await waiting;
          if (decoder.command !== NO_COMMAND) await this.dispatch(decoder.command, handler);
        }
      }
    } catch (error) {
      connection.unread += count - at;
      throw error;
    }
  }

  private async dispatch(command: number, handler: TelnetHandler): Promise<void> {
    const { connection, decoder } = this;
    // A suspended outbox empties only after a command that is still to be read.
    if (!connection.isSuspended) await connection.whenRoom(this.setup.roomForCommands);
    if (command === OVERLONG) {
      throw new Error(`a Telnet subnegotiation is longer than ${MAX_SUBNEGOTIATION} bytes`);
    } else if (command === SB) {
      const bytes = decoder.subnegotiation();
      if (bytes.length > 0) await handler.onSubnegotiation(bytes[0], bytes.subarray(1));
    } else if (command < WILL) {
      await handler.onCommand(command);
    } else {
      const side = command === DO || command === DONT ? "local" : "remote";
      const changed = this[side].receive(decoder.option, command !== WONT && command !== DONT);
      this.followBinary();
      if (changed) await handler.onOptionChange(side, decoder.option);
    }
  }

  private followBinary(): void {
    this.escapes[CR] = this.local.isOff(BINARY) ? 1 : 0;
    this.decoder.setBinary(this.remote.isOn(BINARY));
  }
}
