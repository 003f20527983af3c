import type { ByteRuns } from "../../hal/byte-runs.js";
import type { Clock } from "../../hal/clock.js";
import { OUTPUT_LINES, TIOCM_CD } from "../../hal/modem-lines.js";
import { NO_FAULT, type SerialPort } from "../../hal/serial-port.js";
import { Discipline } from "../discipline/discipline.js";
import type { DisciplineDevice, KeySignal, QueueSizes } from "../discipline/discipline.js";
import { WaitQueue } from "../jobs/call.js";
import type { Signal } from "../jobs/signals.js";
import type { Dialect } from "../termios/dialect.js";
import { effectiveSettings } from "../termios/effective.js";
import { checkInteger } from "../base/errors.js";
import {
  B0,
  CCTS_OFLOW,
  CLOCAL,
  CNO_RTSDTR,
  CNOHANG,
  CREAD,
  CRTS_IFLOW,
  FLUSHO,
  ICANON,
  IXOFF,
  MDMBUF,
  NOKERNINFO,
  PENDIN,
  RAWMODE,
  VMIN,
  VSTART,
  VSTOP,
} from "../termios/flags.js";
import type { SttyState } from "../termios/stty.js";
import { acceptTermios, copyTermios, frameFormat } from "../termios/termios.js";
import type { Termios, Winsize } from "../termios/termios.js";
import { JobControl } from "./job-control.js";
import { OpenFiles } from "./open-files.js";
import type { Read } from "./read.js";
import { Receiver } from "./receiver.js";
import { Transmitter } from "./transmitter.js";

export interface DeviceOptions extends QueueSizes {
  readonly port: SerialPort;
  readonly clock: Clock;
  readonly runs: ByteRuns;
  readonly dialect: Dialect;
  readonly initial: SttyState;
  readonly overflowGraceMs: number;
  readonly drainTimeoutMs: number;
  readonly onSignal?: (signal: Signal) => void;
}

/** Past this many in one turn, a repeated signal merges with the one that is pending. */
const DISTINCT_SIGNALS = 32;

/** One terminal: the discipline joined to a port, and the calls that wait on the two. */
export class Device implements DisciplineDevice {
  // XS looks properties up in the order in which they were made, so the data path's come first.
  readonly discipline: Discipline;
  readonly port: SerialPort;
  readonly receiver: Receiver;
  readonly transmitter: Transmitter;
  readonly readers = new WaitQueue<Read>("ttyin");
  readonly writers = new WaitQueue("ttyout");
  /** Opens, closes and ioctls. */
  readonly others = new WaitQueue("ttyctl");
  /** The settings that are in force; see `effectiveSettings`. */
  effective: Readonly<Termios>;
  /** With nothing queued, a blocking read has nothing to do but wait. */
  readsWait = false;
  /** PENDIN has been set. */
  retypesAtRead = false;
  acceptsInput = false;
  private hasSignals = false;
  /** A writer has met the high-water mark, and all wait for the low one. */
  outputIsFull = false;
  /** Sent once the burst is done, since a signal can close the terminal under the discipline. */
  private readonly signals: KeySignal[] = [];
  readonly files: OpenFiles;
  readonly jobs: JobControl;
  readonly clock: Clock;
  readonly dialect: Dialect;
  winsize: Readonly<Winsize>;
  softCarrier = false;
  private settings: Readonly<Termios>;
  private carrier: boolean;
  private closed = false;

  constructor(options: DeviceOptions) {
    const { port, dialect, initial, maxInput, maxCanon, outputQueue } = options;
    this.port = port;
    this.clock = options.clock;
    this.dialect = dialect;
    this.discipline = new Discipline(
      this,
      dialect,
      { maxInput, maxCanon, outputQueue },
      options.runs,
    );
    this.receiver = new Receiver(this, options.overflowGraceMs);
    this.transmitter = new Transmitter(this);
    this.files = new OpenFiles(this, options.drainTimeoutMs);
    this.jobs = new JobControl(this, options.onSignal);
    this.carrier = (port.getLines() & TIOCM_CD) !== 0;
    this.winsize = initial.winsize;
    this.effective = this.settings = initial.termios;
    this.setAttributes(initial.termios);
    port.listen({
      onReadable: this.receiver.onReadable.bind(this.receiver),
      onWritable: () => this.onWritable(),
      onLines: (changed) => this.onLines(changed),
    });
  }

  afterInput(): void {
    const queue = this.discipline.inputQueue;
    if (this.hasSignals) this.sendSignals();
    if (this.outputIsFull || this.others.calls.length > 0) this.onWritable();
    else this.transmitter.pump();
    if (queue.readable === 0 && !this.receiver.awaitsRoom) return;
    if (this.files.wantSigio && queue.readable > 0) this.files.sendSigio();
    this.readers.wake();
    if (queue.size > this.receiver.lowWater || this.receiver.awaitsRoom)
      this.receiver.updateThrottle();
  }

  onWritable(): void {
    this.transmitter.pump();
    if (this.outputIsFull && this.discipline.outputQueue.isLow()) {
      this.outputIsFull = false;
      this.writers.wake();
    }
    if (this.others.calls.length > 0) this.others.wake();
  }

  onLines(changed: number): void {
    const { c_cflag } = this.effective;
    const hadCarrier = this.carrier;
    this.carrier = (this.port.getLines() & TIOCM_CD) !== 0;
    const ignored = this.softCarrier || c_cflag & (CLOCAL | MDMBUF | CNOHANG);
    this.files.tellWatchers(changed, NO_FAULT);
    // A change that began or ended low was a drop, even if the carrier is back by now.
    if (changed & TIOCM_CD && (hadCarrier || !this.carrier) && !ignored) this.hangUp();
    this.update();
  }

  /** Lets everything that waits see a change of state. */
  update(): void {
    if (this.closed) return;
    const { c_cflag } = this.effective;
    this.acceptsInput = (c_cflag & CREAD) !== 0 && this.files.anyConnected();
    this.transmitter.waitsForCarrier =
      (c_cflag & MDMBUF) !== 0 && !this.carrier && !this.softCarrier;
    const { input, flow } = this.discipline;
    const isUntouched = input.isTransparent && !flow.awaitsInput && !this.files.wantSigio;
    this.receiver.mayBypass = this.acceptsInput && isUntouched && this.effective.c_cc[VMIN] <= 1;
    this.onWritable();
    this.readers.wake();
    this.writers.wake();
    this.receiver.noteRoom();
  }

  signal(signal: KeySignal): void {
    if (signal === "SIGINFO" && !(this.effective.c_lflag & NOKERNINFO)) {
      this.discipline.announce(this.jobs.statusLine());
    }
    const { signals } = this;
    if (signals.length < DISTINCT_SIGNALS || !signals.includes(signal)) signals.push(signal);
    this.hasSignals = true;
  }

  retype(): void {
    const { input } = this.discipline;
    this.retypesAtRead = false;
    if (input.retypePending) input.retype();
    this.transmitter.pump();
  }

  transmit(): void {
    this.transmitter.pump();
  }

  discardOutput(): void {
    this.transmitter.discard();
  }

  isConnected(): boolean {
    return this.carrier || this.softCarrier || (this.effective.c_cflag & CLOCAL) !== 0;
  }

  getAttributes(): Termios {
    const termios = copyTermios(this.settings);
    termios.c_lflag = (termios.c_lflag & ~(FLUSHO | PENDIN)) | this.discipline.stateFlags();
    return termios;
  }

  /** Throws EINVAL, or returns the settings as they would be set. */
  accept(wanted: Readonly<Termios>): Termios {
    return acceptTermios(wanted, this.settings, this.dialect);
  }

  setAttributes(wanted: Readonly<Termios>): void {
    const { port, settings: before } = this;
    const settings = (this.settings = this.accept(wanted));
    const effective = (this.effective = effectiveSettings(settings));
    const { c_cc, c_cflag, c_iflag } = effective;
    const sendsFlow = c_iflag & IXOFF && c_cc[VSTOP] >= 0 && c_cc[VSTART] >= 0;

    this.retypesAtRead = (effective.c_lflag & PENDIN) !== 0;
    this.readsWait = !this.retypesAtRead && (effective.c_lflag & ICANON || c_cc[VMIN]) > 0;
    if (settings.c_ospeed !== B0) port.setFormat(frameFormat(effective));
    port.setFlowControl({
      cts: (c_cflag & CCTS_OFLOW) !== 0,
      rts: (c_cflag & CRTS_IFLOW) !== 0,
      stop: sendsFlow ? c_cc[VSTOP] : -1,
      start: sendsFlow ? c_cc[VSTART] : -1,
    });
    if (settings.c_ospeed === B0) port.setLines(OUTPUT_LINES, 0);
    else if (before.c_ospeed === B0 && this.files.anyConnected()) this.raiseLines();

    // 4.3BSD cannot carry pending input from one discipline to another, or into or out of RAW.
    if (before.c_line !== settings.c_line || (before.c_lflag ^ settings.c_lflag) & RAWMODE) {
      this.discipline.input.flush();
    }
    this.discipline.configure(effective);
    this.update();
  }

  setWinsize(wanted: Readonly<Winsize>): void {
    const winsize = { ...this.winsize };
    let changed = false;
    for (const field of Object.keys(winsize) as (keyof Winsize)[]) {
      winsize[field] = checkInteger(field, wanted[field], 0, 0xffff);
      changed ||= winsize[field] !== this.winsize[field];
    }
    this.winsize = winsize;
    if (changed) this.jobs.signalForeground("SIGWINCH");
  }

  raiseLines(): void {
    if (this.settings.c_cflag & CNO_RTSDTR || this.settings.c_ospeed === B0) return;
    this.port.setLines(OUTPUT_LINES, OUTPUT_LINES);
  }

  flush(input: boolean, output: boolean): void {
    if (input) this.receiver.flush();
    if (output) this.discipline.flushOutput();
    this.update();
  }

  close(): void {
    if (this.closed) return;
    this.files.closeForGood();
    this.receiver.stop();
    this.closed = true;
    // What a flush cannot call back from the FIFO goes with the port.
    this.discipline.counters.outputFlushed += this.port.unsent();
    this.port.close();
  }

  private sendSignals(): void {
    this.hasSignals = false;
    for (const signal of this.signals.splice(0)) this.jobs.signalForeground(signal);
  }

  private hangUp(): void {
    if (!this.files.anyConnected()) return;
    this.files.disconnectAll();
    this.discipline.flushOutput();
    this.discipline.flow.reset();
    // Calls that were waiting end with EOF and EIO, before the signal can make that EINTR.
    this.acceptsInput = false;
    this.flush(true, false);
    this.jobs.signalHangup();
  }
}
