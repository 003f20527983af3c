import type { ByteRuns } from "../../hal/byte-runs.js";
import { PORT_THROTTLE_LEVEL } from "../../hal/serial-port.js";
import type { Dialect } from "../termios/dialect.js";
import { CRTS_IFLOW, FLUSHO, IXOFF, PENDIN } from "../termios/flags.js";
import type { Termios } from "../termios/termios.js";
import { Echo } from "./echo.js";
import { Editor } from "./editor.js";
import { Flow } from "./flow.js";
import { Glyphs } from "./glyphs.js";
import { InputQueue } from "./input-queue.js";
import { InputTable } from "./input-table.js";
import { Input, type KeySignal } from "./input.js";
import { LineBuffer } from "./line-buffer.js";
import { OutputQueue } from "./output-queue.js";
import { Output } from "./output.js";
import { Ruler } from "./ruler.js";

/** What the discipline asks of the device around it. */
export interface DisciplineDevice {
  readonly signal: (signal: KeySignal) => void;
  /** The output queue is full: send what can be sent now. */
  readonly transmit: () => void;
  /** Output has been flushed: drop whatever is further down the line too. */
  readonly discardOutput: () => void;
}

export interface QueueSizes {
  readonly maxInput: number;
  readonly maxCanon: number;
  readonly outputQueue: number;
  /** The sender blocks when the queue is full, as a pty master does, so no bytes are ever in flight. */
  readonly hasBlockingSender?: boolean;
}

/**
 * Under input flow control the queue goes this far past MAX_INPUT, for bytes that were on their
 * way when the far end was told to stop: the port's backlog, a FIFO each way, and its reaction.
 */
const FLOW_CONTROL_RESERVE = PORT_THROTTLE_LEVEL + 2 * 128 + 128;
/** Room past MAX_INPUT for the terminator of a maximum-length line. */
const LEAST_RESERVE = 8;

/** The line discipline: bytes in, bytes out. It is synchronous and knows no port, clock or process. */
export class Discipline {
  readonly inputQueue: Readonly<InputQueue>;
  readonly outputQueue: Readonly<OutputQueue>;
  readonly flow: Readonly<Flow>;
  readonly input: Readonly<Input>;
  readonly table: Readonly<InputTable>;
  private readonly output: Output;
  private readonly echo: Echo;
  private readonly glyphs: Glyphs;
  private readonly buffer: LineBuffer;
  private readonly editor: Editor;
  /** Bytes that `write` has accepted, and those of them that FLUSHO threw away. */
  private written = 0;
  private discarded = 0;

  constructor(
    private readonly device: DisciplineDevice,
    dialect: Dialect,
    readonly sizes: QueueSizes,
    runs: ByteRuns,
  ) {
    const { signal, transmit } = device;
    const flushOutput = (): void => this.flushOutput();
    const reserve = sizes.hasBlockingSender ? LEAST_RESERVE : FLOW_CONTROL_RESERVE;
    const queue = new InputQueue(sizes.maxInput + reserve, sizes.maxCanon, runs);
    const room = new OutputQueue(sizes.outputQueue, runs);
    const flow = new Flow(dialect.input);
    const table = new InputTable(dialect, runs);
    const output = new Output(room, runs, dialect);
    const glyphs = new Glyphs(output, dialect);
    const ruler = new Ruler(queue, glyphs);
    const echo = new Echo({ line: queue, room, output, flow, glyphs, ruler, transmit }, dialect);
    const buffer = new LineBuffer({ queue, echo, ruler, flushOutput }, dialect);
    const editor = new Editor({ line: queue, cursor: output, echo, glyphs, ruler }, dialect);
    this.input = new Input(
      { table, queue, flow, echo, buffer, editor, signal, flushOutput },
      dialect,
    );
    this.inputQueue = queue;
    this.outputQueue = room;
    this.flow = flow;
    this.table = table;
    this.output = output;
    this.echo = echo;
    this.glyphs = glyphs;
    this.buffer = buffer;
    this.editor = editor;
  }

  /** Takes settings that have been through `effectiveSettings`. */
  configure(termios: Readonly<Termios>): void {
    const { inputQueue, flow, output } = this;
    const flowControlled = termios.c_iflag & IXOFF || termios.c_cflag & CRTS_IFLOW;
    this.input.pace.finish();
    const { maxInput, hasBlockingSender } = this.sizes;
    inputQueue.setLimit(flowControlled && !hasBlockingSender ? inputQueue.capacity : maxInput);
    flow.configure(termios.c_iflag, (termios.c_lflag & FLUSHO) !== 0);
    for (const stage of [output, this.glyphs, this.echo, this.input, this.buffer, this.editor]) {
      stage.configure(termios);
    }
    this.table.compile(termios, output.lengths, flow.inputRestarts());
  }

  /** FLUSHO and PENDIN as they stand: the two local flags that the discipline itself changes. */
  stateFlags(): number {
    return (this.flow.discarding ? FLUSHO : 0) | (this.input.retypePending ? PENDIN : 0);
  }

  /** Queues a program's bytes. Returns the index of the first that did not fit. */
  write(source: Uint8Array, start: number, end: number): number {
    const { discarding } = this.flow;
    const at = discarding ? end : this.output.write(source, start, end);
    if (discarding) this.discarded += end - start;
    else if (at > start) this.echo.noteOutput();
    this.written += at - start;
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

  counts(): Record<
    "written" | "inputDropped" | "inputFlushed" | "outputFlushed" | "echoDropped",
    number
  > {
    return {
      written: this.written,
      inputDropped: this.buffer.dropped,
      inputFlushed: this.buffer.flushed,
      outputFlushed: this.outputQueue.cleared + this.discarded,
      echoDropped: this.echo.dropped,
    };
  }
}
