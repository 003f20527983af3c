import type { ByteRuns } from "../../hal/byte-runs.js";
import type { Clock, Timer } from "../../hal/clock.js";
import { characterMs } from "../../hal/serial-port.js";
import { ByteBuffer } from "../base/byte-buffer.js";
import { sleep } from "../jobs/sleep.js";
import { TCOFLUSH } from "../termios/flags.js";
import { frameFormat } from "../termios/termios.js";
import type { TtyFile } from "../tty/file.js";
import { answers, BROADCAST, crc, CRC_BYTES, findFrame, isAddressedLike } from "./rtu.js";
import { LENGTH_UNKNOWN_YET, lengthOfAnswer, LONGEST_FRAME, withCrc } from "./rtu.js";

/** Modbus over Serial Line, sections 2.4.1 and 2.5.1.1. */
const GAP_CHARACTERS = 3.5;
const SHORTEST_GAP_MS = 1.75;
const TURNAROUND_MS = 100;
/** The driver delivers bytes late and in bursts, so a silence must last this much longer to be sure. */
const BURST_MS = 50;
/** After a timeout, a unit is not asked again for this many timeouts, unless its late answer comes. */
const TIMEOUTS_OF_REST = 2;

/** The answer, without its CRC, or else what became of the request. */
export type Outcome = Uint8Array | "broadcast" | "timeout" | "damaged" | "bus busy";

export interface BusSetup {
  readonly clock: Clock;
  readonly runs: ByteRuns;
  /** From the end of a request to the start of its answer. */
  readonly timeoutMs: number;
}

interface Pending {
  readonly request: Uint8Array;
  readonly settle: (outcome: Outcome) => void;
  hasHeardNoise: boolean;
}

/** The master's end of a Modbus RTU bus: one request at a time, and only its own answer. */
export class Bus {
  /** Whole frames that answered nothing, and bytes that made no frame. */
  lateAnswers = 0;
  strayBytes = 0;
  private readonly heard: ByteBuffer;
  private lastHeardAt = -Infinity;
  private characterMs = 0;
  private silence: Timer | undefined;
  private pending: Pending | undefined;
  /** An answer has no transaction number, so a late one could pass for the answer to the next request. */
  private resting: readonly { readonly unit: number; readonly until: number }[] = [];

  constructor(private readonly setup: BusSetup) {
    this.heard = new ByteBuffer(LONGEST_FRAME, setup.runs);
  }

  get restMs(): number {
    return TIMEOUTS_OF_REST * this.setup.timeoutMs;
  }

  mayAsk(unit: number): boolean {
    const now = this.setup.clock.now();
    this.resting = this.resting.filter(({ until }) => until > now);
    return this.resting.every((one) => one.unit !== unit);
  }

  /** `request` is a unit, a function and its data. The bus is free again when this resolves, and it never rejects. */
  async exchange(line: TtyFile, request: Uint8Array): Promise<Outcome> {
    const { clock, timeoutMs } = this.setup;
    const frame = withCrc(request);
    try {
      this.characterMs = characterMs(frameFormat(line.tcgetattr()));
      if (!(await this.waitForGap(line))) return "bus busy";
      const limits = { timeoutMs: timeoutMs + frame.length * this.characterMs };
      const outcome = new Promise<Outcome>((settle) => {
        this.pending = { request, settle, hasHeardNoise: false };
      });
      await line.write(frame, limits);
      await line.tcdrain(limits);
      if (request[0] !== BROADCAST) return await this.waitForAnswer(outcome);
      this.pending = undefined;
      await sleep(clock, TURNAROUND_MS + this.gapMs);
      return "broadcast";
    } catch {
      // Flow control has held it, or the line has gone. The request must not go out after its master has had an error.
      this.pending = undefined;
      await line.tcflush(TCOFLUSH).catch(() => undefined);
      return "bus busy";
    }
  }

  /** Takes the bytes that arrive while no client has the line. */
  hear(bytes: Uint8Array, count: number): void {
    const { heard, setup } = this;
    for (let at = 0; at < count;) {
      if (heard.room === 0) this.dropHeard();
      at += heard.put(bytes, at, count);
      while (this.takeWholeFrame());
    }
    this.lastHeardAt = setup.clock.now();
    this.silence?.cancel();
    if (heard.size > 0) this.silence = setup.clock.after(this.silenceMs, () => this.onSilence());
  }

  private get gapMs(): number {
    return Math.max(GAP_CHARACTERS * this.characterMs, SHORTEST_GAP_MS);
  }

  private get silenceMs(): number {
    return this.gapMs + BURST_MS;
  }

  private get longestFrameMs(): number {
    return 2 * LONGEST_FRAME * this.characterMs + BURST_MS;
  }

  /** Returns false if the bus never falls silent. */
  private async waitForGap(line: TtyFile): Promise<boolean> {
    const { clock, timeoutMs } = this.setup;
    const deadline = clock.now() + timeoutMs + this.longestFrameMs;
    // One more character may be on its way.
    const quietMs = this.gapMs + this.characterMs;
    while (line.isMidFrame() || this.heard.size > 0 || clock.now() - this.lastHeardAt < quietMs) {
      if (clock.now() >= deadline) return false;
      if (clock.now() - this.lastHeardAt >= quietMs + BURST_MS) this.dropHeard();
      await sleep(clock, quietMs);
    }
    return true;
  }

  private waitForAnswer(outcome: Promise<Outcome>): Promise<Outcome> {
    const { clock, timeoutMs } = this.setup;
    const { pending } = this;
    const deadline = clock.now() + timeoutMs + this.longestFrameMs;
    const look = (): void => {
      if (!pending || this.pending !== pending) return;
      const isArriving = clock.now() - this.lastHeardAt <= this.silenceMs;
      if (isArriving && clock.now() < deadline) timer = clock.after(BURST_MS, look);
      else this.giveUp(pending);
    };
    let timer = clock.after(timeoutMs + this.silenceMs, look);
    return outcome.finally(() => timer.cancel());
  }

  private giveUp({ request, hasHeardNoise }: Pending): void {
    const until = this.setup.clock.now() + this.restMs;
    this.resting = [...this.resting, { unit: request[0], until }];
    this.settle(hasHeardNoise || this.heard.size > 0 ? "damaged" : "timeout");
  }

  private settle(outcome: Outcome): void {
    this.pending?.settle(outcome);
    this.pending = undefined;
  }

  /** Most answers say how long they are, and need no silence after them. Returns whether there was one. */
  private takeWholeFrame(): boolean {
    const { heard, pending } = this;
    const length = lengthOfAnswer(heard.bytes, heard.size);
    if (length <= 0 || length > heard.size) return false;
    if (crc(heard.bytes, length) === 0) {
      this.takeFrame(length);
      return true;
    }
    // The damaged frame stays in the buffer until a silence, so that the next request waits for one.
    if (pending && answers(heard.bytes, pending.request)) this.settle("damaged");
    return false;
  }

  private onSilence(): void {
    const { heard, pending } = this;
    const { start, length } = findFrame(heard.bytes.subarray(0, heard.size), pending?.request);
    this.strayBytes += start;
    heard.drop(start);
    if (length > 0) this.takeFrame(length);
    // A USB adapter can leave a pause inside a frame.
    if (!this.mayBeUnfinishedAnswer()) this.dropHeard();
  }

  private mayBeUnfinishedAnswer(): boolean {
    const { bytes, size } = this.heard;
    const request = this.pending?.request;
    const length = lengthOfAnswer(bytes, size);
    if (!request || (length !== LENGTH_UNKNOWN_YET && length <= size)) return false;
    return size < 2 ? bytes[0] === request[0] : isAddressedLike(bytes, request);
  }

  private takeFrame(length: number): void {
    const { heard, pending } = this;
    const frame = heard.bytes.slice(0, length - CRC_BYTES);
    heard.drop(length);
    if (pending && pending.request[0] !== BROADCAST && answers(frame, pending.request))
      return this.settle(frame);
    this.lateAnswers++;
    this.resting = this.resting.filter(({ unit }) => unit !== frame[0]);
  }

  private dropHeard(): void {
    if (this.pending && this.heard.size > 0) this.pending.hasHeardNoise = true;
    this.strayBytes += this.heard.clear();
  }
}
