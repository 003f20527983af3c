import type { ByteRuns } from "../../hal/byte-runs.js";
import { PORT_THROTTLE_LEVEL } from "../../hal/serial-port.js";
import type { Dialect } from "../termios/dialect.js";
import { CRTS_IFLOW, FLUSHO, IXOFF, PENDIN } from "../termios/flags.js";
import type { Termios } from "../termios/termios.js";
import { Counters } from "./counters.js";
import { Echo } from "./echo.js";
import { Flow } from "./flow.js";
import { InputQueue } from "./input-queue.js";
import { Input } from "./input.js";
import { OutputQueue } from "./output-queue.js";
import { Output } from "./output.js";

export type KeySignal = "SIGINT" | "SIGQUIT" | "SIGTSTP" | "SIGINFO";

/** What the discipline asks of the device around it. */
export interface DisciplineDevice {
  signal(signal: KeySignal): void;
  /** The output queue is full: send what can be sent now. */
  transmit(): void;
  /** Output has been flushed: drop whatever is further down the line too. */
  discardOutput(): void;
}

export interface QueueSizes {
  readonly maxInput: number;
  readonly maxCanon: number;
  readonly outputQueue: number;
}

/** What the stages of input processing share. */
export type Parts = Pick<
  Discipline,
  "counters" | "device" | "flow" | "inputQueue" | "output" | "outputQueue" | "flushOutput"
>;

/**
 * Under input flow control the queue goes this far past MAX_INPUT, for bytes that were on their
 * way when the far end was told to stop: the port's backlog, a FIFO each way, and its reaction.
 */
const FLOW_CONTROL_RESERVE = PORT_THROTTLE_LEVEL + 2 * 128 + 128;

/** The line discipline: bytes in, bytes out. It is synchronous and knows no port, clock or process. */
export class Discipline {
  readonly inputQueue: InputQueue;
  readonly outputQueue: OutputQueue;
  readonly counters = new Counters();
  readonly flow: Flow;
  readonly output: Output;
  readonly input: Input;
  private readonly echo: Echo;

  constructor(
    readonly device: DisciplineDevice,
    dialect: Dialect,
    readonly sizes: QueueSizes,
    runs: ByteRuns,
  ) {
    const capacity = sizes.maxInput + FLOW_CONTROL_RESERVE;
    this.inputQueue = new InputQueue(capacity, sizes.maxCanon, runs, this.counters);
    this.outputQueue = new OutputQueue(sizes.outputQueue, runs, this.counters);
    this.flow = new Flow(dialect.input);
    this.output = new Output(this.outputQueue, runs, dialect);
    this.echo = new Echo(this, dialect);
    this.input = new Input(this, this.echo, dialect);
  }

  /** Takes settings that have been through `effectiveSettings`. */
  configure(termios: Readonly<Termios>): void {
    const flowControlled = termios.c_iflag & IXOFF || termios.c_cflag & CRTS_IFLOW;
    this.inputQueue.setLimit(flowControlled ? this.inputQueue.capacity : this.sizes.maxInput);
    this.flow.configure(termios.c_iflag, (termios.c_lflag & FLUSHO) !== 0);
    this.output.configure(termios);
    this.echo.configure(termios);
    this.input.configure(termios);
  }

  /** FLUSHO and PENDIN as they stand: the two local flags that the discipline itself changes. */
  stateFlags(): number {
    return (this.flow.discarding ? FLUSHO : 0) | (this.input.retypePending ? PENDIN : 0);
  }

  /** Queues a program's bytes. Returns the index of the first that did not fit. */
  write(source: Uint8Array, start: number, end: number): number {
    let at = end;
    if (this.flow.discarding) this.counters.outputFlushed += end - start;
    else if ((at = this.output.write(source, start, end)) > start) this.echo.noteOutput();
    this.counters.written += at - start;
    return at;
  }

  /** Shows a line of the system's own, on a row to itself. */
  announce(message: string): void {
    this.echo.processed(`${this.output.column === 0 ? "" : "\n"}${message}\n`);
    this.echo.noteOutput();
  }

  flushOutput(): void {
    this.outputQueue.clear();
    this.device.discardOutput();
  }
}
