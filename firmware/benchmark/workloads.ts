// What the `bench` command times on a board.
import type { ByteRuns } from "../../hal/byte-runs.js";
import type { Clock } from "../../hal/clock.js";
import { TIOCM_CD } from "../../hal/modem-lines.js";
import { NO_FAULT, type SerialListener, type SerialPort } from "../../hal/serial-port.js";
import { deepFreeze } from "../base/frozen.js";
import type { TtyFile } from "../tty/file.js";
import { Tty, type TtyOptions } from "../tty/tty.js";

const BURST = 704;
/** 80 columns and the line end. */
const LINE = 81;

/** A port that does next to nothing: it receives what it is given, and sends into nothing. */
class IdlePort implements SerialPort {
  private arriving: Uint8Array | undefined;
  private listener!: SerialListener;

  constructor(private readonly runs: ByteRuns) {}

  receive(burst: Uint8Array): void {
    this.arriving = burst;
    this.listener.onReadable(burst.length);
  }

  read(target: Uint8Array): number {
    const { arriving } = this;
    this.arriving = undefined;
    return arriving ? this.runs.copy(arriving, 0, arriving.length, target, 0) : 0;
  }

  write(_source: Uint8Array, start: number, end: number): number {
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
  /** Moves the burst through `rounds` times. */
  run(rig: Rig, burst: Uint8Array, rounds: number): Promise<void>;
}

function rows(lineEnd: number): Uint8Array {
  return new Uint8Array(8 * LINE).map((_, at) =>
    at % LINE === LINE - 1 ? lineEnd : 0x20 + ((at * 7) % 95),
  );
}

/** A read is waiting when each burst arrives, and more follow until all of it has been read. */
async function receiveAndRead(
  { port, file, buffer }: Rig,
  burst: Uint8Array,
  rounds: number,
): Promise<void> {
  for (let round = 0; round < rounds; round++) {
    const reading = file.read(buffer);
    port.receive(burst);
    let count = await reading;
    while (count < burst.length) count += await file.read(buffer);
  }
}

export const WORKLOADS = deepFreeze({
  raw: {
    summary: "raw bytes received and read",
    stty: "raw",
    burst: () => new Uint8Array(BURST).map((_, at) => at * 167),
    run: receiveAndRead,
  },
  output: {
    summary: "80-column text written with ONLCR",
    stty: "",
    burst: () => rows(0x0a),
    async run({ file }, burst, rounds) {
      for (let round = 0; round < rounds; round++) await file.write(burst);
    },
  },
  canonical: {
    summary: "80-column lines received, echoed and read",
    stty: "",
    burst: () => rows(0x0d),
    run: receiveAndRead,
  },
} satisfies Record<string, Workload>);

export async function makeRig(
  options: Omit<TtyOptions, "port"> & { clock: Clock; runs: ByteRuns },
): Promise<Rig> {
  const port = new IdlePort(options.runs);
  return { port, file: await new Tty({ ...options, port }).open(), buffer: new Uint8Array(BURST) };
}
