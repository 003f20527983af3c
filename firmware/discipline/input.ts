import { BREAK, FRAMING_ERROR } from "../../hal/serial-port.js";
import { BACKSLASH, CASE_DISTANCE, CR, isUpper, NL, NUL } from "../base/ascii.js";
import type { Dialect } from "../termios/dialect.js";
import {
  _POSIX_VDISABLE,
  BRKINT,
  ECHO,
  ECHOPRT,
  ICANON,
  IEXTEN,
  IGNBRK,
  IGNPAR,
  INPCK,
  NOFLSH,
  PENDIN,
  VEOF,
  VINTR,
} from "../termios/flags.js";
import type { Termios } from "../termios/termios.js";
import { caseUnescape, escapesCaseOnInput, NO_ESCAPE } from "./case-escapes.js";
import type { KeySignal, Parts } from "./discipline.js";
import type { Echo } from "./echo.js";
import { Editor } from "./editor.js";
import type { Flow } from "./flow.js";
import { AFTER_RETURN, HIDDEN, LINE_END, QUOTED, SUSPEND, type InputQueue } from "./input-queue.js";
import {
  DATA,
  DISCARD,
  END_OF_FILE,
  END_OF_LINE,
  ERASE,
  ERASE_WORD,
  ESCAPE,
  InputTable,
  INTERRUPT,
  KILL,
  LITERAL_NEXT,
  NEWLINE,
  QUIT,
  REPRINT,
  START,
  STATUS,
  STOP,
  SUSPEND_NOW,
  SUSPEND_ON_READ,
  TOGGLE_FLOW,
} from "./input-table.js";
import { LineBuffer } from "./line-buffer.js";

const NO_KEY = -1;
const NOTHING = 0;
const LITERAL = 1;
const AFTER_BACKSLASH = 2;

/** Input processing: takes received bytes in runs, and gives each special one its meaning. */
export class Input {
  /** PENDIN. */
  retypePending = false;
  /** What the last character has promised about the next. */
  private expecting = NOTHING;
  private readonly stops: Uint8Array;
  private readonly queue: InputQueue;
  private readonly flow: Flow;
  private echoes = false;
  /** The byte that ends nearly every line, if all it does is end one and echo a newline. */
  private lineKey = NO_KEY;
  /** The byte that ended the last line. */
  private lastEnd = NO_KEY;
  /** The settings do nothing at all to good bytes. */
  isTransparent = false;
  private readonly table: InputTable;
  private readonly buffer: LineBuffer;
  private readonly editor: Editor;
  private termios!: Readonly<Termios>;

  constructor(
    private readonly parts: Parts,
    private readonly echo: Echo,
    private readonly dialect: Dialect,
  ) {
    this.table = new InputTable(dialect);
    this.buffer = new LineBuffer(parts, echo, dialect);
    this.queue = parts.inputQueue;
    this.flow = parts.flow;
    this.stops = this.table.stops;
    this.editor = new Editor(parts, echo, dialect);
  }

  configure(termios: Readonly<Termios>): void {
    const before = this.termios as Readonly<Termios> | undefined;
    if (((before?.c_lflag ?? 0) ^ termios.c_lflag) & ICANON) this.forgetLine();
    if (this.expecting === AFTER_BACKSLASH) this.expecting = NOTHING;
    this.termios = termios;
    this.retypePending = (termios.c_lflag & PENDIN) !== 0;
    this.table.compile(termios, this.parts.output.stops);
    this.buffer.configure(termios);
    this.editor.configure(termios);
    this.echoes = (termios.c_lflag & ECHO) !== 0;
    const endsLine = (key: number): boolean => this.table.actions[key] === NEWLINE;
    const isHardcopy = termios.c_lflag & ECHOPRT || this.echo.inHardcopyErase;
    this.lineKey = isHardcopy ? NO_KEY : ([CR, NL].find(endsLine) ?? NO_KEY);
    this.isTransparent = !this.stops.includes(1) && !this.echoes && !this.retypePending;
  }

  /**
   * Processes received bytes and returns the index of the first that it left. It leaves bytes only
   * if it `mayWait` and a reader could make room for them.
   */
  receive(source: Uint8Array, start: number, end: number, mayWait: boolean): number {
    const queue = this.queue;
    if (this.retypePending) this.retype();
    let at = start;
    while (at < end) {
      if (this.expecting === NOTHING && !this.flow.awaitsInput) {
        const count = queue.append(source, at, end, this.stops);
        if (count > 0 && this.echoes) this.echo.run(source, at, count);
        if ((at += count) === end) break;

        const next = source[at];
        if (next === this.lineKey && queue.endLine()) {
          this.echo.endOfLine();
          this.lastEnd = next;
          at++;
          continue;
        }
        // It was the ring's seam that ended the run.
        if (count > 0 && this.stops[next] === 0) continue;
      }
      // Control characters often come together, and a run between two of them would be empty.
      do {
        if (mayWait && queue.isCrowded()) return at;
        this.receiveByte(source[at++]);
      } while (at < end && this.stops[source[at]] !== 0);
    }
    return at;
  }

  /** A break, or a byte with a parity or framing error. */
  receiveFault(kind: number, byte: number): void {
    const { c_iflag } = this.termios;
    const alwaysChecked = kind === FRAMING_ERROR && !this.dialect.input.framingNeedsInpck;
    if (this.retypePending) this.retype();
    // Unchecked, it is a byte like any other, which a backslash can quote.
    if (kind !== BREAK && !alwaysChecked && !(c_iflag & INPCK)) return this.receiveByte(byte);
    if (this.expecting === AFTER_BACKSLASH) this.expecting = NOTHING;
    if (kind === BREAK) this.receiveBreak();
    else if (!(c_iflag & IGNPAR)) this.buffer.storeDamaged(byte);
  }

  retype(): void {
    this.retypePending = false;
    this.echo.retype(0);
  }

  flush(): void {
    this.parts.counters.inputFlushed += this.parts.inputQueue.clear();
    this.echo.ruler.restart(0);
    this.forgetLine();
  }

  private forgetLine(): void {
    this.expecting = NOTHING;
    this.echo.inHardcopyErase = false;
  }

  private receiveBreak(): void {
    const { c_iflag, c_lflag, c_cc } = this.termios;
    const { breakIsInterruptKey, breakHonoursNoflsh } = this.dialect.input;
    if (c_iflag & IGNBRK) return;
    if (!(c_iflag & BRKINT)) {
      this.buffer.storeDamaged(NUL);
    } else if (breakIsInterruptKey) {
      if (c_cc[VINTR] !== _POSIX_VDISABLE) this.receiveSignalKey("SIGINT", c_cc[VINTR]);
    } else {
      if (!(breakHonoursNoflsh && c_lflag & NOFLSH)) this.flushBoth();
      this.signal("SIGINT");
    }
  }

  private receiveByte(received: number): void {
    const { flow } = this.parts;
    const { expecting } = this;
    const byte = this.table.fold(received);
    const action = expecting === LITERAL ? DATA : this.table.actions[byte];
    this.expecting = NOTHING;
    // These two keys toggle, so they must see the state as it was.
    if (flow.awaitsInput && action !== DISCARD && action !== TOGGLE_FLOW) {
      flow.noteInput();
    }
    if (expecting === LITERAL) this.receiveData(byte, QUOTED);
    else if (expecting !== AFTER_BACKSLASH || !this.receiveEscaped(byte)) this.act(action, byte);
  }

  private act(action: number, byte: number): void {
    const { flow } = this.parts;
    switch (action) {
      case DATA:
        return this.receiveOrdinary(byte);
      case NEWLINE:
      case END_OF_FILE:
      case END_OF_LINE:
        return this.endLine(action, byte);
      case ERASE:
        return this.editor.erase();
      case ERASE_WORD:
        return this.editor.eraseWord();
      case KILL:
        return this.editor.kill();
      case REPRINT:
        return this.echo.reprint();
      case LITERAL_NEXT:
        this.expecting = LITERAL;
        return this.echo.literalNext(byte);
      case ESCAPE:
        if (this.receiveData(byte, 0)) this.expecting = AFTER_BACKSLASH;
        return;
      case STOP:
      case START:
        return flow.setStopped(action === STOP);
      case TOGGLE_FLOW:
        return flow.setStopped(!flow.held);
      case INTERRUPT:
        return this.receiveSignalKey("SIGINT", byte);
      case QUIT:
        return this.receiveSignalKey("SIGQUIT", byte);
      case SUSPEND_NOW:
        return this.receiveSignalKey("SIGTSTP", byte);
      case SUSPEND_ON_READ:
        this.receiveData(byte, SUSPEND | HIDDEN);
        return;
      case STATUS:
        return this.signal("SIGINFO");
      case DISCARD:
        return this.toggleDiscarding(byte);
    }
  }

  /** Outside canonical mode NL and EOF are data, but they echo much as they do inside it. */
  private receiveOrdinary(received: number): void {
    const byte = this.table.mapLineEnd(received);
    if (byte === NL && received === CR) {
      if (this.buffer.store(byte, 0)) this.echo.newline();
    } else if (byte === this.termios.c_cc[VEOF] && this.dialect.echo.eof === "always") {
      if (this.buffer.store(byte, 0)) this.echo.endOfFile(byte);
    } else {
      this.receiveData(byte, 0);
    }
  }

  private receiveData(byte: number, mark: number, shown = byte): boolean {
    const { size, readable } = this.parts.inputQueue;
    if (!this.buffer.store(byte, mark)) return false;
    if (!(this.termios.c_lflag & ECHO)) return true;
    this.echo.prepare(size === readable);
    this.echo.character(shown, mark === QUOTED && shown !== BACKSLASH);
    return true;
  }

  /** Returns whether the backslash before this byte changed its meaning. */
  private receiveEscaped(byte: number): boolean {
    const { c_cc, c_lflag } = this.termios;
    const { dialect } = this;
    if (c_lflag & IEXTEN && dialect.input.backslashQuotes.some((index) => c_cc[index] === byte)) {
      this.editor.eraseBackslash(true);
      this.receiveData(byte, QUOTED);
      return true;
    }
    const meant = escapesCaseOnInput(c_lflag, dialect) ? caseUnescape(byte, dialect) : NO_ESCAPE;
    if (meant === NO_ESCAPE) return false;
    this.editor.eraseBackslash(false);
    this.receiveData(meant, QUOTED, isUpper(byte, false) ? byte + CASE_DISTANCE : byte);
    return true;
  }

  private endLine(action: number, received: number): void {
    const { buffer, echo, queue } = this;
    const byte = this.table.mapLineEnd(received);
    const endsPair = received === NL && this.lastEnd === CR && queue.size === queue.readable;
    this.lastEnd = received;
    if (echo.inHardcopyErase && !this.dialect.echo.slashOnEmptyLine) echo.endHardcopyErase();
    if (action === NEWLINE) {
      if (buffer.store(byte, endsPair ? LINE_END | AFTER_RETURN : LINE_END)) echo.newline();
    } else if (action === END_OF_LINE) {
      if (buffer.store(byte, LINE_END)) echo.character(byte);
    } else if (buffer.store(this.dialect.input.findsLineEnds ? byte : NUL, LINE_END | HIDDEN)) {
      echo.endOfFile(byte);
    }
  }

  private receiveSignalKey(signal: KeySignal, key: number): void {
    if (!(this.termios.c_lflag & NOFLSH)) this.flushBoth();
    if (!this.dialect.echo.slashOnEmptyLine) this.echo.endHardcopyErase();
    this.echo.character(key);
    this.signal(signal);
  }

  private signal(signal: KeySignal): void {
    this.parts.flow.restart();
    this.parts.device.signal(signal);
  }

  private toggleDiscarding(key: number): void {
    const { flow, inputQueue } = this.parts;
    const starts = !flow.discarding;
    if (flow.awaitsInput) flow.noteInput();
    if (starts) {
      this.parts.flushOutput();
      this.echo.character(key);
      if (inputQueue.size > 0) this.echo.reprint();
    }
    flow.setDiscarding(starts);
  }

  private flushBoth(): void {
    this.flush();
    this.parts.flushOutput();
  }
}
