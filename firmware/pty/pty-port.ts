import type { ByteRuns } from "../../hal/byte-runs.js";
import type { Clock, Timer } from "../../hal/clock.js";
import { INPUT_LINES, OUTPUT_LINES, TIOCM_CD, TIOCM_RI } from "../../hal/modem-lines.js";
import type { Socket } from "../../hal/network.js";
import { BREAK, NO_FAULT, type SerialListener, type SerialPort } from "../../hal/serial-port.js";
import { ByteBuffer } from "../base/byte-buffer.js";

const INPUT_BUFFER = 256;
const OUTPUT_BUFFER = 1024;
/** Input is handed over in pieces whose echo is sure of room. */
const PIECE = 64;

/** The terminal's side of a pseudo-terminal: a port with no wire, and so no speed and no overrun. */
export class PtyPort implements SerialPort {
  readonly hasRareFormats = true;
  isClosed = false;
  /** The terminal's last file has been closed, and none opened since. */
  isAfterLastClose = false;
  private readonly input: ByteBuffer;
  private output: ByteBuffer;
  private listener: SerialListener | undefined;
  private lines = INPUT_LINES & ~TIOCM_RI;
  private paused = false;
  private urgent: number | undefined;
  /** A break follows the bytes in `input`, and no more are taken until it has been read. */
  private breakIsDue = false;
  private hangupIsDue = false;
  private notice: Timer | undefined;

  /** `master.onReady` is called, in a later event-loop iteration, when the master may be able to proceed. */
  constructor(
    private readonly clock: Clock,
    private readonly runs: ByteRuns,
    private readonly master: { onReady(): void },
  ) {
    this.input = new ByteBuffer(INPUT_BUFFER, runs);
    this.output = new ByteBuffer(OUTPUT_BUFFER, runs);
  }

  // For the master.

  /** Returns how many bytes fitted. */
  putInput(source: Uint8Array, start: number): number {
    const count = this.breakIsDue ? 0 : this.input.put(source, start, source.length);
    if (count > 0) this.notify();
    return count;
  }

  takeOutput(target: Uint8Array): number {
    const { urgent } = this;
    if (urgent !== undefined) target[0] = urgent;
    this.urgent = undefined;
    const count =
      urgent !== undefined ? 1 : this.paused ? 0 : this.output.take(target, target.length);
    if (count > 0) this.notify();
    return count;
  }

  /** Like `putInput`, but reads from a socket. Returns the result of that read. */
  fetchInput(socket: Pick<Socket, "read">): number {
    const count = this.breakIsDue ? 0 : this.input.fillFrom(socket);
    if (count > 0) this.notify();
    return count;
  }

  sendOutput(socket: Pick<Socket, "write">): void {
    const { urgent } = this;
    if (urgent !== undefined && socket.write(Uint8Array.of(urgent), 0, 1) === 0) return;
    this.urgent = undefined;
    const count = this.paused ? 0 : this.output.sendTo(socket);
    if (count > 0 || urgent !== undefined) this.notify();
  }

  /** Returns how many unread bytes were discarded. */
  discardInput(): number {
    return this.input.clear();
  }

  get hasOutput(): boolean {
    return this.urgent !== undefined || (this.output.size > 0 && !this.paused);
  }

  get hasRoom(): boolean {
    return this.input.room > 0 && !this.breakIsDue;
  }

  putBreak(): void {
    this.breakIsDue = true;
    this.notify();
  }

  hangUp(): void {
    this.hangupIsDue = true;
    this.notify();
  }

  // For the terminal.

  listen(listener: SerialListener): void {
    this.listener = listener;
  }

  read(target: Uint8Array): number {
    const waitsForMaster = this.output.room === 0 && !this.paused;
    const count = waitsForMaster ? 0 : this.input.take(target, Math.min(target.length, PIECE));
    if (count > 0) this.notify();
    return count;
  }

  readFault(): number {
    if (!this.breakIsDue || this.input.size > 0) return NO_FAULT;
    this.breakIsDue = false;
    this.notify();
    return BREAK;
  }

  write(source: Uint8Array, start: number, end: number): number {
    const count = this.output.put(source, start, end);
    if (count > 0) this.notify();
    return count;
  }

  writeUrgent(byte: number): void {
    this.urgent = byte;
    this.notify();
  }

  unsent(): number {
    return this.output.size + Number(this.urgent !== undefined);
  }

  pause(paused: boolean): void {
    this.paused = paused;
    this.notify();
  }

  discardOutput(): number {
    this.notify();
    return this.output.clear();
  }

  getLines(): number {
    return this.lines;
  }

  setLines(mask: number, levels: number): void {
    this.lines = (this.lines & ~(mask & OUTPUT_LINES)) | (mask & levels & OUTPUT_LINES);
  }

  /** The master waits, so nothing is ever lost here. */
  receiveRoom(): number {
    return Infinity;
  }

  get keepsOutput(): boolean {
    return !this.hangupIsDue;
  }

  setInUse(isInUse: boolean): void {
    this.isAfterLastClose = !isInUse;
    this.notify();
  }

  keepLast(bytes: Uint8Array): void {
    const earlier = this.output;
    this.output = new ByteBuffer(earlier.size + bytes.length, this.runs);
    this.output.put(earlier.bytes, 0, earlier.size);
    this.output.put(bytes, 0, bytes.length);
  }

  close(): void {
    this.isClosed = true;
    this.listener = undefined;
    this.paused = false;
    if (!this.keepsOutput) this.output.clear();
    this.notify();
  }

  // There is no wire for these to act on.
  setFormat(): void {}
  setFlowControl(): void {}
  throttle(): void {}
  setBreak(): void {}

  private notify(): void {
    this.notice ??= this.clock.after(0, () => {
      this.notice = undefined;
      const waiting = this.input.size + Number(this.breakIsDue);
      if (waiting > 0) this.listener?.onReadable(waiting);
      if (this.hangupIsDue && this.lines & TIOCM_CD) {
        this.lines &= ~TIOCM_CD;
        this.listener?.onLines(TIOCM_CD);
      }
      this.listener?.onWritable();
      this.master.onReady();
    });
  }
}
