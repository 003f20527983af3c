import type { ByteRuns } from "../../hal/byte-runs.js";
import type { Clock } from "../../hal/clock.js";
import { sleep } from "../jobs/sleep.js";
import { ICANON, IXON, O_NONBLOCK, TCIFLUSH, TCOFLUSH, TCOON } from "../termios/flags.js";
import type { Termios } from "../termios/termios.js";
import type { TtyFile } from "../tty/file.js";
import type { Tty } from "../tty/tty.js";
import type { Audience } from "./audience.js";
import { batched } from "./batching.js";
import { CHUNK, type Client } from "./client.js";
import { History } from "./history.js";
import type { LineProgress } from "./turn.js";

/** Enough to empty the port and the queue, and few enough that a device that never stops is no obstacle. */
const MOST_ROUNDS_TO_DRY = 16;

export interface LineSetup {
  readonly clock: Clock;
  readonly runs: ByteRuns;
  readonly modes: Readonly<Termios>;
  readonly frameGap: number;
  readonly replayBytes: number;
  /** DTR and RTS with no client, and when one has just connected. */
  readonly idleLines: number;
  readonly clientLines: number;
}

export type ServedTty = Pick<Tty, "open" | "tcsetattr" | "setFrameGap" | "stats" | "snapshot">;

/** The serial line as the server holds it: open all the time, so that clients cause no edges. */
export class ServedLine {
  private heard = 0;
  private answered = -1;
  /** Bytes that came while no client was there. */
  unclaimed = 0;
  private readonly history: History | undefined;
  /** Undefined while the line is lent out. */
  file: TtyFile | undefined;
  private readonly buffer = new Uint8Array(CHUNK);
  private modes: Readonly<Termios>;
  /** A read returns one line or one frame, and may leave more behind. */
  private readsInPieces = false;
  private awaitsRoom = false;
  private isWanted = false;

  constructor(
    private readonly tty: ServedTty,
    private readonly setup: LineSetup,
    private readonly audience: Readonly<Pick<Audience, "present" | "watchers" | "idleListener">>,
    private readonly server: { onHangup(): void },
  ) {
    this.modes = setup.modes;
    if (setup.replayBytes > 0) this.history = new History(setup.replayBytes, setup.runs);
  }

  async open(): Promise<void> {
    this.isWanted = true;
    this.tty.tcsetattr(this.modes);
    if (this.setup.frameGap > 0) this.tty.setFrameGap(this.setup.frameGap);
    const file = await this.tty.open(O_NONBLOCK);
    if (!this.isWanted || this.file) return file.close();
    file.flags = 0;
    this.file = file;
    this.setModes(this.modes);
    await this.restore();
  }

  setModes(modes: Readonly<Termios>): void {
    const { clock, frameGap } = this.setup;
    const forward = this.forward.bind(this);
    this.modes = modes;
    this.readsInPieces = frameGap > 0 || (modes.c_lflag & ICANON) !== 0;
    const onReadable = this.readsInPieces ? forward : batched(forward, modes, this.tty, clock);
    this.file?.watch({ onReadable, onHangup: () => this.server.onHangup() });
    this.forward();
  }

  close(): void {
    const { file } = this;
    this.isWanted = false;
    this.file = undefined;
    if (this.setup.frameGap > 0) this.tty.setFrameGap(0);
    void file?.close();
  }

  replay(): Uint8Array[] {
    return this.history?.pieces() ?? [];
  }

  progress(): LineProgress {
    const { received, written, outputQueued, outputFlushed } = this.tty.stats();
    const { answered } = this;
    return { heard: received, written, unsent: outputQueued, flushed: outputFlushed, answered };
  }

  greet(): void {
    this.file?.ioctl("TIOCMSET", this.setup.clientLines).catch(() => undefined);
  }

  /** Undoes whatever a client did. An XOFF is the device's doing, and still holds. */
  async restore(): Promise<void> {
    const { file, setup } = this;
    if (!file?.isConnected) return;
    this.tty.tcsetattr(this.modes);
    // Made together, so that a hangup cannot come between them.
    await Promise.all([
      file.tcflush(TCOFLUSH),
      file.ioctl("TIOCCBRK"),
      this.modes.c_iflag & IXON ? undefined : file.tcflow(TCOON),
      file.ioctl("TIOCMSET", setup.idleLines),
    ]);
  }

  /** Resolves once whatever had piled up for a client has been read. */
  async runDry(): Promise<void> {
    for (let round = 0; round < MOST_ROUNDS_TO_DRY; round++) {
      const before = this.heard;
      // The terminal takes one turn to fetch more from the port.
      await sleep(this.setup.clock, 0);
      await sleep(this.setup.clock, 0);
      if (this.heard === before) return;
    }
  }

  /** Throws away the end of an answer that has not made a whole line, frame or batch. */
  async dropRemainder(): Promise<void> {
    if (this.file?.isConnected && this.tty.stats().inputQueued > 0)
      await this.file.tcflush(TCIFLUSH);
  }

  /** Carries the line's bytes to the clients. Not reading is what holds the device back. */
  forward(): void {
    const { file, buffer, audience } = this;
    while (file?.isConnected) {
      if (audience.present?.hasRoom() === false) return void this.forwardLater(audience.present);
      const count = file.readNow(buffer);
      if (count) this.share(buffer, count);
      if (count === undefined || (count < CHUNK && !this.readsInPieces)) return;
    }
  }

  private async forwardLater(client: Client): Promise<void> {
    if (this.awaitsRoom) return;
    this.awaitsRoom = true;
    await client.whenRoom();
    this.awaitsRoom = false;
    this.forward();
  }

  private share(buffer: Uint8Array, count: number): void {
    const { present, watchers, idleListener } = this.audience;
    this.heard += count;
    if (this.setup.frameGap > 0) this.answered = this.tty.stats().written;
    this.history?.add(buffer, count);
    if (present) present.send(buffer, count);
    else if (idleListener) idleListener.hear(buffer, count);
    else if (watchers.length === 0) this.unclaimed += count;
    for (let index = 0; index < watchers.length; index++) watchers[index].send(buffer, count);
  }
}
