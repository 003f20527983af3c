import type { ByteRuns } from "../../hal/byte-runs.js";
import { Channel, CHANNEL_ID, decline, PIECE, WINDOW, type ChannelEvents } from "./channel.js";
import { CHANNEL_OPEN, CHANNEL_OPEN_CONFIRMATION } from "./codes.js";
import { Message } from "./message.js";
import { decodeModes } from "./terminal-modes.js";
import type { Transport } from "./transport.js";

/** RFC 4335 recommends these bounds. */
const SHORTEST_BREAK_MS = 500;
const LONGEST_BREAK_MS = 3000;

export interface WindowSize {
  readonly ws_col: number;
  readonly ws_row: number;
}

export interface SessionOwner {
  /** The client has asked for its shell or command. */
  onStart(): void;
  onClosing(): void;
}

/** Zero leaves a dimension as it was. */
function readSize(request: Message, before: WindowSize): WindowSize {
  const [columns, rows] = Array.from({ length: 4 }, () => Math.min(request.uint32(), 0xffff));
  return { ws_col: columns || before.ws_col, ws_row: rows || before.ws_row };
}

/** Waits for the client to open a session. Resolves to that message, with its terms still to be read. */
export async function awaitSession(transport: Transport): Promise<Message> {
  for (;;) {
    const next = await transport.receive();
    if (next.type === CHANNEL_OPEN && next.text() === "session") return next;
    decline(transport, new Message(next.bytes));
  }
}

/** What a client asks of its session: RFC 4254, section 6. */
export class ServerSession implements ChannelEvents {
  readonly channel: Channel;
  /** Undefined if it wants a shell. */
  command: string | undefined;
  /** As stty words. Undefined if it has asked for no terminal. */
  modes: readonly string[] | undefined;
  size: WindowSize = { ws_col: 0, ws_row: 0 };
  private onResize: (() => void) | undefined;
  private status = 1;
  private hasStarted = false;

  constructor(
    transport: Transport,
    opening: Message,
    address: string,
    runs: ByteRuns,
    private readonly owner: SessionOwner,
  ) {
    this.channel = new Channel(transport, opening, address, runs, this);
    this.channel.send(CHANNEL_OPEN_CONFIRMATION, CHANNEL_ID, WINDOW, PIECE);
  }

  /** Calls back now, and at each change. */
  followSize(onResize: () => void): void {
    this.onResize = onResize;
    onResize();
  }

  /** Without this, the session has failed. */
  setStatus(status: number): void {
    this.status = status;
  }

  onRequest(name: string, request: Message): boolean {
    switch (name) {
      case "pty-req":
        if (this.hasStarted) return false;
        request.string();
        this.size = readSize(request, this.size);
        this.modes = decodeModes(request.string());
        return true;
      case "window-change":
        this.size = readSize(request, this.size);
        this.onResize?.();
        return true;
      case "break":
        return this.channel.queueBreak(
          Math.min(Math.max(request.uint32(), SHORTEST_BREAK_MS), LONGEST_BREAK_MS),
        );
      case "shell":
      case "exec":
        if (this.hasStarted) return false;
        this.command = name === "exec" ? request.text(Infinity) : undefined;
        this.hasStarted = true;
        this.owner.onStart();
        return true;
      default:
        return false;
    }
  }

  onClosing(): void {
    this.channel.request("exit-status", false, this.status);
    this.owner.onClosing();
  }
}
