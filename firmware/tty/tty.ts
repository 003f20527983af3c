import { portableByteRuns, type ByteRuns } from "../../hal/byte-runs.js";
import type { Clock } from "../../hal/clock.js";
import type { SerialPort } from "../../hal/serial-port.js";
import type { Counters } from "../discipline/counters.js";
import { MIN_OUTPUT_QUEUE } from "../discipline/output-queue.js";
import type { Process } from "../jobs/process.js";
import type { Signal } from "../jobs/signals.js";
import type { DialectName } from "../termios/dialect.js";
import { dialectNamed } from "../termios/dialects.js";
import { checkInteger, SystemError } from "../base/errors.js";
import { applyStty, initialState, splitWords } from "../termios/stty.js";
import { acceptTermios } from "../termios/termios.js";
import { Device } from "./device.js";
import { TtyFile } from "./file.js";
import { JobControl } from "./job-control.js";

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
  /** Queue sizes in bytes. The dialect decides the first two, and the output queue holds 1024. */
  readonly maxInput?: number;
  readonly maxCanon?: number;
  readonly outputQueue?: number;
  /** How long a full input queue waits for a reader before it overflows; 100 by default. */
  readonly overflowGraceMs?: number;
  /** How long the last close waits for output that is not moving; 10,000 by default. */
  readonly drainTimeoutMs?: number;
}

export interface TtyStats extends Readonly<Counters> {
  /** Bytes in the input queue, the unfinished line included. */
  readonly inputQueued: number;
  /** Bytes that have not left the wire yet. */
  readonly outputQueued: number;
}

const MIN_INPUT_QUEUE = 16;
const MAX_QUEUE = 1 << 20;
const MAX_MS = 0x7fff_ffff;

/** A terminal on a serial port. Its queues are allocated here, once. */
export class Tty {
  /** @internal */
  readonly device: Device;

  constructor(options: TtyOptions) {
    const dialect = dialectNamed(options.dialect ?? "freebsd");
    const usual = initialState(dialect);
    const { termios, winsize } = applyStty(usual, splitWords(options.stty ?? ""), dialect);
    const { maxInput = dialect.input.maxInput, outputQueue = 1024 } = options;
    const { maxCanon = options.maxInput ?? dialect.input.maxCanon } = options;
    const { overflowGraceMs = 100, drainTimeoutMs = 10_000 } = options;
    this.device = new Device({
      ...options,
      runs: options.runs ?? portableByteRuns,
      dialect,
      initial: { termios: acceptTermios(termios, usual.termios, dialect), winsize },
      maxInput: checkInteger("maxInput", maxInput, MIN_INPUT_QUEUE, MAX_QUEUE),
      maxCanon: checkInteger("maxCanon", maxCanon, 2, maxInput + 1),
      outputQueue: checkInteger("outputQueue", outputQueue, MIN_OUTPUT_QUEUE, MAX_QUEUE),
      overflowGraceMs: checkInteger("overflowGraceMs", overflowGraceMs, 0, MAX_MS),
      drainTimeoutMs: checkInteger("drainTimeoutMs", drainTimeoutMs, 0, MAX_MS),
    });
  }

  /** Waits for carrier, unless CLOCAL or O_NONBLOCK. The file closes when its `process` ends. */
  open(flags = 0, process?: Process): Promise<TtyFile> {
    return openDevice(this.device, flags, process);
  }

  /** Closes every file and the port, at once. Output that has not left is counted as flushed. */
  close(): void {
    this.device.close();
  }

  stats(): TtyStats {
    const { discipline, transmitter } = this.device;
    const { counters, inputQueue, outputQueue } = discipline;
    return {
      ...counters,
      inputPeak: Math.max(counters.inputPeak, inputQueue.size),
      outputPeak: Math.max(counters.outputPeak, outputQueue.size),
      inputQueued: inputQueue.size,
      outputQueued: transmitter.unsent(),
    };
  }
}

function openDevice(device: Device, flags: number, process: Process | undefined): Promise<TtyFile> {
  return device.files.open(flags, process, (entry) => new TtyFile(device, entry));
}

/** Opens /dev/tty: whichever terminal controls the process. */
export async function openControllingTerminal(process: Process, flags = 0): Promise<TtyFile> {
  const { terminal } = process.session;
  if (terminal instanceof JobControl) return openDevice(terminal.device, flags, process);
  throw new SystemError("ENXIO", "the process has no controlling terminal");
}
