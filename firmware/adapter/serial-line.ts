import type { Board } from "../../hal/board.js";
import type { SerialPort } from "../../hal/serial-port.js";
import type { ProcessTable } from "../jobs/process-table.js";
import type { Process } from "../jobs/process.js";
import { Server, SHORT_PATIENCE_MS, type ServerSetup } from "../server/server.js";
import { baseModes, changeModes } from "../settings/line-modes.js";
import type { Settings } from "../settings/settings.js";
import { Getty } from "../shell/getty.js";
import type { ShellOptions } from "../shell/shell.js";
import { dialectNamed } from "../termios/dialects.js";
import {
  CLOCAL,
  HUPCL,
  IXOFF,
  IXON,
  O_NOCTTY,
  O_NONBLOCK,
  TCIOFLUSH,
  TCOON,
} from "../termios/flags.js";
import type { SttyState } from "../termios/stty.js";
import { cfmakeraw, copyTermios, type Termios } from "../termios/termios.js";
import type { TtyFile } from "../tty/file.js";
import { Tty } from "../tty/tty.js";

/**
 * A served line has no ^C to handle promptly, so input may fill the port's buffer while the network
 * stalls. The output queue is large so that a client's PURGE is still read behind 4 KiB of blocked output.
 */
const SERVED_LINE = Object.freeze({ overflowGraceMs: Infinity, outputQueue: 6400 });
const LENDING_POLL_MS = 100;

export interface SerialLineParts<Host> {
  readonly board: Pick<Board, "clock" | "runs" | "openLine">;
  readonly budget: ServerSetup["budget"];
  readonly processes: ProcessTable;
  readonly shell: ShellOptions<Host>;
  readonly isOnline: () => boolean;
}

function serverSetup(
  settings: Settings,
  { clock, runs }: Pick<Board, "clock" | "runs">,
  budget: ServerSetup["budget"],
): ServerSetup {
  return {
    budget,
    clock,
    runs,
    modes: settings.lineModes.termios,
    allow: settings.get("allow"),
    secondClient: settings.get("second-client"),
    lingerMs: settings.get("linger"),
    idleMs: settings.get("idle"),
    frameGap: settings.get("frame-gap"),
    timeoutMs: settings.get("timeout"),
    replayBytes: settings.get("replay"),
    playsEspReset: settings.get("esp-reset"),
    idleLines: settings.get("idle-lines"),
    clientLines: settings.get("client-lines"),
  };
}

/** Raw mode at the same speed and flow control. HUPCL is off, so that closing does not drop DTR. */
function modesForLending(usual: Readonly<Termios>): Termios {
  const termios = copyTermios(usual);
  cfmakeraw(termios);
  termios.c_iflag |= usual.c_iflag & IXOFF ? usual.c_iflag & (IXON | IXOFF) : 0;
  termios.c_cflag = (termios.c_cflag | CLOCAL) & ~HUPCL;
  return termios;
}

/** The serial line. The getty or the server owns it, by role, except while it is lent to a command. */
export class SerialLine<Host = unknown> {
  readonly port: SerialPort;
  readonly tty: Tty;
  readonly server: Server | undefined;
  private getty: Getty<Host> | undefined;
  private readonly startup: string;
  private modes: SttyState;
  private state: "in its role" | "lent" | "ended" = "in its role";

  constructor(
    settings: Settings,
    private readonly parts: SerialLineParts<Host>,
    hasUtf8Terminal = false,
  ) {
    const { board } = parts;
    const serves = settings.get("role") === "server";
    const startsInUtf8 = hasUtf8Terminal && !serves;
    const dialect = dialectNamed(settings.get("dialect"));
    this.modes = startsInUtf8
      ? changeModes(baseModes("terminal", dialect), ["iutf8", ...settings.get("stty")], dialect)
      : settings.lineModes;
    this.port = board.openLine(settings.pins, settings.get("rs485-echo") === "drop");
    this.tty = new Tty({
      port: this.port,
      clock: board.clock,
      runs: board.runs,
      dialect: dialect.name,
      ...(serves ? { ...SERVED_LINE, frameGap: settings.get("frame-gap") } : {}),
    });
    const pace = settings.get("pace");
    if (pace) this.tty.setPace(pace);
    this.startup = settings.get("startup");
    this.server = serves
      ? new Server(this.tty, serverSetup(settings, board, parts.budget))
      : undefined;
    this.startRole();
  }

  /** Changes the line now, and for every client or login until the next restart. */
  stty(words: readonly string[]): void {
    const modes = changeModes(this.modes, words, dialectNamed(this.tty.dialect));
    this.tty.stty(words);
    this.modes = modes;
    this.server?.setModes(modes.termios);
    this.getty?.setModes(modes);
  }

  /** Lends the line to `process` until it ends, in raw mode at the configured speed. */
  async lendTo(process: Process): Promise<TtyFile> {
    const { tty, server } = this;
    if (tty.snapshot().session === process.sid)
      throw new Error("this needs the serial line: use the USB console");
    for (
      let ms = 0;
      ms <= SHORT_PATIENCE_MS && server?.availability() === "soon";
      ms += LENDING_POLL_MS
    ) {
      await process.sleep(LENDING_POLL_MS);
    }
    if (this.state !== "in its role") throw new Error("another command has the serial line");
    if (server && server.availability() !== "free")
      throw new Error(`the line is in use by ${server.clientAddress ?? "a client"}`);

    const termios = modesForLending(this.modes.termios);
    // Open before the getty or server closes its file: a last close could change DTR.
    const opening = tty.open(O_NONBLOCK | O_NOCTTY, process);
    this.state = "lent";
    server?.lend();
    this.getty?.stop();
    tty.tcsetattr(termios);
    process.hold({ release: () => this.reclaim() });
    const file = await opening;
    file.flags = 0;
    await file.tcflush(TCIOFLUSH);
    await file.ioctl("TIOCCBRK");
    // With IXON off, no XON could restart output that an earlier XOFF stopped.
    if (!(termios.c_iflag & IXON)) await file.tcflow(TCOON);
    return file;
  }

  endRole(): void {
    this.state = "ended";
    this.server?.stop();
    this.getty?.stop();
  }

  close(): void {
    this.tty.close();
  }

  private startRole(): void {
    const { processes, shell, isOnline } = this.parts;
    const startup = this.startup === "" ? undefined : { command: this.startup, isOnline };
    if (this.server) this.server.start();
    else this.getty = new Getty(this.tty, this.modes, processes, shell, startup);
  }

  private reclaim(): void {
    if (this.state !== "lent") return;
    this.state = "in its role";
    this.port.setBreak(false);
    this.startRole();
  }
}
