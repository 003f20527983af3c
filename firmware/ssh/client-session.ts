import { IUCLC, IXANY, IXOFF, IXON, OLCUC, XCASE } from "../termios/flags.js";
import type { Termios, Winsize } from "../termios/termios.js";
import { Channel, type ChannelEvents, type ChannelTerms } from "./channel.js";
import { CHANNEL_EOF } from "./codes.js";
import type { Message } from "./message.js";
import { encodeModes } from "./terminal-modes.js";
import type { Transport } from "./transport.js";

const BREAK_MS = 500;
/** As OpenSSH gives for a session that ends without a status. */
const NO_STATUS = 255;

function sizeFields({ ws_col, ws_row, ws_xpixel, ws_ypixel }: Readonly<Winsize>): number[] {
  return [ws_col, ws_row, ws_xpixel, ws_ypixel];
}

/** A shell or a command on another host: RFC 4254, section 6. */
export class ClientSession implements ChannelEvents {
  readonly channel: Channel;
  status = NO_STATUS;
  /** The signal that ended it, without SIG. */
  signal: string | undefined;
  private answer: boolean | undefined;

  constructor(transport: Transport, opening: Message, terms: ChannelTerms) {
    this.channel = new Channel(transport, opening, terms, this);
  }

  /** The server's reply to `start` or `askForTerminal`, or undefined if it has not come yet. */
  takeAnswer(): boolean | undefined {
    const { answer } = this;
    this.answer = undefined;
    return answer;
  }

  /** Requests `command`, or a shell if there is none. */
  start(command?: string): void {
    if (command === undefined) this.channel.request("shell", true);
    else this.channel.request("exec", true, command);
  }

  /** Case mapping and flow control are done here, and must not be done there as well. */
  askForTerminal(type: string, size: Readonly<Winsize>, termios: Readonly<Termios>): void {
    const modes = {
      ...termios,
      c_iflag: termios.c_iflag & ~(IUCLC | IXON | IXOFF | IXANY),
      c_oflag: termios.c_oflag & ~OLCUC,
      c_lflag: termios.c_lflag & ~XCASE,
    };
    this.channel.request("pty-req", true, type, ...sizeFields(size), encodeModes(modes));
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
    this.answer = granted;
  }

  onClosing(): void {
    // A client has no status to give.
  }
}
