// What the `bench` command and `npm run bench` both measure.
import type { ByteRuns } from "../../hal/byte-runs.js";
import type { Clock } from "../../hal/clock.js";
import { TIOCM_CD } from "../../hal/modem-lines.js";
import { NO_FAULT, type SerialListener, type SerialPort } from "../../hal/serial-port.js";
import { deepFreeze } from "../termios/frozen.js";
import type { TtyFile } from "../tty/file.js";
import { Tty, type TtyOptions } from "../tty/tty.js";

const BURST = 256;
const LINE = 80;

/** A port that does next to nothing: it receives what it is given, and keeps what it last sent. */
export class IdlePort implements SerialPort {
  sentCount = 0;
  /** Set this to collect what is sent. */
  collector: ((source: Uint8Array, start: number, end: number) => void) | undefined;
  private arriving: Uint8Array | undefined;
  private listener!: SerialListener;

  constructor(private readonly runs: ByteRuns) {}

  /** At most 256 bytes. */
  receive(burst: Uint8Array): void {
    this.arriving = burst;
    this.listener.onReadable();
  }

  read(target: Uint8Array): number {
    const { arriving } = this;
    this.arriving = undefined;
    return arriving ? this.runs.copy(arriving, 0, arriving.length, target, 0) : 0;
  }

  write(source: Uint8Array, start: number, end: number): number {
    this.collector?.(source, start, end);
    this.sentCount += end - start;
    return end - start;
  }

  listen(listener: SerialListener): void {
    this.listener = listener;
  }

  readFault = (): number => NO_FAULT;
  receiveRoom = (): number => 0;
  unsent = this.receiveRoom;
  discardOutput = this.receiveRoom;
  getLines = (): number => TIOCM_CD;
  close = (): void => undefined;
  setFormat = this.close;
  setFlowControl = this.close;
  throttle = this.close;
  writeUrgent = this.close;
  pause = this.close;
  setBreak = this.close;
  setLines = this.close;
}

export interface Rig {
  readonly port: IdlePort;
  readonly file: TtyFile;
  readonly buffer: Uint8Array;
}

export interface Workload {
  readonly summary: string;
  readonly stty: string;
  /** One burst of traffic. */
  burst(): Uint8Array;
  /** Moves the burst through `rounds` times, showing `onRead` each read. Resolves to the bytes read. */
  run(
    rig: Rig,
    burst: Uint8Array,
    rounds: number,
    onRead?: (count: number) => void,
  ): Promise<number>;
}

/** Three rows of 80 columns, the last of which is the line end. */
function rows(lineEnd: number): Uint8Array {
  return new Uint8Array(3 * LINE).map((_, at) =>
    at % LINE === LINE - 1 ? lineEnd : 0x20 + ((at * 7) % 95),
  );
}

/** The reader is already waiting when a burst arrives, as it is in real use. */
export function receiveAndRead(readsPerBurst: number): Workload["run"] {
  return async ({ port, file, buffer }, burst, rounds, onRead) => {
    let total = 0;
    for (let round = 0; round < rounds; round++) {
      for (let index = 0; index < readsPerBurst; index++) {
        const reading = file.read(buffer);
        if (index === 0) port.receive(burst);
        const count = await reading;
        total += count;
        onRead?.(count);
      }
    }
    return total;
  };
}

export const WORKLOADS = deepFreeze({
  raw: {
    summary: "raw bytes received and read",
    stty: "raw",
    burst: () => new Uint8Array(BURST).map((_, at) => at * 167),
    run: receiveAndRead(1),
  },
  output: {
    summary: "80-column text written with ONLCR",
    stty: "",
    burst: () => rows(0x0a),
    async run({ file }, burst, rounds) {
      for (let round = 0; round < rounds; round++) await file.write(burst);
      return 0;
    },
  },
  canonical: {
    summary: "80-column lines received, echoed and read",
    stty: "",
    burst: () => rows(0x0d),
    run: receiveAndRead(3),
  },
} satisfies Record<string, Workload>);

export async function makeRig(
  options: Omit<TtyOptions, "port"> & { clock: Clock; runs: ByteRuns },
): Promise<Rig> {
  const port = new IdlePort(options.runs);
  return { port, file: await new Tty({ ...options, port }).open(), buffer: new Uint8Array(BURST) };
}
