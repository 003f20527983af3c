import type { Device } from "./device.js";

/** A terminal at one moment, for a monitor or a test. */
export interface TtySnapshot {
  /** Someone has it open, and it has not hung up. */
  readonly isOpen: boolean;
  /** The session that it controls, and the foreground group. Zero for none. */
  readonly session: number;
  readonly foreground: number;
  /** Whose reads are waiting: process ids, with zero for a read that no process made. */
  readonly readers: readonly number[];
  /** What is ready to be read, and the line that is being edited. */
  readonly readable: Uint8Array;
  readonly editing: Uint8Array;
  readonly inputLimit: number;
  readonly outputLimit: number;
  /** "held" is by STOP or TCOOFF. */
  readonly output: "drained" | "sending" | "held";
}

export function takeSnapshot(
  device: Pick<Device, "discipline" | "transmitter" | "files" | "jobs" | "reading">,
): TtySnapshot {
  const { inputQueue, outputQueue, flow } = device.discipline;
  const unheld = device.transmitter.isDrained() ? "drained" : "sending";
  return {
    isOpen: device.files.connected,
    session: device.jobs.sessionId,
    foreground: device.jobs.foreground,
    readers: device.reading.waiters.waiting.map(({ caller }) => caller?.pid ?? 0),
    readable: inputQueue.slice(0, inputQueue.readable),
    editing: inputQueue.slice(inputQueue.readable, inputQueue.size),
    inputLimit: inputQueue.limit,
    outputLimit: outputQueue.capacity,
    output: flow.stopped || flow.suspended ? "held" : unheld,
  };
}
