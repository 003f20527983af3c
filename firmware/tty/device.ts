import type { ByteRuns } from "../../hal/byte-runs.js";
import type { Clock } from "../../hal/clock.js";
import { FLOW_QUOTED, FLOW_STOPPED } from "../../hal/flow-keys.js";
import type { SerialListener, SerialPort } from "../../hal/serial-port.js";
import { SystemError } from "../base/errors.js";
import { Discipline, type QueueSizes } from "../discipline/discipline.js";
import type { KeySignal } from "../discipline/input.js";
import { WaitQueue } from "../jobs/call.js";
import type { Terminal } from "../jobs/process.js";
import type { Signal } from "../jobs/signals.js";
import type { Dialect } from "../termios/dialect.js";
import { B0, CREAD, FLUSHO, NOKERNINFO, PENDIN, RAWMODE } from "../termios/flags.js";
import type { SttyState } from "../termios/stty.js";
import { copyTermios, type Termios, type Winsize } from "../termios/termios.js";
import { Attributes } from "./attributes.js";
import type { Tap } from "./events.js";
import { Intake } from "./intake.js";
import { JobControl } from "./job-control.js";
import { Lines } from "./lines.js";
import { ModemControl } from "./modem-control.js";
import { Notices } from "./notices.js";
import { OpenFiles } from "./open-files.js";
import { configurePort } from "./port-settings.js";
import type { ReadParts } from "./read.js";
import { Receiver } from "./receiver.js";
import { Transmitter } from "./transmitter.js";
import type { WriteParts } from "./write.js";

export interface DeviceOptions {
  readonly port: SerialPort;
  readonly clock: Clock;
  readonly runs: ByteRuns;
  readonly dialect: Dialect;
  readonly initial: SttyState;
  readonly sizes: QueueSizes;
  readonly overflowGraceMs: number;
  readonly drainTimeoutMs: number;
  readonly tap: Tap;
  readonly reopen: Terminal["open"];
  readonly onSignal: ((signal: Signal) => void) | undefined;
}

export const LONGEST_FRAME = 512;

/** One terminal. It wires the parts together, and does whatever concerns more than one of them. */
export class Device implements SerialListener {
  // XS looks properties up in the order in which they were made, so the data path's come first.
  readonly discipline: Discipline;
  readonly port: SerialPort;
  readonly receiver: Readonly<Receiver>;
  readonly transmitter: Readonly<Transmitter>;
  private readonly notices: Notices;
  readonly reading: ReadParts;
  readonly writing: WriteParts;
  /** Opens, closes and ioctls. */
  readonly waiters = new WaitQueue("ttyctl");
  readonly clock: Clock;
  readonly files: Readonly<OpenFiles>;
  readonly attributes: Readonly<Attributes>;
  readonly intake: Readonly<Intake>;
  readonly modem: Readonly<ModemControl>;
  readonly jobs: Readonly<JobControl>;
  private readonly tap: Tap;
  private readonly runs: ByteRuns;
  private lineView: Lines | undefined;
  private closed = false;

  constructor(options: DeviceOptions) {
    const { port, clock, dialect, sizes, tap } = options;
    const settings = new Attributes(dialect, options.initial, port.hasRareFormats === true);
    const modem = new ModemControl(port, settings);
    const discipline = new Discipline(
      {
        signal: (signal) => this.noteSignal(signal),
        transmit: () => this.transmitter.pump(),
        discardOutput: () => this.transmitter.discard(),
      },
      dialect,
      sizes,
      options.runs,
    );
    const { input, inputQueue: queue, outputQueue, flow } = discipline;
    const transmitter = new Transmitter({
      queue: outputQueue,
      port,
      flow,
      modem,
      discipline,
      tap,
      clock,
      device: this,
    });
    const files = new OpenFiles(
      { waiters: this.waiters, modem, transmitter, clock, device: this },
      options.drainTimeoutMs,
    );
    const jobs = new JobControl(
      { settings, files, tap, onSignal: options.onSignal },
      dialect.session,
      options.reopen,
    );
    const notices = new Notices(files, jobs);
    const intake = new Intake({ port, input, tap, notices });
    const receiver = new Receiver(
      { intake, queue, device: this, input, port, clock },
      sizes.maxInput,
      options.overflowGraceMs,
    );

    this.discipline = discipline;
    this.port = port;
    this.receiver = receiver;
    this.transmitter = transmitter;
    this.notices = notices;
    this.reading = {
      queue,
      receiver,
      jobs,
      intake,
      waiters: new WaitQueue("ttyin"),
      settings,
      tap,
      clock,
    };
    this.writing = {
      transmitter,
      receiver,
      waiters: new WaitQueue("ttyout"),
      settings,
      jobs,
      clock,
    };
    this.clock = clock;
    this.files = files;
    this.attributes = settings;
    this.intake = intake;
    this.modem = modem;
    this.jobs = jobs;
    this.tap = tap;
    this.runs = options.runs;
    this.setAttributes(options.initial.termios);
    port.listen(this);
  }

  /** Created on first use. */
  get lines(): Lines {
    this.lineView ??= new Lines(this.reading, this.runs);
    return this.lineView;
  }

  onReadable(waiting: number): void {
    this.receiver.pump(waiting);
  }

  onWritable(): void {
    this.transmitter.pump();
    this.writing.waiters.wake();
    this.waiters.wake();
  }

  getAttributes(): Termios {
    const termios = copyTermios(this.attributes.termios);
    termios.c_lflag = (termios.c_lflag & ~(FLUSHO | PENDIN)) | this.discipline.stateFlags();
    return termios;
  }

  setAttributes(wanted: Readonly<Termios>): void {
    const { attributes, modem, discipline } = this;
    const before = attributes.termios;
    attributes.set(wanted);
    const { termios, effective } = attributes;
    configurePort(this.port, effective);
    if (before.c_ospeed === B0 && this.files.connected) modem.raise();
    modem.followSettings();
    // 4.3BSD cannot carry pending input from one discipline to another, or into or out of RAW.
    if (before.c_line !== termios.c_line || (before.c_lflag ^ termios.c_lflag) & RAWMODE) {
      discipline.input.flush();
    }
    discipline.configure(effective);
    this.tap.observer?.({ type: "settings" });
    this.update();
  }

  setWinsize(wanted: Readonly<Winsize>): void {
    if (this.attributes.resize(wanted)) this.jobs.signalForeground("SIGWINCH");
  }

  setFrameGap(characters: number): void {
    const { port, discipline } = this;
    if (!port.markSilences)
      throw new SystemError("EINVAL", "this port cannot mark silences, so it has no frames");
    port.markSilences(characters);
    // An overflow must not come first, even to a byte that PARMRK makes three of.
    const longest = Math.min(LONGEST_FRAME, discipline.sizes.maxInput - 3);
    discipline.inputQueue.setLongestFrame(characters > 0 ? longest : 0);
    this.update();
  }

  /** TCOOFF and TCOON. */
  suspendOutput(suspended: boolean): void {
    this.tap.observer?.({ type: "suspend", suspended });
    this.discipline.flow.setSuspended(suspended);
    this.update();
  }

  flush(input: boolean, output: boolean): void {
    this.tap.observer?.({ type: "flush", input, output });
    if (input) this.flushInput();
    if (output) this.discipline.flushOutput();
    this.update();
  }

  flushInput(): void {
    this.receiver.flush();
    this.discipline.inputQueue.forgetGaps(0);
  }

  /** Lets the port, and everything that waits, see a change of state. */
  update(): void {
    if (this.closed) return;
    this.shareFlowState();
    this.onWritable();
    this.reading.waiters.wake();
    this.receiver.followChange();
  }

  close(): void {
    const { port } = this;
    if (this.closed) return;
    this.files.closeForGood();
    this.receiver.stop();
    this.closed = true;
    // What a flush cannot call back from the FIFO goes with the port.
    if (!port.keepsOutput) this.transmitter.writeOff(port.unsent());
    else port.keepLast?.(this.discipline.outputQueue.takeAll());
    port.close();
  }

  wantsInput(): boolean {
    return this.files.connected && (this.attributes.effective.c_cflag & CREAD) !== 0;
  }

  isPlain(): boolean {
    const { discipline, files, tap } = this;
    return (
      this.wantsInput() && discipline.input.isTransparent() && !files.wantSigio && !tap.observer
    );
  }

  afterInput(): void {
    const { discipline, port, notices } = this;
    // The port follows STOP and START, but not the other things that can restart output.
    if (port.isStopped?.() !== discipline.flow.stopped) this.shareFlowState();
    if (this.receiver.state === "midway") return this.transmitter.pump();
    if (discipline.inputQueue.awaitsNewline) this.lines.discardPairedNewline();
    notices.send();
    this.onWritable();
    if (this.files.wantSigio && discipline.inputQueue.readable > 0) notices.sendSigio();
    this.wakeReaders();
  }

  wakeReaders(): void {
    this.reading.waiters.wake();
    const { watchers } = this.files;
    // By index, since an iterator would cost a twentieth of the server's load.
    for (let index = 0; index < watchers.length; index++) watchers[index].onReadable?.();
  }

  private shareFlowState(): void {
    const { port } = this;
    if (!port.obeyKeys) return;
    const { table, flow, input } = this.discipline;
    const keys = this.wantsInput() ? table.flowKeys : new Uint8Array(table.flowKeys.length);
    const state = (flow.stopped ? FLOW_STOPPED : 0) | (input.isQuoting ? FLOW_QUOTED : 0);
    port.obeyKeys(keys, this.intake.follow(keys, state));
  }

  private noteSignal(signal: KeySignal): void {
    if (signal === "SIGINFO" && !(this.attributes.effective.c_lflag & NOKERNINFO)) {
      this.discipline.announce(this.jobs.statusLine());
    }
    this.notices.addSignal(signal);
  }

  onLines(changed: number): void {
    this.tap.observer?.({ type: "lines", changed });
    const isHangup = this.modem.noteChange(changed);
    for (const watcher of this.files.watchers) watcher.onLines?.(changed);
    if (isHangup && this.files.connected) this.hangUp();
    this.update();
  }

  private hangUp(): void {
    const { watchers } = this.files;
    this.files.disconnectAll();
    // Calls that were waiting end with EOF and EIO, before the signal can make that EINTR.
    this.forgetTraffic();
    this.jobs.signalHangup();
    for (const watcher of watchers) watcher.onHangup?.();
  }

  shutDown(): void {
    this.transmitter.stop();
    this.modem.drop();
    this.forgetTraffic();
  }

  private forgetTraffic(): void {
    if (!this.port.keepsOutput) this.discipline.flushOutput();
    this.discipline.flow.reset();
    this.discipline.inputQueue.setAwaitsNewline(false);
    this.flush(true, false);
  }
}
