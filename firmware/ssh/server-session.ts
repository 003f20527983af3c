import type { Lease } from "../budget/budget.js";
import { refusalLine } from "../net/refusal.js";
import { Channel, PEER_PIECE, type ChannelEvents, type ChannelTerms } from "./channel.js";
import { CHANNEL_OPEN_CONFIRMATION } from "./codes.js";
import type { Message } from "./message.js";
import { decodeModes } from "./terminal-modes.js";
import type { Transport } from "./transport.js";

/** RFC 4335 recommends these bounds. */
const SHORTEST_BREAK_MS = 500;
const LONGEST_BREAK_MS = 3000;
const LONGEST_COMMAND = 4000;

export interface WindowSize {
  readonly ws_col: number;
  readonly ws_row: number;
}

/** A session's memory and receive window, and the handler that serves it. */
export interface Route {
  /** Held until the session is closed. */
  readonly lease: Lease;
  readonly window: number;
  /** Called once the client has requested a shell or command. The handler must close the session. */
  start(session: ServerSession): void;
}

/** Zero leaves a dimension as it was. */
function readSize(request: Message, before: WindowSize | undefined): WindowSize {
  const [columns, rows] = Array.from({ length: 4 }, () => Math.min(request.uint32(), 0xffff));
  return { ws_col: columns || (before?.ws_col ?? 0), ws_row: rows || (before?.ws_row ?? 0) };
}

/** What a client asks of its session: RFC 4254, section 6. */
export class ServerSession implements ChannelEvents {
  readonly channel: Channel;
  /** Undefined if it wants a shell. */
  command: string | undefined;
  /** As stty words. Undefined if it has asked for no terminal. */
  modes: string | undefined;
  size: WindowSize | undefined;
  private onResize: (() => void) | undefined;
  private takesBreaks = true;
  private status = 1;
  private stage: "being set up" | "asked to start" | "started" = "being set up";

  constructor(
    private readonly transport: Transport,
    opening: Message,
    id: number,
    terms: Omit<ChannelTerms, "window">,
    private readonly route: Route,
  ) {
    this.channel = new Channel(transport, opening, { ...terms, window: route.window }, this);
    this.channel.send(CHANNEL_OPEN_CONFIRMATION, id, route.window, PEER_PIECE);
  }

  /** Calls back now, and at each change. */
  followSize(onResize: () => void): void {
    this.onResize = onResize;
    onResize();
  }

  /** With no handler, requests for a break are refused. */
  onBreak(handler: ((ms: number) => Promise<void>) | undefined): void {
    this.takesBreaks = handler !== undefined;
    this.channel.onBreak(handler ?? (() => Promise.resolve()));
  }

  /** Without this, the session has failed. */
  setStatus(status: number): void {
    this.status = status;
  }

  /** Writes one line to the client's standard error. */
  tell(reason: string): void {
    this.channel.writeErrorNow(refusalLine(reason));
  }

  disconnect(reason: string): void {
    this.transport.end(reason);
  }

  turnAway(reason: string): void {
    this.tell(reason);
    this.channel.close();
  }

  /** Called when the channel is no longer open. Closes a session that never started, and so has no handler. */
  abandon(): void {
    if (this.stage !== "started") this.channel.close();
  }

  onRequest(name: string, request: Message): boolean {
    const isSettingUp = this.stage === "being set up";
    switch (name) {
      case "pty-req":
        if (!isSettingUp || request.isPartial) return false;
        request.text();
        this.size = readSize(request, this.size);
        this.modes = decodeModes(request.string()).join(" ");
        return true;
      case "window-change":
        this.size = readSize(request, this.size);
        this.onResize?.();
        return isSettingUp || this.onResize !== undefined;
      case "break": {
        const ms = Math.min(Math.max(request.uint32(), SHORTEST_BREAK_MS), LONGEST_BREAK_MS);
        return this.takesBreaks && this.channel.queueBreak(ms);
      }
      case "shell":
      case "exec":
        if (!isSettingUp) return false;
        if (request.isPartial) {
          this.tell(`a command can have ${LONGEST_COMMAND} bytes`);
          return false;
        }
        this.command = name === "exec" ? request.text(Infinity) : undefined;
        this.stage = "asked to start";
        return true;
      default:
        return false;
    }
  }

  afterRequest(): void {
    if (this.stage !== "asked to start") return;
    this.stage = "started";
    this.route.start(this);
  }

  onClosing(): void {
    this.channel.request("exit-status", false, this.status);
    this.route.lease.release();
  }
}
