import type { ProcessTable } from "../../firmware/jobs/process-table.js";
import type { Tty } from "../../firmware/tty/tty.js";
import type { FarEnd } from "../hal/far-end.js";
import type { SimUart } from "../hal/sim-uart.js";

const POLL_MS = 4;
/** A key that interrupts a command waits this long, so that the command has begun. */
const PATIENCE_MS = 100;
/** A command that still reads when the script ends gets this long to say anything more. */
const LAST_WORD_MS = 1500;
const LOW_WATER = 4096;

const BYTE_ORDER_MARK = "\xef\xbb\xbf";
const LINE_ENDS = "\n\r\x04\x1d";
/** INTR, QUIT, SUSP, STATUS, DISCARD, STOP and START, as they usually are. */
const INTERRUPTIONS = "\x03\x1c\x1a\x14\x0f\x13\x11";

/** Types piped input as a person would: each line when something is waiting to read it. */
export class Typist {
  private script = "";
  private isAtStart = true;
  private ended = false;
  private endsMidLine = false;
  private polling = false;
  private wantsMore = false;
  private traffic = 0;
  private quietSince = 0;

  constructor(
    private readonly port: Pick<SimUart, "clock" | "isGathering">,
    private readonly keyboard: FarEnd,
    private readonly target: () => { tty: Tty; processes: ProcessTable },
    private readonly events: { onHungry(): void; onTyped(count: number): void; onDone(): void },
  ) {}

  add(text: string): void {
    this.script += text;
    if (this.isAtStart && text.startsWith(BYTE_ORDER_MARK)) this.use(BYTE_ORDER_MARK.length);
    this.isAtStart = false;
    this.endsMidLine = text.charCodeAt(text.length - 1) >= 0x20;
    this.wantsMore = true;
    this.wake();
  }

  end(): void {
    if (this.endsMidLine) this.script += "\n";
    this.ended = true;
    this.wake();
  }

  private wake(): void {
    if (!this.polling) this.poll();
  }

  private poll(): void {
    const isDone = this.step();
    this.polling = !isDone && (this.script !== "" || this.ended);
    if (this.polling) this.port.clock.after(POLL_MS, () => this.poll());
    if (isDone) this.events.onDone();
    if (!this.wantsMore || this.script.length >= LOW_WATER) return;
    this.wantsMore = false;
    this.events.onHungry();
  }

  /** Types the next piece if it is time to. Returns whether all is over. */
  private step(): boolean {
    const { tty, processes } = this.target();
    const { output, foreground, readers } = tty.snapshot();
    const { received, sent } = tty.stats();
    const isHeld = output === "held";
    const isBusy = this.keyboard.unsent > 0 || output === "sending" || this.port.isGathering;
    const isQuiet = !isBusy && received + sent === this.traffic;
    this.traffic = received + sent;
    if (!isQuiet) this.quietSince = this.port.clock.now();
    const quietMs = this.port.clock.now() - this.quietSince;
    // A command such as selftest reads too, but from the other port.
    const reader = processes.processes.find(
      ({ state, pid, pgid }) => state === "running" && pgid === foreground && readers.includes(pid),
    );

    if (this.script === "") {
      if (!this.ended || !isQuiet) return false;
      return reader?.name === "sh" || ((reader !== undefined || isHeld) && quietMs >= LAST_WORD_MS);
    }
    const piece = this.nextPiece();
    const interrupts = INTERRUPTIONS.includes(piece.slice(-1));
    if ((reader && isQuiet) || ((interrupts || isHeld) && quietMs >= PATIENCE_MS)) {
      this.use(piece.length);
      this.keyboard.send(piece);
    }
    return false;
  }

  private use(count: number): void {
    this.script = this.script.slice(count);
    this.events.onTyped(count);
  }

  private nextPiece(): string {
    let piece = "";
    for (const character of this.script) {
      const interrupts = INTERRUPTIONS.includes(character);
      // On its own if there is a reader, so that the text before it is echoed and not flushed.
      if (interrupts && piece !== "" && this.target().tty.snapshot().readers.length > 0) break;
      piece += character;
      if (interrupts || LINE_ENDS.includes(character)) break;
    }
    return piece;
  }
}
