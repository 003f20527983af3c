import type { Adapter } from "../../firmware/adapter/adapter.js";
import { flagWords } from "../../firmware/termios/stty-report.js";
import { FLAG_FIELDS, frameFormat, type FlagField } from "../../firmware/termios/termios.js";
import type { Device } from "../../firmware/tty/device.js";
import type { FrameFormat } from "../../hal/serial-port.js";
import { toLatin1 } from "../hal/latin1.js";
import { tap } from "./tap.js";

/** The state of the serial line, as the bench in the browser shows it. */
export interface View {
  readonly dialect: string;
  readonly format: FrameFormat;
  readonly lines: number;
  readonly flags: Readonly<Record<FlagField, string[]>>;
  readonly input: { readonly size: number; readonly limit: number };
  readonly output: { readonly size: number; readonly limit: number; readonly held: boolean };
  /** The ends of what is ready to be read, and of the line that is being edited. */
  readonly readable: string;
  readonly editing: string;
  readonly reads: readonly string[];
  readonly signals: readonly string[];
  readonly processes: readonly { pid: number; name: string; state: string; foreground: boolean }[];
  readonly dropped: number;
}

const SHOWN_BYTES = 60;
const SHOWN_EVENTS = 8;

function queued({ discipline }: Device, from: number, to: number): string {
  const start = Math.max(from, to - SHOWN_BYTES);
  return toLatin1(
    Array.from({ length: to - start }, (_, at) => discipline.inputQueue.byteAt(start + at)),
  );
}

function keepRecent(list: string[], item: string): void {
  if (list.push(item.slice(0, SHOWN_BYTES)) > SHOWN_EVENTS) list.shift();
}

/** Starts to watch the adapter's line, and returns the function that takes a view of it. */
export function watchLine({ line, processes }: Adapter): () => View {
  const { device } = line;
  const reads: string[] = [];
  const signals: string[] = [];
  tap(device, {
    onRead: (bytes) => keepRecent(reads, bytes),
    onSignal: (name) => keepRecent(signals, name),
  });

  return () => {
    const { inputQueue, outputQueue, flow, counters } = device.discipline;
    const termios = device.getAttributes();
    const foreground = device.jobs.foregroundProcesses();
    const flags = FLAG_FIELDS.map((field) => [field, flagWords(termios, field)]);
    return {
      dialect: device.dialect.name,
      format: frameFormat(device.effective),
      lines: device.port.getLines(),
      flags: Object.fromEntries(flags) as View["flags"],
      input: { size: inputQueue.size, limit: inputQueue.limit },
      output: { size: device.transmitter.unsent(), limit: outputQueue.capacity, held: flow.held },
      readable: queued(device, 0, inputQueue.readable),
      editing: queued(device, inputQueue.readable, inputQueue.size),
      reads,
      signals,
      processes: processes.processes
        .filter((process) => device.jobs.controls(process))
        .map((process) => ({
          pid: process.pid,
          name: process.name,
          state:
            process.state === "stopped" ? "stopped" : (process.calls.at(0)?.channel ?? "running"),
          foreground: foreground.includes(process),
        })),
      dropped: counters.overruns + counters.inputDropped + counters.echoDropped,
    };
  };
}
