import type { Readable } from "../base/chunks.js";
import { encodeText } from "../base/text.js";
import type { Connection } from "../net/connection.js";
import { BINARY, ECHO, IAC, SGA, TTYPE, TTYPE_IS, TTYPE_SEND } from "../telnet/codes.js";
import { Telnet, type TelnetHandler } from "../telnet/telnet.js";
import type { Screen } from "../terminal/screen.js";

export const CHUNK = 256;
const ROOM_FOR_COMMANDS = 64;
/** Telnet may double each byte. */
const ROOM_FOR_DATA = 2 * CHUNK + 2 + ROOM_FOR_COMMANDS;

/** A connection that has been answered. It speaks Telnet if it is told to, or if the other side begins with that. */
export class Call implements TelnetHandler, Readable {
  private telnet: Telnet | undefined;
  /** How much of the first read Telnet has not seen yet. */
  private heldBack = 0;

  constructor(
    private readonly connection: Connection,
    readonly screen: Screen,
    /** Undefined for a call that came in, where the other side is the terminal. */
    private readonly terminalType: string | undefined,
  ) {
    connection.reserve(ROOM_FOR_DATA);
  }

  /** Shows what comes, until the other side hangs up. If `isTelnet` is undefined, the first byte decides. */
  async receive(isTelnet: boolean | undefined): Promise<void> {
    const { connection, screen } = this;
    const buffer = new Uint8Array(screen.piece);
    let count = isTelnet ? 0 : await connection.read(buffer);
    if (isTelnet ?? (count > 0 && buffer[0] === IAC)) {
      this.heldBack = count;
      return this.startTelnet().receive(this, buffer, this);
    }
    for (; count > 0; count = await connection.read(buffer)) await this.onData(buffer, count);
  }

  /** At most CHUNK bytes. */
  async send(bytes: Uint8Array): Promise<void> {
    const { connection } = this;
    try {
      await connection.whenRoom(ROOM_FOR_DATA - ROOM_FOR_COMMANDS);
    } catch {
      return connection.parts.losses.abandon(bytes.length);
    }
    if (this.telnet) this.telnet.sendData(bytes, 0, bytes.length);
    else connection.send(bytes);
  }

  read(buffer: Uint8Array): Promise<number> {
    const { heldBack } = this;
    this.heldBack = 0;
    return heldBack > 0 ? Promise.resolve(heldBack) : this.connection.read(buffer);
  }

  onData(buffer: Uint8Array, length: number): Promise<void> {
    return this.screen.show(buffer.subarray(0, length));
  }

  onSubnegotiation(option: number, [request]: Uint8Array): void {
    if (this.terminalType && option === TTYPE && request === TTYPE_SEND)
      this.telnet?.sendSubnegotiation(TTYPE, [TTYPE_IS, ...encodeText(this.terminalType)]);
  }

  // A modem has no use for these.
  onCommand(): void {}
  onOptionChange(): void {}

  private startTelnet(): Telnet {
    this.telnet = new Telnet(this.connection, {
      local: [BINARY, SGA, this.terminalType ? TTYPE : ECHO],
      remote: [BINARY, SGA, ECHO],
      roomForCommands: ROOM_FOR_COMMANDS,
    });
    this.telnet.offerBinary();
    // Otherwise a caller's telnet would echo for itself, passwords too, and send only whole lines.
    if (!this.terminalType) for (const option of [ECHO, SGA]) this.telnet.local.request(option);
    return this.telnet;
  }
}
