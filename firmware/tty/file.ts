import {
  attemptNow,
  BLOCKED,
  excused,
  perform,
  ProcessEnded,
  rejected,
  type Outcome,
  type WaitQueue,
} from "../jobs/call.js";
import { performWithin, type WaitLimits } from "../jobs/limits.js";
import type { Clock } from "../../hal/clock.js";
import { asBytes, type Bytes } from "../base/bytes.js";
import type { GapCause } from "../discipline/input-queue.js";
import type { Process, Resource } from "../jobs/process.js";
import { visible } from "../base/ascii.js";
import type { DialectName } from "../termios/dialect.js";
import { SystemError } from "../base/errors.js";
import { _POSIX_VDISABLE, TCSADRAIN } from "../termios/flags.js";
import { freezeGenerators, lookUp } from "../base/frozen.js";
import { applyStty, splitWords } from "../termios/stty.js";
import type { Termios, Winsize } from "../termios/termios.js";
import type { Device } from "./device.js";
import type { Watcher } from "./events.js";
import { IOCTLS, type IoctlArgument, type IoctlName, type IoctlResult } from "./ioctls.js";
import { TIMED_BREAK, type Request } from "./ioctls.js";
import { checkOpen, type OpenFile } from "./open-files.js";
import { LineReader } from "./read-line.js";
import { hasInput, Read } from "./read.js";
import { encodeText } from "../base/text.js";
import { Write } from "./write.js";

type Arguments<Argument> = undefined extends Argument
  ? [argument?: Argument]
  : [argument: Argument];

export interface Readiness {
  readonly waiters: WaitQueue;
  readonly clock: Clock;
  readonly process: Process | undefined;
  readonly isReady: () => boolean;
}

/** An open terminal. Calls that can wait return promises, and fail with a SystemError. */
export class TtyFile {
  private readonly resource: Resource = { release: () => this.release() };
  private lineReader: LineReader | undefined;

  /** @internal */
  constructor(
    private readonly device: Device,
    private readonly entry: OpenFile,
  ) {
    entry.process?.hold(this.resource);
  }

  get dialect(): DialectName {
    return this.device.attributes.dialect.name;
  }

  /** False once the line has hung up or the file is closed. */
  get isConnected(): boolean {
    return this.entry.state === "open";
  }

  /** TIOCOUTQ, without the promise. */
  get unsent(): number {
    return this.device.transmitter.unsent();
  }

  /** @internal Changes whenever a read meets a line that may have lost a byte, and says why. */
  get lastGap(): { readonly cause: GapCause } | undefined {
    return this.device.discipline.inputQueue.lastGap;
  }

  /** @internal For `poll`: where such a call would wait, and whether it would have to. */
  readiness(toWrite: boolean): Readiness {
    const { device, entry } = this;
    const { waiters, clock } = toWrite ? device.writing : device.reading;
    const isReadable = (): boolean =>
      hasInput(device.reading) && !this.lineReader?.hasOnlyLineEnd();
    const isReady = (): boolean =>
      entry.state !== "open" || (toWrite ? !device.transmitter.congested : isReadable());
    return { waiters, clock, process: entry.process, isReady };
  }

  /** Replaces this file's watcher. It hears of nothing that came before. */
  watch(watcher: Watcher | undefined): void {
    if (typeof watcher === "function")
      throw new SystemError("EINVAL", "watch takes an object, such as { onReadable }");
    this.device.files.change(this.entry, { watcher });
  }

  /** O_NONBLOCK and O_ASYNC, as fcntl would get and set them. */
  get flags(): number {
    return this.entry.flags;
  }

  set flags(flags: number) {
    this.device.files.change(this.entry, { flags });
  }

  /** Resolves to how many bytes were put in `buffer`. Zero is end of file, or TIME running out. */
  read(buffer: Bytes, limits?: WaitLimits): Promise<number> {
    // On XS `instanceof` costs twice as much, and this is paid for every line.
    if (buffer?.constructor !== Uint8Array && !(buffer instanceof Uint8Array))
      return this.retryAsBytes("read", buffer, limits);
    const { entry } = this;
    const { reading } = this.device;
    const read = new Read(reading, entry, buffer, true);
    return limits === undefined
      ? perform(reading.waiters, entry.process, read)
      : performWithin(limits, reading, entry.process, read);
  }

  /** A read that never waits and makes no promise. Undefined where O_NONBLOCK would give EAGAIN. */
  readNow(buffer: Bytes): number | undefined {
    const read = new Read(this.device.reading, this.entry, asBytes(buffer, "readNow"), false);
    const outcome = attemptNow(this.entry.process, read);
    return outcome === BLOCKED ? read.resultSoFar() : outcome;
  }

  /** A write that never waits and makes no promise. Returns how many bytes fitted, perhaps none. */
  writeNow(data: Bytes | string): number {
    const bytes = typeof data === "string" ? encodeText(data) : asBytes(data, "writeNow");
    const outcome = attemptNow(
      this.entry.process,
      new Write(this.device.writing, this.entry, bytes, false),
    );
    return outcome === BLOCKED ? 0 : outcome;
  }

  /** The next line as UTF-8, without its end; undefined at end of file. */
  readLine(limits?: WaitLimits): Promise<string | undefined> {
    return excused(this.getLineReader().read(true, limits));
  }

  /** Each line, until end of file. The limits apply to each line by itself. */
  async *lines(limits?: WaitLimits): AsyncGenerator<string, void> {
    for (;;) {
      const line = await this.readLine(limits);
      if (line === undefined) return;
      yield line;
    }
  }

  /** @internal The LF of a CR LF is a line too: its echo has moved the cursor off the prompt. */
  readCommandLine(): Promise<string | undefined> {
    return this.getLineReader().read(false);
  }

  /** Resolves to how many bytes were queued: all, unless O_NONBLOCK or a signal cuts in. Text is sent as UTF-8. */
  write(data: Bytes | string, limits?: WaitLimits): Promise<number> {
    const bytes = typeof data === "string" ? encodeText(data) : data;
    if (!(bytes instanceof Uint8Array)) return this.retryAsBytes("write", bytes, limits);
    const { entry } = this;
    const { writing } = this.device;
    return performWithin(limits, writing, entry.process, new Write(writing, entry, bytes, true));
  }

  ioctl<Name extends IoctlName>(
    name: Name,
    ...[argument]: Arguments<IoctlArgument<Name>>
  ): Promise<IoctlResult<Name>> {
    const request = lookUp<unknown>(IOCTLS, name) as
      Request<unknown, IoctlResult<Name>> | undefined;
    if (!request)
      return rejected(new SystemError("ENOTTY", `unknown ioctl "${visible(String(name))}"`));
    return excused(this.request(request, argument));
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
    await this.ioctl(name, this.device.attributes.accept(termios));
  }

  /** Applies stty(1) words: all of them, or none. */
  async stty(words: string | readonly string[], when = TCSADRAIN): Promise<void> {
    const list = typeof words === "string" ? splitWords(words) : words;
    const before = { termios: this.tcgetattr(), winsize: this.tcgetwinsize() };
    const { termios, winsize } = applyStty(before, list, this.device.attributes.dialect);
    await this.tcsetattr(when, termios);
    const { ws_row, ws_col } = before.winsize;
    if (winsize.ws_row !== ws_row || winsize.ws_col !== ws_col) await this.tcsetwinsize(winsize);
  }

  tcdrain(limits?: WaitLimits): Promise<void> {
    return this.runRequest(IOCTLS.TIOCDRAIN, undefined, limits);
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
    return { ...this.device.attributes.winsize };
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
    return new TtyFile(this.device, this.device.files.add(this.entry.flags, process));
  }

  /** The last close waits for output to drain, for as long as it keeps moving. */
  async close(): Promise<void> {
    if (this.entry.state === "closed") return;
    const isLast = this.release();
    if (isLast) await this.device.files.closed(this.entry.process);
  }

  private retryAsBytes(call: "read" | "write", data: Bytes, limits?: WaitLimits): Promise<number> {
    try {
      return this[call](asBytes(data, call), limits);
    } catch (error) {
      return rejected(error);
    }
  }

  private getLineReader(): LineReader {
    this.lineReader ??= new LineReader(this, this.device.reading, this.entry.process);
    return this.lineReader;
  }

  private release(): boolean {
    this.entry.process?.letGo(this.resource);
    return this.device.files.remove(this.entry, "closed");
  }

  private async request<Argument, Result>(
    request: Request<Argument, Result>,
    argument: Argument,
  ): Promise<Result> {
    request.check?.(this.device, argument);
    const result = await this.runRequest(request, argument);
    if (request.lasts) await this.runRequest(IOCTLS.TIOCDRAIN, undefined);
    return result;
  }

  private runRequest<Argument, Result>(
    request: Request<Argument, Result>,
    argument: Argument,
    limits?: WaitLimits,
  ): Promise<Result> {
    const { device, entry } = this;
    const { process } = entry;
    const { guardsEveryIoctl } = device.attributes.dialect.session;
    const guarded = request.guard === "always" || (request.guard === "strict" && guardsEveryIoctl);
    const attempt = (): Outcome<Result> => {
      checkOpen(entry);
      if (guarded && process && !device.jobs.admits(process, "SIGTTOU")) return BLOCKED;
      if (request.drains && !device.transmitter.isDrained()) return BLOCKED;
      if (request.flushes) device.receiver.flush();
      return request.run(device, argument, process);
    };
    return performWithin(limits, device, process, { attempt });
  }
}

freezeGenerators(TtyFile.prototype);
