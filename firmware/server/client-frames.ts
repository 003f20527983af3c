import type { Clock } from "../../hal/clock.js";
import { characterMs } from "../../hal/serial-port.js";
import type { Readable } from "../base/chunks.js";
import { sleep } from "../jobs/sleep.js";
import type { Connection } from "../net/connection.js";
import { frameFormat } from "../termios/termios.js";
import type { TtyFile } from "../tty/file.js";

/** TCP keeps no boundaries. A frame from a client is over when nothing more has come for this long. */
const NETWORK_QUIET_MS = 20;
const SHORTEST_POLL_MS = 2;

export interface FrameLimits {
  readonly clock: Clock;
  /** In character times. Zero if framing is off. */
  readonly frameGap: number;
  /** How long a frame waits for the device to pause. */
  readonly timeoutMs: number;
}

/** Reads a client's frames whole, each when the line is ready for it, so that none has a gap inside or lacks one before. */
export class ClientFrames implements Readable {
  private wasCutShort = false;

  constructor(
    private readonly connection: Connection,
    private readonly line: TtyFile,
    private readonly limits: FrameLimits,
  ) {}

  async read(buffer: Uint8Array): Promise<number> {
    const { connection, line } = this;
    const { clock } = this.limits;
    let count = await connection.read(buffer);
    if (count === 0) return 0;
    try {
      const mayFollowClosely = line.unsent > 0 && !this.wasCutShort;
      const quietMs = Math.max(NETWORK_QUIET_MS, this.gapMs());
      for (let before = 0; count > before && count < buffer.length;) {
        before = count;
        if (!this.wasCutShort) await sleep(clock, quietMs);
        count += this.readRest(buffer, count);
      }
      if (mayFollowClosely) await line.tcdrain();
      if (mayFollowClosely) await sleep(clock, this.gapMs());
      if (!this.wasCutShort) await this.letDeviceFinish();
      this.wasCutShort = count === buffer.length;
      connection.checkUsable();
      return count;
    } catch (error) {
      connection.parts.losses.leaveUnread(count);
      throw error;
    }
  }

  /** Waits for the end of the device's frame: on RS-485, sending during it would cause a collision. */
  private async letDeviceFinish(): Promise<void> {
    const { clock, timeoutMs } = this.limits;
    const deadline = clock.now() + timeoutMs;
    while (this.line.isMidFrame()) {
      if (clock.now() >= deadline) throw new Error("the device never paused for a frame to go out");
      await sleep(clock, Math.max(this.gapMs(), SHORTEST_POLL_MS));
    }
  }

  private readRest(buffer: Uint8Array, start: number): number {
    let at = start;
    while (at < buffer.length) {
      const count = this.connection.readNow(buffer.subarray(at));
      if (count <= 0) break;
      at += count;
    }
    return at - start;
  }

  private gapMs(): number {
    return this.limits.frameGap * characterMs(frameFormat(this.line.tcgetattr()));
  }
}
