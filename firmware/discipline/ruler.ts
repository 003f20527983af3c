import { PREFIX, QUOTED, TAB_WIDTH_SHIFT, type InputQueue } from "./input-queue.js";
import { tabWidth } from "./output.js";

export const TO_NEXT_TAB_STOP = -1;

interface Glyphs {
  /** The columns that the echo of this byte takes, or TO_NEXT_TAB_STOP. */
  columnsOf(byte: number, quoted: boolean): number;
}

/**
 * Works out the column at which a byte of the current line was echoed, which erasing a tab needs.
 * It remembers how far it has measured, so killing a line of tabs costs each byte once.
 * Offsets count from the start of the line.
 */
export class Ruler {
  /** The column at which the part of the line that is intact on the display begins. */
  originColumn = 0;
  private origin = 0;
  private offset = 0;
  private column = 0;

  constructor(
    private readonly queue: InputQueue,
    private readonly glyphs: Glyphs,
  ) {}

  restart(origin = this.origin, column = this.originColumn): void {
    this.offset = this.origin = origin;
    this.column = this.originColumn = column;
  }

  columnAt(offset: number): number {
    const { queue } = this;
    this.retreatTo(offset);
    for (; this.offset < offset; this.offset++) {
      const at = queue.readable + this.offset;
      let width = this.columnsAt(at);
      if (width === TO_NEXT_TAB_STOP) {
        width = tabWidth(this.column);
        const mark = queue.markAt(at) & ((1 << TAB_WIDTH_SHIFT) - 1);
        queue.setMark(at, mark | ((width - 1) << TAB_WIDTH_SHIFT));
      }
      this.column += width;
    }
    return this.column;
  }

  /** Call before the line is cut to this length. */
  retreatTo(offset: number): void {
    if (offset <= this.origin) this.restart(offset);
    while (this.offset > offset) {
      const at = this.queue.readable + --this.offset;
      const width = this.columnsAt(at);
      this.column -=
        width === TO_NEXT_TAB_STOP ? (this.queue.markAt(at) >> TAB_WIDTH_SHIFT) + 1 : width;
    }
  }

  private columnsAt(at: number): number {
    const mark = this.queue.markAt(at);
    return mark & PREFIX ? 0 : this.glyphs.columnsOf(this.queue.byteAt(at), (mark & QUOTED) !== 0);
  }
}
