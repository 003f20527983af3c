import { portableByteRuns } from "../../hal/byte-runs.js";
import type { Clock } from "../../hal/clock.js";
import { asBytes, type Bytes } from "../base/bytes.js";
import { invalid, SystemError } from "../base/errors.js";
import { encodeText } from "../base/text.js";
import { BLOCKED, WaitQueue, type Outcome } from "../jobs/call.js";
import { performWithin, type WaitLimits } from "../jobs/limits.js";
import { Pollable, type Readiness, type Use } from "../tty/pollable.js";
import { Tty, type TtyOptions } from "../tty/tty.js";
import { PtyPort } from "./pty-port.js";

/** Node.js and browsers need no `clock`. On a board, spread in `platform` from xstty/esp32. */
export type PtyOptions = Omit<TtyOptions, "port" | "clock" | "frameGap"> & {
  readonly clock?: Clock;
  /** As on Linux, the master reads end of file from the terminal's last close until it is reopened. */
  readonly endsAtLastClose?: boolean;
};

interface WebGlobals {
  setTimeout?: (callback: () => void, ms: number) => unknown;
  clearTimeout: (timer: unknown) => void;
  performance: { now(): number };
}

const LONGEST_TIMEOUT_MS = 0x7fff_ffff;

function hostClock(): Clock {
  const host = globalThis as unknown as WebGlobals;
  if (!host.setTimeout)
    throw invalid(
      "there is no setTimeout here, so openpty needs a clock: spread in platform from xstty/esp32",
    );
  return {
    now: () => host.performance.now(),
    after(ms, callback) {
      const timer = host.setTimeout?.(callback, Math.min(Math.ceil(ms), LONGEST_TIMEOUT_MS));
      return { cancel: () => host.clearTimeout(timer) };
    },
  };
}

/** Where the keyboard and the screen go. */
export class PtyMaster extends Pollable {
  /** @internal */
  readonly tty: Tty;
  private readonly port: PtyPort;
  private readonly parts: { readonly waiters: WaitQueue; readonly clock: Clock };
  private readonly endsAtLastClose: boolean;
  private isClosed = false;

  /** @internal */
  constructor({ endsAtLastClose = false, ...options }: PtyOptions) {
    super();
    const { clock = hostClock(), runs = portableByteRuns } = options;
    const waiters = new WaitQueue("pty");
    const port = new PtyPort(clock, runs, { onReady: () => waiters.wake() });
    this.tty = new Tty({ overflowGraceMs: Infinity, ...options, port, clock, runs });
    this.port = port;
    this.parts = { waiters, clock };
    this.endsAtLastClose = endsAtLastClose;
  }

  /** Reads the terminal's output. Resolves to zero once the terminal is closed and its output drained. */
  async read(buffer: Bytes, limits?: WaitLimits): Promise<number> {
    const target = asBytes(buffer, "read");
    const attempt = (): Outcome<number> =>
      this.isAtEnd || target.length === 0 ? 0 : this.port.takeOutput(target) || BLOCKED;
    return performWithin(limits, this.parts, undefined, { attempt });
  }

  /** @internal */
  readiness(use: Use): Readiness {
    const { port } = this;
    if (use === "line") throw invalid("a pseudo-terminal's master has no lines");
    const isReady = (): boolean =>
      use === "read" ? port.hasOutput || this.isAtEnd : port.hasRoom || this.hasEnded;
    return { ...this.parts, isReady };
  }

  /** Types. It waits for room rather than lose a byte, and writes keep their order. Text is sent as UTF-8. */
  async write(data: Bytes | string, limits?: WaitLimits): Promise<number> {
    const source = typeof data === "string" ? encodeText(data) : asBytes(data, "write");
    let written = 0;
    const attempt = (): Outcome<number> => {
      if (this.hasEnded) throw new SystemError("EIO", "the pseudo-terminal is closed");
      written += this.port.putInput(source, written);
      return written === source.length ? written : BLOCKED;
    };
    // Room may have come since the earlier writes last looked.
    this.parts.waiters.wake();
    return performWithin(limits, this.parts, undefined, { attempt, abandon: () => ({ written }) });
  }

  sendBreak(): void {
    this.port.putBreak();
  }

  /** Hangs up. */
  close(): void {
    this.isClosed = true;
    this.port.hangUp();
  }

  private get hasEnded(): boolean {
    return this.isClosed || this.port.isClosed;
  }

  private get isAtEnd(): boolean {
    const { port } = this;
    const isOver = port.isClosed || (this.endsAtLastClose && port.isAfterLastClose);
    return this.isClosed || (isOver && this.tty.stats().outputQueued === 0);
  }
}

/** The whole discipline over any stream of bytes. Programs open `tty`, and the stream goes to `master`. */
export function openpty(options: PtyOptions = {}): { tty: Tty; master: PtyMaster } {
  const master = new PtyMaster(options);
  return { tty: master.tty, master };
}
