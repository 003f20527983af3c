import {
  attemptNow,
  BLOCKED,
  excused,
  perform,
  ProcessEnded,
  rejected,
  type Outcome,
} from "../jobs/call.js";
import { performWithin, type WaitLimits } from "../jobs/limits.js";
import { characterMs } from "../../hal/serial-port.js";
import { asBytes, type Bytes } from "../base/bytes.js";
import { visible } from "../base/ascii.js";
import type { DialectName } from "../termios/dialect.js";
import { invalid, SystemError } from "../base/errors.js";
import { _POSIX_VDISABLE, TCSADRAIN } from "../termios/flags.js";
import { freezeGenerators, lookUp } from "../base/frozen.js";
import { applyStty, splitWords } from "../termios/stty.js";
import { frameFormat, type Termios, type Winsize } from "../termios/termios.js";
import type { Device } from "./device.js";
import type { Watcher } from "./events.js";
import { IOCTLS, type IoctlArgument, type IoctlName, type IoctlResult } from "./ioctls.js";
import { TIMED_BREAK, type Request } from "./ioctls.js";
import { checkOpen, type OpenFile } from "./open-files.js";
import { NO_LINE } from "./lines.js";
import { Pollable, type Readiness, type Use } from "./pollable.js";
import { ReadLine } from "./read-line.js";
import { hasInput, Read } from "./read.js";
import { encodeText } from "../base/text.js";
import { Write } from "./write.js";

type Arguments<Argument> = undefined extends Argument
  ? [argument?: Argument, limits?: WaitLimits]
  : [argument: Argument, limits?: WaitLimits];

/** Trailing arguments: a number, limits, both or neither. */
type OptionalNumber = [first?: number | WaitLimits, limits?: WaitLimits];

function withDefault(usual: number, [first, limits]: OptionalNumber): [number, WaitLimits?] {
  return typeof first === "object" && first !== null
    ? [usual, first]
    : [first === undefined ? usual : first, limits];
}

const WATCHER_OPTIONS = Object.freeze(["onReadable", "onLines", "onFault", "onHangup"]);

/** Finds a likely typo. Other keys are allowed beside a known handler, but not `on*` or a wait limit. */
function unknownOption(watcher: Watcher): string | undefined {
  const others = Object.keys(watcher).filter((name) => !WATCHER_OPTIONS.includes(name));
  const hasHandler = WATCHER_OPTIONS.some((name) => name in watcher);
  return others.find((name) => !hasHandler || /^(on|timeoutMs$|signal$)/.test(name));
}

/** An open terminal. Calls that can wait return promises, and fail with a SystemError. */
export class TtyFile extends Pollable {
  /** @internal */
  constructor(
    private readonly device: Device,
    private readonly entry: OpenFile,
  ) {
    super();
    entry.process?.hold(this);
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

  /** @internal Transmission time of one character, including pacing. Zero on a pseudo-terminal. */
  get characterMs(): number {
    const { port, attributes, transmitter } = this.device;
    if (port.keepsOutput !== undefined || attributes.effective.c_ospeed === 0) return 0;
    return (
      characterMs(frameFormat(attributes.effective)) + (transmitter.pacer?.pace.characterMs ?? 0)
    );
  }

  /** @internal */
  readiness(use: Use): Readiness {
    const { device, entry } = this;
    const { waiters, clock } = use === "write" ? device.writing : device.reading;
    const tests = {
      read: () => hasInput(device.reading),
      line: () => device.receiver.prepareRead() && device.lines.measure(false) !== NO_LINE,
      write: () => !device.transmitter.congested,
    };
    const isReady = (): boolean => entry.state !== "open" || tests[use]();
    return { waiters, clock, process: entry.process, isReady };
  }

  /** @internal Reads what the port has buffered, and returns whether a frame is partly received. */
  isMidFrame(): boolean {
    const { receiver, discipline } = this.device;
    checkOpen(this.entry);
    receiver.catchUp();
    const { size, readable, longestFrame, canonical } = discipline.inputQueue;
    return longestFrame > 0 && !canonical && size > readable;
  }

  /** Replaces this file's watcher. It hears of nothing that came before. */
  watch(watcher: Watcher | undefined): void {
    if (typeof watcher === "function")
      throw new SystemError("EINVAL", "watch takes an object, such as { onReadable }");
    const unknown = unknownOption(watcher ?? {});
    if (unknown !== undefined)
      throw invalid(
        `watch has no option ${visible(unknown)}; they are ${WATCHER_OPTIONS.join(", ")}`,
      );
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
    return this.performReadLine(false, limits);
  }

  /** Each line, until end of file. The limits apply to each line by itself. */
  async *lines(limits?: WaitLimits): AsyncGenerator<string, void> {
    for (;;) {
      const line = await this.readLine(limits);
      if (line === undefined) return;
      yield line;
    }
  }

  /** @internal `readLine` in the shell's strict mode; see `Lines`. */
  readCommandLine(): Promise<string | undefined> {
    return this.performReadLine(true);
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
    ...[argument, limits]: Arguments<IoctlArgument<Name>>
  ): Promise<IoctlResult<Name>> {
    const request = lookUp<unknown>(IOCTLS, name) as
      Request<unknown, IoctlResult<Name>> | undefined;
    if (!request)
      return rejected(new SystemError("ENOTTY", `unknown ioctl "${visible(String(name))}"`));
    // TIOCDRAIN takes no argument, so its limits may be passed in the argument's position.
    const isLimits = name === "TIOCDRAIN" && limits === undefined;
    return excused(this.request(request, argument, isLimits ? (argument as WaitLimits) : limits));
  }

  tcgetattr(): Termios {
    checkOpen(this.entry);
    return this.device.getAttributes();
  }

  async tcsetattr(when: number, termios: Readonly<Termios>, limits?: WaitLimits): Promise<void> {
    const name = (["TIOCSETA", "TIOCSETAW", "TIOCSETAF"] as const).find(
      (_, index) => index === when,
    );
    if (!name) throw new SystemError("EINVAL", "use TCSANOW, TCSADRAIN or TCSAFLUSH");
    await this.ioctl(name, this.device.attributes.accept(termios), limits);
  }

  /** Applies stty(1) words: all of them, or none. */
  stty(words: string | readonly string[], limits?: WaitLimits): Promise<void>;
  stty(words: string | readonly string[], when?: number, limits?: WaitLimits): Promise<void>;
  async stty(words: string | readonly string[], ...rest: OptionalNumber): Promise<void> {
    const [when, limits] = withDefault(TCSADRAIN, rest);
    const list = typeof words === "string" ? splitWords(words) : words;
    const before = { termios: this.tcgetattr(), winsize: this.tcgetwinsize() };
    const { termios, winsize } = applyStty(before, list, this.device.attributes.dialect);
    await this.tcsetattr(when, termios, limits);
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
  tcsendbreak(limits?: WaitLimits): Promise<void>;
  tcsendbreak(ms?: number, limits?: WaitLimits): Promise<void>;
  async tcsendbreak(...rest: OptionalNumber): Promise<void> {
    await this.request(TIMED_BREAK, ...withDefault(0, rest));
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

  /** @internal Closes the file without draining. Returns whether it was the last one open. */
  release(): boolean {
    this.entry.process?.letGo(this);
    return this.device.files.remove(this.entry, "closed");
  }

  private retryAsBytes(call: "read" | "write", data: Bytes, limits?: WaitLimits): Promise<number> {
    try {
      return this[call](asBytes(data, call), limits);
    } catch (error) {
      return rejected(error);
    }
  }

  private performReadLine(isStrict: boolean, limits?: WaitLimits): Promise<string | undefined> {
    const { device, entry } = this;
    const read = new ReadLine(device.reading, device.lines, entry, isStrict);
    return performWithin(limits, device.reading, entry.process, read);
  }

  private async request<Argument, Result>(
    request: Request<Argument, Result>,
    argument: Argument,
    limits?: WaitLimits,
  ): Promise<Result> {
    const { clock } = this.device;
    const deadline = clock.now() + (limits?.timeoutMs ?? Infinity);
    request.check?.(this.device, argument);
    const result = await this.runRequest(request, argument, limits);
    const limitsLeft = limits && { ...limits, timeoutMs: Math.max(deadline - clock.now(), 0) };
    if (request.lasts) await this.runRequest(IOCTLS.TIOCDRAIN, undefined, limitsLeft);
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
      if (request.flushes) device.flushInput();
      return request.run(device, argument, process);
    };
    return performWithin(limits, device, process, { attempt });
  }
}

freezeGenerators(TtyFile.prototype);
