import { BLOCKED, ProcessEnded, remove, waitFor } from "../jobs/call.js";
import type { Resource } from "../jobs/process.js";
import { visible } from "../base/ascii.js";
import type { DialectName } from "../termios/dialect.js";
import { SystemError } from "../base/errors.js";
import { _POSIX_VDISABLE, TCSADRAIN } from "../termios/flags.js";
import { lookUp } from "../base/frozen.js";
import { applyStty, splitWords } from "../termios/stty.js";
import type { Termios, Winsize } from "../termios/termios.js";
import type { Device } from "./device.js";
import { IOCTLS, type IoctlArgument, type IoctlName, type IoctlResult } from "./ioctls.js";
import { TIMED_BREAK, type Request } from "./ioctls.js";
import { checkOpen, type OpenFile } from "./open-files.js";
import { LineReader } from "./read-line.js";
import { Read } from "./read.js";
import { encodeText } from "../base/text.js";
import { Write } from "./write.js";

type Arguments<Argument> = undefined extends Argument
  ? [argument?: Argument]
  : [argument: Argument];

/** An open terminal. Calls that can wait return promises, and fail with a SystemError. */
export class TtyFile {
  private reader: Read | undefined = undefined;
  private writer: Write | undefined = undefined;
  private readonly resource: Resource = { release: () => this.release() };
  private lineReader: LineReader | undefined;

  /** @internal */
  constructor(
    private readonly device: Device,
    private readonly entry: OpenFile,
  ) {
    entry.process?.resources.push(this.resource);
  }

  get dialect(): DialectName {
    return this.device.dialect.name;
  }

  /** False once the line has hung up or the file is closed. */
  get isConnected(): boolean {
    return this.entry.state === "open";
  }

  /** @internal TIOCOUTQ, without the promise. */
  get unsent(): number {
    return this.device.transmitter.unsent();
  }

  /** @internal Received bytes that have found no room. */
  get lostInput(): number {
    const { inputDropped, overruns } = this.device.discipline.counters;
    return inputDropped + overruns;
  }

  /** @internal */
  watch(watcher: OpenFile["watcher"]): void {
    this.entry.watcher = watcher;
  }

  /** O_NONBLOCK and O_ASYNC, as fcntl would get and set them. */
  get flags(): number {
    return this.entry.flags;
  }

  set flags(flags: number) {
    this.entry.flags = flags;
    this.device.files.noteChange();
  }

  /** Resolves to how many bytes were put in `buffer`. Zero is end of file, or TIME running out. */
  read(buffer: Uint8Array): Promise<number> {
    return (this.reader ??= new Read(this.device, this.entry)).into(buffer);
  }

  /** A read that never waits and makes no promise. Undefined where O_NONBLOCK would give EAGAIN. */
  readNow(buffer: Uint8Array): number | undefined {
    return (this.reader ??= new Read(this.device, this.entry)).now(buffer);
  }

  /** A write that never waits and makes no promise. Returns how many bytes fitted, perhaps none. */
  writeNow(bytes: Uint8Array): number {
    return this.writeFirst(bytes, bytes.length);
  }

  /** @internal `writeNow` of the first bytes, which spares the cost of a view. */
  writeFirst(bytes: Uint8Array, length: number): number {
    return (this.writer ??= new Write(this.device, this.entry)).now(bytes, length);
  }

  /** The next line as UTF-8, without its end; undefined at end of file. */
  readLine(): Promise<string | undefined> {
    return this.lines().read(true);
  }

  /** @internal The LF of a CR LF is a line too: its echo has moved the cursor off the prompt. */
  readCommandLine(): Promise<string | undefined> {
    return this.lines().read(false);
  }

  /** Resolves to how many bytes were queued: all, unless O_NONBLOCK or a signal cuts in. Text is sent as UTF-8. */
  write(data: Uint8Array | string): Promise<number> {
    const bytes = typeof data === "string" ? encodeText(data) : data;
    return (this.writer ??= new Write(this.device, this.entry)).from(bytes);
  }

  async ioctl<Name extends IoctlName>(
    name: Name,
    ...[argument]: Arguments<IoctlArgument<Name>>
  ): Promise<IoctlResult<Name>> {
    const request = lookUp<unknown>(IOCTLS, name) as
      Request<unknown, IoctlResult<Name>> | undefined;
    if (!request) throw new SystemError("ENOTTY", `unknown ioctl "${visible(name)}"`);
    return this.request(request, argument);
  }

  tcgetattr(): Termios {
    checkOpen(this.entry);
    return this.device.getAttributes();
  }

  async tcsetattr(when: number, termios: Readonly<Termios>): Promise<void> {
    const name = (["TIOCSETA", "TIOCSETAW", "TIOCSETAF"] as const).find(
      (_, index) => index === when,
    );
    if (!name) throw new SystemError("EINVAL", "use TCSANOW, TCSADRAIN or TCSAFLUSH");
    await this.ioctl(name, this.device.accept(termios));
  }

  /** Applies stty(1) words: all of them, or none. */
  async stty(words: string | readonly string[], when = TCSADRAIN): Promise<void> {
    const list = typeof words === "string" ? splitWords(words) : words;
    const before = { termios: this.tcgetattr(), winsize: this.tcgetwinsize() };
    const { termios, winsize } = applyStty(before, list, this.device.dialect);
    await this.tcsetattr(when, termios);
    const { ws_row, ws_col } = before.winsize;
    if (winsize.ws_row !== ws_row || winsize.ws_col !== ws_col) await this.tcsetwinsize(winsize);
  }

  tcdrain(): Promise<void> {
    return this.ioctl("TIOCDRAIN");
  }

  tcflush(queue: number): Promise<void> {
    return this.ioctl("TCFLSH", queue);
  }

  tcflow(action: number): Promise<void> {
    return this.ioctl("TCXONC", action);
  }

  /** Drains, then sends a break of `ms`, or of the dialect's usual length if that is zero. */
  async tcsendbreak(ms = 0): Promise<void> {
    await this.request(TIMED_BREAK, ms);
  }

  tcgetpgrp(): number {
    checkOpen(this.entry);
    return this.device.jobs.getForeground(this.entry.process);
  }

  tcsetpgrp(pgid: number): Promise<void> {
    return this.ioctl("TIOCSPGRP", pgid);
  }

  tcgetsid(): number {
    checkOpen(this.entry);
    return this.device.jobs.getSessionId(this.entry.process);
  }

  tcgetwinsize(): Winsize {
    checkOpen(this.entry);
    return { ...this.device.winsize };
  }

  tcsetwinsize(winsize: Readonly<Winsize>): Promise<void> {
    return this.ioctl("TIOCSWINSZ", winsize);
  }

  pathconf(name: "_PC_MAX_CANON" | "_PC_MAX_INPUT" | "_PC_VDISABLE"): number {
    const { maxCanon, maxInput } = this.device.discipline.sizes;
    const limits = {
      _PC_MAX_CANON: maxCanon,
      _PC_MAX_INPUT: maxInput,
      _PC_VDISABLE: _POSIX_VDISABLE,
    };
    const limit = lookUp(limits, name);
    if (limit === undefined) throw new SystemError("EINVAL", `unknown limit "${visible(name)}"`);
    return limit;
  }

  /** Another file on this terminal, with flags of its own: how a child inherits one. */
  dup(process = this.entry.process): TtyFile {
    checkOpen(this.entry);
    // Nothing would ever close it.
    if (process?.state === "ended") throw new ProcessEnded();
    const entry = this.device.files.add({ process, flags: this.entry.flags, state: "open" });
    return new TtyFile(this.device, entry);
  }

  /** The last close waits for output to drain, for as long as it keeps moving. */
  async close(): Promise<void> {
    if (this.entry.state === "closed") return;
    const isLast = this.release();
    if (isLast) await this.device.files.closed(this.entry.process);
  }

  private lines(): LineReader {
    return (this.lineReader ??= new LineReader(this, this.device.discipline.inputQueue));
  }

  private release(): boolean {
    if (this.entry.process) remove(this.entry.process.resources, this.resource);
    return this.device.files.remove(this.entry, "closed");
  }

  private async request<Argument, Result>(
    request: Request<Argument, Result>,
    argument: Argument,
  ): Promise<Result> {
    request.check?.(this.device, argument);
    const result = await this.perform(request, argument);
    if (request.lasts) await this.perform(IOCTLS.TIOCDRAIN, undefined);
    return result;
  }

  private perform<Argument, Result>(
    request: Request<Argument, Result>,
    argument: Argument,
  ): Promise<Result> {
    const { device, entry } = this;
    const { process } = entry;
    const { guardsEveryIoctl } = device.dialect.session;
    const guarded = request.guard === "always" || (request.guard === "strict" && guardsEveryIoctl);
    return waitFor(device.others, process, () => {
      checkOpen(entry);
      if (guarded && process && !device.jobs.admits(process, "SIGTTOU")) return BLOCKED;
      if (request.drains && !device.transmitter.isDrained()) return BLOCKED;
      return request.run(device, argument, process);
    });
  }
}
