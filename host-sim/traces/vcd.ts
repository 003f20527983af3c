import { LINE_BITS } from "../../hal/modem-lines.js";
import { frameLevels } from "../hal/wire.js";
import type { WireEvent } from "../machine/messages.js";

const TICKS_PER_MS = 10_000;
/** A decoder needs to see the line at rest before the first start bit, and after the last stop bit. */
const MARGIN_MS = 1;
const SIGNALS = ["tx", "rx", ...Object.keys(LINE_BITS), "de"];

interface Change {
  readonly tick: number;
  readonly signal: string;
  readonly level: number;
}

function code(signal: string): string {
  return String.fromCharCode(0x21 + SIGNALS.indexOf(signal));
}

/** Writes the wires as a Value Change Dump. Data idles at 1, a modem line is 1 when asserted, and `de` is the pin's own level. */
export class VcdWriter {
  /** The rest of the frames that have begun. */
  private future: Change[] = [];
  private readonly levels = new Map<string, number>();
  private tick = 0;

  constructor(private readonly write: (text: string) => void) {
    const wires = SIGNALS.map((name) => `$var wire 1 ${code(name)} ${name} $end\n`).join("");
    write(
      `$timescale 100 ns $end\n$scope module uart $end\n${wires}$upscope $end\n$enddefinitions $end\n#0\n`,
    );
    this.future = SIGNALS.map((signal) => ({
      tick: 0,
      signal,
      level: Number(signal.endsWith("x")),
    }));
  }

  add(events: readonly WireEvent[]): void {
    let text = "";
    for (const event of events) {
      const tickAt = (ms: number): number => Math.round((event.at + MARGIN_MS + ms) * TICKS_PER_MS);
      const tick = tickAt(0);
      text += this.takeUntil(tick);
      if ("lines" in event) {
        for (const [signal, bit] of Object.entries(LINE_BITS)) {
          this.future.push({ tick, signal, level: Number((event.lines & bit) !== 0) });
        }
      } else if ("de" in event) {
        this.future.push({ tick, signal: "de", level: Number(event.de) });
      } else if ("breaking" in event) {
        this.future = this.future.filter(({ signal }) => signal !== event.wire);
        this.future.push({ tick, signal: event.wire, level: Number(!event.breaking) });
      } else {
        frameLevels(event.byte, event.format, event.damage).forEach((level, bit) => {
          this.future.push({
            tick: tickAt((1000 * bit) / event.format.baud),
            signal: event.wire,
            level,
          });
        });
      }
    }
    this.write(text);
  }

  end(atMs: number): void {
    const text = this.takeUntil(Infinity);
    const last = Math.max(this.tick, Math.round((atMs + MARGIN_MS) * TICKS_PER_MS));
    this.write(`${text}#${last + MARGIN_MS * TICKS_PER_MS}\n`);
  }

  private takeUntil(limit: number): string {
    const due = this.future
      .filter(({ tick }) => tick <= limit)
      .sort((one, other) => one.tick - other.tick);
    this.future = this.future.filter(({ tick }) => tick > limit);
    let text = "";
    for (const { tick, signal, level } of due) {
      if (this.levels.get(signal) === level) continue;
      if (tick > this.tick) text += `#${tick}\n`;
      this.tick = Math.max(this.tick, tick);
      text += `${level}${code(signal)}\n`;
      this.levels.set(signal, level);
    }
    return text;
  }
}
