import type { ByteRuns } from "../../hal/byte-runs.js";
import { IUCLC, IXANY, IXOFF, IXON, OLCUC, XCASE } from "../termios/flags.js";
import type { Termios, Winsize } from "../termios/termios.js";
import { Channel, CHANNEL_ID, decline, PIECE, WINDOW, type ChannelEvents } from "./channel.js";
import {
  CHANNEL_EOF,
  CHANNEL_OPEN,
  CHANNEL_OPEN_CONFIRMATION,
  CHANNEL_OPEN_FAILURE,
} from "./codes.js";
import { message, SshError, type Message } from "./message.js";
import { encodeModes } from "./terminal-modes.js";
import type { Transport } from "./transport.js";

const BREAK_MS = 500;
/** As OpenSSH gives for a session that ends without a status. */
const NO_STATUS = 255;

/** Resolves to the server's answer, with its terms still to be read. */
export async function openSession(transport: Transport): Promise<Message> {
  transport.send(message(CHANNEL_OPEN, "session", CHANNEL_ID, WINDOW, PIECE));
  for (;;) {
    const next = await transport.receive();
    if (next.type !== CHANNEL_OPEN_CONFIRMATION && next.type !== CHANNEL_OPEN_FAILURE)
      decline(transport, next);
    else if (next.uint32() === CHANNEL_ID && next.type === CHANNEL_OPEN_CONFIRMATION) return next;
    else throw new SshError("the server refuses a session");
  }
}

function sizeFields({ ws_col, ws_row, ws_xpixel, ws_ypixel }: Readonly<Winsize>): number[] {
  return [ws_col, ws_row, ws_xpixel, ws_ypixel];
}

/** A shell or a command on another host: RFC 4254, section 6. */
export class ClientSession implements ChannelEvents {
  readonly channel: Channel;
  status = NO_STATUS;
  /** The signal that ended it, without SIG. */
  signal: string | undefined;
  /** What each request that is still to be answered asked for. */
  private readonly asked: string[] = [];

  constructor(transport: Transport, terms: Message, runs: ByteRuns) {
    this.channel = new Channel(transport, terms, "", runs, this);
  }

  startCommand(command: string): void {
    this.asked.push("the command");
    this.channel.request("exec", true, command);
  }

  /** Case mapping and flow control are done here, and must not be done there as well. */
  startShell(type: string, size: Readonly<Winsize>, termios: Readonly<Termios>): void {
    const modes = {
      ...termios,
      c_iflag: termios.c_iflag & ~(IUCLC | IXON | IXOFF | IXANY),
      c_oflag: termios.c_oflag & ~OLCUC,
      c_lflag: termios.c_lflag & ~XCASE,
    };
    this.asked.push("a terminal", "a shell");
    this.channel.request("pty-req", true, type, ...sizeFields(size), encodeModes(modes));
    this.channel.request("shell", true);
  }

  resize(size: Readonly<Winsize>): void {
    this.channel.request("window-change", false, ...sizeFields(size));
  }

  sendBreak(): void {
    this.channel.request("break", false, BREAK_MS);
  }

  sendEndOfFile(): void {
    this.channel.send(CHANNEL_EOF);
  }

  onRequest(name: string, request: Message): boolean {
    if (name === "exit-status") this.status = request.uint32() & 0xff;
    if (name === "exit-signal") this.signal = request.text();
    return name.startsWith("exit-");
  }

  onReply(granted: boolean): void {
    const what = this.asked.shift();
    if (!granted && what) throw new SshError(`the server refuses ${what}`);
  }

  onClosing(): void {
    // A client has no status to give.
  }
}
