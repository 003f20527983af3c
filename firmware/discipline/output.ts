import type { ByteRuns } from "../../hal/byte-runs.js";
import {
  BACKSLASH,
  BS,
  CASE_DISTANCE,
  CR,
  DEL,
  EOT,
  FF,
  isControl,
  isLower,
  NL,
  NUL,
  SPACE,
  TAB,
  VT,
} from "../base/ascii.js";
import { selectedDelay } from "../termios/delays.js";
import type { Dialect } from "../termios/dialect.js";
import {
  BSDLY,
  CRDLY,
  FFDLY,
  IUTF8,
  NLDLY,
  OCRNL,
  OFDEL,
  OFILL,
  OLCUC,
  ONLCR,
  ONLRET,
  ONOCR,
  ONOEOT,
  OPOST,
  OTILDE,
  TAB3,
  TABDLY,
  VTDLY,
} from "../termios/flags.js";
import type { Termios } from "../termios/termios.js";
import { caseEscape, escapesCaseOnOutput, NO_ESCAPE } from "./case-escapes.js";
import type { OutputQueue } from "./output-queue.js";

export const SAME_ROW = -1;

const TILDE = 0x7e;
const GRAVE = 0x60;
const INTERPRETED: readonly number[] = Object.freeze([EOT, BS, TAB, NL, VT, FF, CR]);
const ANY_DELAY = NLDLY | CRDLY | TABDLY | BSDLY | VTDLY | FFDLY;

export function tabWidth(column: number): number {
  return 8 - (column & 7);
}

/** Output processing: what c_oflag does to each byte, and where that leaves the cursor. */
export class Output {
  column = 0;
  /** How many bytes each becomes in a run: two for a NL that gets a CR, and none if it cannot be in one. */
  readonly lengths = new Uint8Array(256);
  /** Which of those return to the margin, and the columns that each of the others takes. */
  private readonly returns = new Uint8Array(256);
  private readonly widths = new Uint8Array(256);
  private oflag = 0;
  /** The column at which a CR or NL has started a new row, until `takeNewRow`. */
  private rowColumn = SAME_ROW;
  private escapesCase = false;

  constructor(
    private readonly queue: OutputQueue,
    private readonly runs: ByteRuns,
    private readonly dialect: Dialect,
  ) {}

  configure({ c_iflag, c_oflag, c_lflag }: Readonly<Termios>): void {
    const { lengths, returns, widths, dialect } = this;
    const { countsEveryByte } = dialect.output;
    const processes = (c_oflag & OPOST) !== 0;
    this.oflag = c_oflag;
    this.escapesCase = processes && escapesCaseOnOutput(c_lflag, dialect);
    lengths.fill(1);
    returns.fill(0);
    widths.fill(processes || countsEveryByte ? 1 : 0);
    if (!processes) return;

    // Other control characters, ESC above all, only take no room.
    for (const byte of INTERPRETED) lengths[byte] = 0;
    if (!(c_oflag & (ONOCR | (ANY_DELAY & ~TABDLY)))) {
      if (c_oflag & ONLCR) lengths[NL] = 2;
      if (!(c_oflag & OCRNL)) lengths[CR] = 1;
      for (const byte of [NL, CR]) returns[byte] = lengths[byte];
    }
    widths.fill(0, NUL, SPACE);
    widths[DEL] = 0;
    if (c_iflag & IUTF8 && !countsEveryByte) widths.fill(0, 0x80, 0xc0);
    if (!this.escapesCase && !(c_oflag & (OLCUC | OTILDE))) return;
    for (let byte = SPACE; byte < 256; byte++) {
      if (this.isEscaped(byte) || this.mapped(byte) !== byte) lengths[byte] = 0;
    }
  }

  /** Processes bytes up to the high-water mark. Returns the index of the first that did not fit. */
  write(source: Uint8Array, start: number, end: number): number {
    const { queue } = this;
    let at = start;
    while (at < end && queue.size < queue.writerLimit) {
      at += this.putRun(source, at, end, queue.writerLimit);
      if (at === end || queue.size >= queue.writerLimit) break;
      this.put(source[at]);
      at++;
    }
    return at;
  }

  /** Queues bytes that can travel in a run, until the queue's size is `limit`. Returns how many. */
  putRun(source: Uint8Array, start: number, end: number, limit: number): number {
    const { runs } = this;
    const count = this.queue.append(source, start, end, this.lengths, limit);
    const onLastRow = runs.scanBack(source, start, start + count, this.returns);
    if (onLastRow < count) this.startRow();
    this.column += runs.count(source, start + count - onLastRow, start + count, this.widths);
    return count;
  }

  /** Processes one byte. Here and below, the caller has checked that there is room. */
  put(byte: number): void {
    if (this.lengths[byte] !== 0 && this.returns[byte] === 0) this.putUnchanged(byte);
    else if (byte === NL) this.putNewline();
    else if (byte === CR) this.putReturn();
    else if (byte === TAB) this.putTab();
    else if (isControl(byte)) this.putControl(byte);
    else if (this.isEscaped(byte)) this.putEscaped(byte);
    else this.putUnchanged(this.mapped(byte));
  }

  putUnchanged(byte: number): void {
    this.queue.push(byte);
    this.column += this.widths[byte];
  }

  /** Queues a control character, and counts it as one column whatever it does. */
  putCounted(byte: number, processed: boolean): void {
    const { column } = this;
    if (processed) this.put(byte);
    else this.queue.push(byte);
    this.column = column + 1;
  }

  /** Queues bytes as they are, and moves the column by `columns`. */
  putVerbatim(text: string, columns: number): void {
    this.queue.pushText(text);
    this.column = Math.max(0, this.column + columns);
  }

  /** The column at which a new row has started since the last call, or SAME_ROW. */
  takeNewRow(): number {
    const { rowColumn } = this;
    this.rowColumn = SAME_ROW;
    return rowColumn;
  }

  /** Whether XCASE shows this byte as two. */
  isEscaped(byte: number): boolean {
    return this.escapesCase && caseEscape(byte, this.dialect) !== NO_ESCAPE;
  }

  private putEscaped(byte: number): void {
    this.putUnchanged(BACKSLASH);
    this.putUnchanged(caseEscape(byte, this.dialect));
  }

  private mapped(byte: number): number {
    if (byte === TILDE && this.oflag & OTILDE) return GRAVE;
    const raises = this.oflag & OLCUC && isLower(byte, this.dialect.input.latin1Letters);
    return raises ? byte - CASE_DISTANCE : byte;
  }

  private putNewline(): void {
    const { oflag, column, queue } = this;
    if (
      oflag & ONLCR &&
      !(oflag & ONOCR && column === 0 && this.dialect.output.onocrCoversNewline)
    ) {
      queue.push(CR);
      if (oflag & ANY_DELAY) this.delay(CRDLY, column);
      this.column = 0;
    }
    this.putLineFeed(column);
    // Where fouling is tracked, a row that starts away from the margin is just more fouling.
    if (oflag & (ONLCR | ONLRET) || !this.dialect.echo.retypesFouledLine) {
      this.rowColumn = this.column;
    }
  }

  private putLineFeed(fromColumn: number): void {
    const { oflag } = this;
    this.queue.push(NL);
    if (oflag & ANY_DELAY) this.delay(oflag & ONLRET ? CRDLY : NLDLY, fromColumn);
    if (oflag & ONLRET) this.column = 0;
  }

  private putReturn(): void {
    const { oflag, column } = this;
    if (oflag & ONOCR && column === 0) return;
    if (oflag & OCRNL) {
      this.putLineFeed(column);
      if (!(oflag & ONLRET) && !this.dialect.output.mappedReturnResetsColumn) return;
    } else {
      this.queue.push(CR);
      this.delay(CRDLY, column);
    }
    this.startRow();
  }

  private startRow(): void {
    this.column = 0;
    this.rowColumn = 0;
  }

  private putTab(): void {
    const width = tabWidth(this.column);
    this.column += width;
    if ((this.oflag & TABDLY) === TAB3) {
      this.queue.pushRepeated(SPACE, width);
    } else {
      this.queue.push(TAB);
      this.delay(TABDLY, width);
    }
  }

  private putControl(byte: number): void {
    if (byte === EOT && this.oflag & ONOEOT) return;
    this.queue.push(byte);
    if (byte === VT) this.delay(VTDLY, 0);
    if (byte === FF) this.delay(FFDLY, 0);
    if (byte !== BS) return;
    if (this.column > 0) this.column--;
    this.delay(BSDLY, 1);
  }

  private delay(mask: number, columns: number): void {
    const { oflag, queue } = this;
    const delay = oflag & mask && selectedDelay(this.dialect.output.delays, oflag, mask);
    if (!delay) return;
    if (delay.padsLineTo) queue.pushRepeated(DEL, delay.padsLineTo - columns);
    else if (oflag & OFILL) queue.pushRepeated(oflag & OFDEL ? DEL : NUL, delay.fills);
    // No carriage is wider than this, however long the line.
    else queue.pushPause(delay.ms + Math.min(columns, 132) * (delay.msPerColumn ?? 0));
  }
}
