import type { Timer } from "../../hal/clock.js";
import { END_OF_STREAM, type SocketListener } from "../../hal/network.js";
import { EOT } from "../base/ascii.js";
import { encodeText } from "../base/text.js";
import { BLOCKED, waitFor, WaitQueue } from "../jobs/call.js";
import type { ProcessTable } from "../jobs/process-table.js";
import type { Process, Status } from "../jobs/process.js";
import type { ConnectionParts } from "../net/connection.js";
import { PtyPort } from "../pty/pty-port.js";
import { exitCodeOf, Shell, type ShellOptions } from "../shell/shell.js";
import type { ServerSession } from "../ssh/server-session.js";
import { ICANON, O_NOCTTY } from "../termios/flags.js";
import type { TtyFile } from "../tty/file.js";
import { Tty } from "../tty/tty.js";

const OUTPUT_QUEUE = 512;
/** For a client that has asked for no terminal. Lines and ^D remain, since nothing else can end a read. */
const AS_A_PIPE =
  "-echo -opost -isig -ixon -iexten -icrnl -imaxbel iutf8 erase undef erase2 undef kill undef";
/** How long the last output waits for a client that has stopped reading. */
const DRAIN_MS = 60_000;
const END_POLL_MS = 100;
/** A command that goes on reading after the end of its input is hung up once it is this quiet. */
const LAST_WORD_MS = 2000;

export interface AdminParts<Host> extends ConnectionParts {
  readonly processes: ProcessTable;
  readonly shell: ShellOptions<Host>;
}

/** Runs the shell, or one command, on a pseudo-terminal attached to an SSH session. */
export class AdminSession<Host> implements SocketListener {
  private readonly port: PtyPort;
  private readonly tty: Tty;
  private readonly errorWriters = new WaitQueue("net");
  private inputHasEnded = false;
  /** Polls for readers after the input ends; later, limits the wait for the last output. */
  private timer: Timer | undefined;

  constructor(
    private readonly session: ServerSession,
    private readonly parts: AdminParts<Host>,
  ) {
    const { clock, runs } = parts;
    const port = new PtyPort(clock, runs, this);
    const stty = session.modes ?? AS_A_PIPE;
    const sizes = { outputQueue: OUTPUT_QUEUE, overflowGraceMs: Infinity };
    const tty = new Tty({ port, clock, runs, stty, ...sizes });
    this.port = port;
    this.tty = tty;
    session.followSize(() => tty.tcsetwinsize({ ...tty.tcgetwinsize(), ...session.size }));
    session.onBreak(() => Promise.resolve(port.putBreak()));
    session.channel.listen(this);
    void tty
      .open(O_NOCTTY)
      .then((held) => this.startShell(held))
      // The spawn fails if the process table is full.
      .then(exitCodeOf, () => 1)
      .then((status) => this.finish(status));
  }

  /** Called when the channel or the port may have become readable or writable. */
  onReady(): void {
    const { port, session } = this;
    const { channel } = session;
    port.sendOutput(channel);
    this.errorWriters.wake();
    if (port.isClosed) return void (port.unsent() === 0 && this.close());
    if (this.inputHasEnded || port.fetchInput(channel) !== END_OF_STREAM) return;
    this.inputHasEnded = true;
    if (session.modes === undefined) this.offerEndOfFile(0);
  }

  onFailed(): void {
    if (this.port.isClosed) this.close();
    else this.port.hangUp();
  }

  private startShell(held: TtyFile): Promise<Status> {
    const leader = this.parts.processes.spawn("sh", (process) => this.runShell(process, held));
    held.watch({ onHangup: () => leader.kill("SIGHUP") });
    return leader.ended;
  }

  private async runShell(process: Process, held: TtyFile): Promise<number> {
    const { command, modes } = this.session;
    const file = held.dup(process);
    await file.ioctl("TIOCSCTTY");
    const errors = modes === undefined ? (text: string) => this.writeError(file, text) : undefined;
    const shell = new Shell(process, file, this.parts.shell, errors);
    await (command === undefined ? shell.run() : shell.runOnce(command));
    return shell.status;
  }

  /** Drains the terminal first, so that standard output and standard error stay in order. */
  private async writeError(file: TtyFile, text: string): Promise<void> {
    const { channel } = this.session;
    const bytes = encodeText(text);
    let sent = 0;
    await file.tcdrain();
    await waitFor(this.errorWriters, undefined, () => {
      sent += channel.writeError(bytes, sent, bytes.length);
      return sent < bytes.length && channel.state === "open" ? BLOCKED : undefined;
    });
  }

  /** After the input ends, sends ^D to each blocked reader, except in raw mode, where ^D would be data. */
  private offerEndOfFile(quietMs: number): void {
    const { tty, port } = this;
    const { written } = tty.stats();
    if (quietMs >= LAST_WORD_MS) return port.hangUp();
    this.timer = this.parts.clock.after(END_POLL_MS, () => {
      const isRead = tty.snapshot().readers.length > 0;
      if (isRead && tty.tcgetattr().c_lflag & ICANON) port.putInput(Uint8Array.of(EOT), 0);
      this.offerEndOfFile(isRead && tty.stats().written === written ? quietMs + END_POLL_MS : 0);
    });
  }

  private finish(status: number): void {
    const { tty, session, parts } = this;
    tty.close();
    const { inputDropped, inputFlushed, outputFlushed } = tty.stats();
    parts.losses.leaveUnread(inputDropped + inputFlushed);
    parts.losses.abandon(outputFlushed);
    // A piped command that lost part of its input must not exit with status 0.
    session.setStatus(status || Number(session.modes === undefined && inputDropped > 0));
    this.timer?.cancel();
    this.timer = parts.clock.after(DRAIN_MS, () => this.close());
    if (session.channel.state !== "open") this.close();
  }

  private close(): void {
    const { port, session, parts } = this;
    this.timer?.cancel();
    parts.losses.leaveUnread(session.channel.discard() + port.discardInput());
    if (port.unsent() > 0) parts.losses.abandon(port.discardOutput());
    session.channel.close();
    this.errorWriters.wake();
  }
}
