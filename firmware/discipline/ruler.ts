import { freezeGenerators } from "../base/frozen.js";
import { TO_NEXT_TAB_STOP, type Glyphs } from "./glyphs.js";
import { PREFIX, QUOTED, TAB_WIDTH_SHIFT, type InputQueue } from "./input-queue.js";
import { tabWidth } from "./output.js";
import type { Steps } from "./steps.js";

/**
 * Works out the column at which a byte of the current line was echoed, which erasing a tab needs.
 * It remembers how far it has measured, so killing a line of tabs costs each byte once.
 * Offsets count from the start of the line.
 */
export class Ruler {
  /** The column at which the part of the line that is intact on the display begins. */
  originColumn = 0;
  /** The column at the offset that has been measured to. */
  column = 0;
  private origin = 0;
  private offset = 0;

  constructor(
    private readonly line: Readonly<Pick<InputQueue, "readable" | "byteAt" | "markAt" | "setMark">>,
    private readonly glyphs: Pick<Glyphs, "columnsOf">,
  ) {}

  restart(origin = this.origin, column = this.originColumn): void {
    this.origin = origin;
    this.offset = origin;
    this.originColumn = column;
    this.column = column;
  }

  *measureTo(offset: number): Steps {
    const { line } = this;
    this.retreatTo(offset);
    while (this.offset < offset) {
      const at = line.readable + this.offset;
      let width = this.columnsAt(at);
      if (width === TO_NEXT_TAB_STOP) {
        width = tabWidth(this.column);
        const mark = line.markAt(at) & ((1 << TAB_WIDTH_SHIFT) - 1);
        line.setMark(at, mark | ((width - 1) << TAB_WIDTH_SHIFT));
      }
      this.column += width;
      this.offset++;
      yield;
    }
  }

  /** Call before the line is cut to this length. */
  retreatTo(offset: number): void {
    const { line } = this;
    if (offset <= this.origin) this.restart(offset);
    while (this.offset > offset) {
      this.offset--;
      const at = line.readable + this.offset;
      const width = this.columnsAt(at);
      this.column -= width === TO_NEXT_TAB_STOP ? (line.markAt(at) >> TAB_WIDTH_SHIFT) + 1 : width;
    }
  }

  private columnsAt(at: number): number {
    const mark = this.line.markAt(at);
    return mark & PREFIX ? 0 : this.glyphs.columnsOf(this.line.byteAt(at), (mark & QUOTED) !== 0);
  }
}

freezeGenerators(Ruler.prototype);
