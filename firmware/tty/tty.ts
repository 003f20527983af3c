import { portableByteRuns, type ByteRuns } from "../../hal/byte-runs.js";
import type { Clock } from "../../hal/clock.js";
import { checkOptions } from "../../hal/options.js";
import type { SerialPort } from "../../hal/serial-port.js";
import { MIN_OUTPUT_QUEUE } from "../discipline/output-queue.js";
import { excused, rejected } from "../jobs/call.js";
import type { WaitLimits } from "../jobs/limits.js";
import { Process } from "../jobs/process.js";
import type { Signal } from "../jobs/signals.js";
import type { DialectName } from "../termios/dialect.js";
import { dialectNamed } from "../termios/dialects.js";
import { checkInteger, checkStructure, invalid, SystemError } from "../base/errors.js";
import { applyStty, initialState, splitWords } from "../termios/stty.js";
import { acceptTermios, type Termios, type Winsize } from "../termios/termios.js";
import { Device, LONGEST_FRAME } from "./device.js";
import type { TtyEvent } from "./events.js";
import { TtyFile } from "./file.js";
import type { Pace } from "./pacer.js";
import { takeSnapshot, type TtySnapshot } from "./snapshot.js";
import { gatherStats, type TtyStats } from "./stats.js";

export interface TtyOptions {
  readonly port: SerialPort;
  readonly clock: Clock;
  /** On XS, pass the native ones. */
  readonly runs?: ByteRuns;
  /** `freebsd` by default. */
  readonly dialect?: DialectName;
  /** stty words, applied on top of the dialect's initial settings. */
  readonly stty?: string;
  /** Hears every signal that the terminal sends, for an app that has no processes. */
  readonly onSignal?: (signal: Signal) => void;
  /** See `setFrameGap`. It also makes the input queue large enough for the longest frame. */
  readonly frameGap?: number;
  /** Queue sizes in bytes. The dialect decides the first two, and the output queue holds 1024. */
  readonly maxInput?: number;
  readonly maxCanon?: number;
  readonly outputQueue?: number;
  /**
   * How long a full input queue waits for a reader before it overflows; 100 by default.
   * With Infinity it never does: the port fills, and then loses the newest bytes.
   */
  readonly overflowGraceMs?: number;
  /** How long the last close waits for output that is not moving; 10,000 by default. */
  readonly drainTimeoutMs?: number;
}

type Observer = (event: TtyEvent) => void;

const OPTIONAL =
  "runs dialect stty onSignal frameGap maxInput maxCanon outputQueue overflowGraceMs drainTimeoutMs";
const MIN_INPUT_QUEUE = 16;
const MAX_QUEUE = 1 << 20;
const MAX_MS = 0x7fff_ffff;

function checkFrameGap(characters: number): number {
  if (characters === 0 || (typeof characters === "number" && characters >= 1 && characters <= 1000))
    return characters;
  throw new SystemError("EINVAL", "frameGap must be 0, or from 1 to 1000 characters");
}

/** A terminal on a serial port. Its queues are allocated here, once. */
export class Tty {
  private readonly device: Device;
  private readonly tap: { observer?: Observer } = {};
  private observers: readonly { readonly observer: Observer }[] = [];

  constructor(options: TtyOptions) {
    checkOptions(options, "port clock", OPTIONAL, invalid);
    if (typeof options.clock.after !== "function") throw invalid("clock must have now and after");
    if (typeof (options.stty ?? "") !== "string")
      throw invalid('stty must be words in a string, such as "115200 raw"');
    const dialect = dialectNamed(options.dialect ?? "freebsd");
    const usual = initialState(dialect);
    const { termios, winsize } = applyStty(usual, splitWords(options.stty ?? ""), dialect);
    const usualInput = Math.max(dialect.input.maxInput, options.frameGap ? 2 * LONGEST_FRAME : 0);
    const frameGap = checkFrameGap(options.frameGap ?? 0);
    const { maxInput = usualInput, outputQueue = 1024 } = options;
    const { maxCanon = options.maxInput ?? dialect.input.maxCanon } = options;
    const { overflowGraceMs = 100, drainTimeoutMs = 10_000 } = options;
    this.device = new Device({
      port: options.port,
      clock: options.clock,
      onSignal: options.onSignal,
      tap: this.tap,
      reopen: (flags, process) => this.open(flags, process),
      runs: options.runs ?? portableByteRuns,
      dialect,
      initial: { termios: acceptTermios(termios, usual.termios, dialect), winsize },
      sizes: {
        maxInput: checkInteger("maxInput", maxInput, MIN_INPUT_QUEUE, MAX_QUEUE),
        maxCanon: checkInteger("maxCanon", maxCanon, 2, maxInput + 1),
        outputQueue: checkInteger("outputQueue", outputQueue, MIN_OUTPUT_QUEUE, MAX_QUEUE),
        hasBlockingSender: overflowGraceMs === Infinity && options.port.keepsOutput === true,
      },
      overflowGraceMs:
        overflowGraceMs === Infinity
          ? Infinity
          : checkInteger("overflowGraceMs", overflowGraceMs, 0, MAX_MS),
      drainTimeoutMs: checkInteger("drainTimeoutMs", drainTimeoutMs, 0, MAX_MS),
    });
    if (frameGap > 0) this.device.setFrameGap(frameGap);
  }

  /** Waits for carrier, unless CLOCAL or O_NONBLOCK. The file closes when its `process` ends. */
  open(limits?: WaitLimits): Promise<TtyFile>;
  open(flags?: number, limits?: WaitLimits): Promise<TtyFile>;
  open(flags?: number, process?: Process, limits?: WaitLimits): Promise<TtyFile>;
  open(
    first: number | WaitLimits = 0,
    second?: Process | WaitLimits,
    third?: WaitLimits,
  ): Promise<TtyFile> {
    const { device } = this;
    if (typeof first !== "number" && typeof first !== "object")
      return rejected(invalid("open takes flags such as O_NONBLOCK, and no path"));
    const [flags, early] = typeof first === "number" ? [first, undefined] : [0, first];
    const [process, limits] =
      second instanceof Process ? [second, third] : [undefined, early ?? second ?? third];
    return excused(
      device.files.open(flags, process, limits, (entry) => new TtyFile(device, entry)),
    );
  }

  /** Closes every file and the port, at once. Output that has not left is counted as flushed. */
  close(): void {
    this.device.close();
  }

  stats(): TtyStats {
    return gatherStats(this.device);
  }

  // The owner of a terminal needs no file for these, and job control does not apply: like `stty -f`.

  tcgetattr(): Termios {
    return this.device.getAttributes();
  }

  /** At once, as with TCSANOW. */
  tcsetattr(termios: Readonly<Termios>): void {
    this.device.setAttributes(termios);
  }

  tcgetwinsize(): Winsize {
    return { ...this.device.attributes.winsize };
  }

  tcsetwinsize(winsize: Readonly<Winsize>): void {
    this.device.setWinsize(checkStructure("winsize", winsize));
  }

  /** Applies stty(1) words at once: all of them, or none. */
  stty(words: string | readonly string[]): void {
    const before = { termios: this.tcgetattr(), winsize: this.tcgetwinsize() };
    const list = typeof words === "string" ? splitWords(words) : words;
    const { termios, winsize } = applyStty(before, list, this.device.attributes.dialect);
    this.tcsetattr(termios);
    this.tcsetwinsize(winsize);
  }

  /**
   * Outside canonical mode, a silence of this many characters ends a frame, and a read returns one
   * whole frame. Zero turns that off.
   */
  setFrameGap(characters: number): void {
    this.device.setFrameGap(checkFrameGap(characters));
  }

  /** @internal */
  setPace(pace: Pace): void {
    this.device.transmitter.setPace(pace);
  }

  get dialect(): DialectName {
    return this.device.attributes.dialect.name;
  }

  snapshot(): TtySnapshot {
    return takeSnapshot(this.device);
  }

  /**
   * Reports all traffic to `observer`, which may inspect the terminal but must not change it.
   * Returns a function that unsubscribes.
   */
  observe(observer: Observer): () => void {
    if (typeof observer !== "function") throw invalid("observe takes a function");
    const entry = { observer };
    this.setObservers([...this.observers, entry]);
    return () => this.setObservers(this.observers.filter((other) => other !== entry));
  }

  private setObservers(observers: readonly { readonly observer: Observer }[]): void {
    const tellAll: Observer = (event) => observers.forEach(({ observer }) => observer(event));
    this.observers = observers;
    this.tap.observer = observers.length > 0 ? tellAll : undefined;
    this.device.update();
  }
}

/** Opens /dev/tty: whichever terminal controls the process. */
export async function openControllingTerminal(process: Process, flags = 0): Promise<TtyFile> {
  const { terminal } = process.session;
  if (!terminal) throw new SystemError("ENXIO", "the process has no controlling terminal");
  return (await terminal.open(flags, process)) as TtyFile;
}
