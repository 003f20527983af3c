import { CR, NL, NUL } from "../base/ascii.js";
import type { Readable } from "../base/chunks.js";
import type { Connection } from "../net/connection.js";
import { BINARY, DO, DONT, IAC, SB, SE, WILL, WONT } from "./codes.js";
import { MAX_SUBNEGOTIATION, NO_COMMAND, OVERLONG, TelnetDecoder } from "./decoder.js";
import { OptionSide } from "./options.js";

/** What a client or a server makes of the stream. Each is awaited, so order is kept. */
export interface TelnetHandler {
  /** The data is the first `length` bytes. There are none if all that came was the NUL after a CR. */
  readonly onData: (buffer: Uint8Array, length: number) => Promise<unknown> | undefined;
  onCommand(command: number): Promise<void> | void;
  onOptionChange(side: "local" | "remote", option: number): Promise<void> | void;
  onRefusal?(option: number): Promise<void>;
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
  /** A CR has been sent as text. A NUL must follow it, unless the next byte is LF. */
  private returnIsOpen = false;

  constructor(
    private readonly connection: Connection,
    private readonly setup: TelnetSetup,
  ) {
    const send = (verb: number, option: number): void => this.sendCommand(verb, option);
    this.local = new OptionSide("local", setup.local, send);
    this.remote = new OptionSide("remote", setup.remote, send);
    this.decoder = new TelnetDecoder(connection.parts.runs);
    this.escapes[IAC] = 1;
    this.followBinary();
  }

  /** The rules for text stop as soon as BINARY is offered: pyserial would keep the NUL after a CR. */
  offerBinary(): void {
    this.local.request(BINARY);
    this.remote.request(BINARY);
    this.followBinary();
  }

  /** A CR has come as text, and the LF or NUL that goes with it has not. */
  get awaitsLineEnd(): boolean {
    return this.decoder.isAfterReturn;
  }

  /** Needs room in the outbox for twice as many bytes, and one. */
  sendData(source: Uint8Array, start: number, end: number): void {
    const { connection } = this;
    let at = start;
    while (at < end) {
      if (this.returnIsOpen && source[at] !== NL) connection.put(NUL);
      this.returnIsOpen = false;
      at += connection.putRun(source, at, end, this.escapes);
      if (at === end) break;
      at += connection.putRun(source, at, at + 1);
      if (source[at - 1] === IAC) connection.put(IAC);
      else this.returnIsOpen = true;
    }
    connection.flush();
  }

  /** Says that no LF goes with the last CR. */
  settleReturn(): void {
    if (!this.returnIsOpen) return;
    this.returnIsOpen = false;
    this.connection.put(NUL);
    this.connection.flush();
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
  async receive(source: Readable, buffer: Uint8Array, handler: TelnetHandler): Promise<void> {
    const { connection, decoder } = this;
    let count = 0;
    let at = 0;
    try {
      do {
        count = await source.read(buffer);
        for (at = 0; at < count;) {
          const { isAfterReturn } = decoder;
          at = decoder.decode(buffer, at, count);
          if (decoder.dataLength > 0 || isAfterReturn)
            await handler.onData(buffer, decoder.dataLength);
          if (decoder.command !== NO_COMMAND) await this.dispatch(decoder.command, handler);
        }
      } while (count > 0);
    } catch (error) {
      connection.parts.losses.leaveUnread(count - at);
      throw error;
    }
  }

  private async dispatch(command: number, handler: TelnetHandler): Promise<void> {
    const { connection, decoder } = this;
    // A suspended outbox empties only after a command that is still to be read.
    if (command >= SB && !connection.isSuspended)
      await connection.whenRoom(this.setup.roomForCommands);
    if (command === OVERLONG) {
      throw new Error(`a Telnet subnegotiation is longer than ${MAX_SUBNEGOTIATION} bytes`);
    } else if (command === SB) {
      const bytes = decoder.subnegotiation();
      if (bytes.length > 0) await handler.onSubnegotiation(bytes[0], bytes.subarray(1));
    } else if (command < WILL) {
      await handler.onCommand(command);
    } else {
      const side = command === DO || command === DONT ? "local" : "remote";
      if (decoder.option === BINARY) this.settleReturn();
      const changed = this[side].receive(decoder.option, command !== WONT && command !== DONT);
      this.followBinary();
      if (changed) await handler.onOptionChange(side, decoder.option);
      else if (command === WONT) await handler.onRefusal?.(decoder.option);
    }
  }

  private followBinary(): void {
    this.escapes[CR] = this.local.isOff(BINARY) ? 1 : 0;
    this.decoder.setBinary(this.remote.isOn(BINARY));
  }
}
