import type { ByteRuns } from "../../hal/byte-runs.js";
import type { Process } from "../jobs/process.js";
import type { Losses } from "../net/losses.js";
import { TCOFLUSH } from "../termios/flags.js";
import type { TtyFile } from "../tty/file.js";
import type { CharsetName } from "./charsets.js";
import { Translator, typedAsUtf8 } from "./translator.js";

/** In transmission time: the size of one read, and the most output buffered here or in an SSH window. */
const PIECE_MS = 200;
const WINDOW_MS = 1200;
const LARGEST_PIECE = 256;
const SMALLEST_WINDOW = 16;
const LARGEST_WINDOW = 4096;
/** At 38,400 baud and above, the output queues hold under a second, so no throttling is needed. */
const FAST_CHARACTER_MS = 0.3;

export interface ScreenParts {
  readonly tty: TtyFile;
  readonly process: Process;
  readonly runs: ByteRuns;
  readonly losses: Pick<Losses, "leaveUnread">;
}

function within(value: number, least: number, most: number): number {
  return Math.min(Math.max(Math.floor(value), least), most);
}

/** Shows a remote host's output in the terminal's charset, buffering little so that a flood can be stopped. */
export class Screen {
  /** How much to read at a time. */
  readonly piece: number;
  private readonly characterMs: number;
  /** A separate file, so that closing it aborts a blocked write. */
  private readonly file: TtyFile;
  private readonly translator: Translator | undefined;
  /** Writing pauses while the terminal has more than this many bytes unsent. */
  private mostUnsent: number;
  private isPaused = false;

  constructor(
    private readonly parts: ScreenParts,
    private readonly charset: CharsetName = "utf8",
  ) {
    this.file = parts.tty.dup();
    this.characterMs = parts.tty.characterMs;
    this.piece = within(PIECE_MS / this.characterMs, 1, LARGEST_PIECE);
    this.mostUnsent = WINDOW_MS / this.characterMs;
    this.translator = charset === "utf8" ? undefined : new Translator(charset, parts.runs);
  }

  /** Returns the receive window for a protocol that has one. Output then waits there, not in the terminal. */
  grantWindow(): number {
    this.mostUnsent = this.piece;
    return within(WINDOW_MS / this.characterMs, SMALLEST_WINDOW, LARGEST_WINDOW);
  }

  forHost(keys: Uint8Array): Uint8Array {
    return typedAsUtf8(this.charset, keys);
  }

  /** Shows one piece of output. After `leave`, the bytes are only counted as unread. */
  async show(bytes: Uint8Array): Promise<void> {
    const { file, parts } = this;
    try {
      while (file.isConnected && (this.isPaused || this.isAhead))
        await parts.process.sleep(PIECE_MS / 4);
    } finally {
      if (!file.isConnected) parts.losses.leaveUnread(bytes.length);
    }
    if (file.isConnected) await this.write(this.translator?.translate(bytes) ?? bytes);
  }

  pause(isPaused: boolean): void {
    this.isPaused = isPaused;
    // Leave the line-drawing set, or a prompt shown during the pause would be garbled.
    if (isPaused && this.translator) this.write(this.translator.end(true)).catch(() => undefined);
  }

  /** Called at the end of the host's output. */
  async finish(): Promise<void> {
    if (this.file.isConnected && this.translator) await this.write(this.translator.end(false));
    await this.file.close();
  }

  /** Stops the output at once. What is dropped is counted as flushed. */
  async leave(): Promise<void> {
    const { tty } = this.parts;
    const wasShowing = this.file.isConnected;
    await this.file.close();
    if (!wasShowing || !tty.isConnected) return;
    const isBehind = tty.unsent * this.characterMs > PIECE_MS / 4;
    if (isBehind) await tty.tcflush(TCOFLUSH);
    if (this.translator) await tty.write(this.translator.end(isBehind));
  }

  private get isAhead(): boolean {
    return this.characterMs > FAST_CHARACTER_MS && this.file.unsent > this.mostUnsent;
  }

  private async write(bytes: Uint8Array): Promise<void> {
    try {
      for (let rest = bytes; rest.length > 0;) rest = rest.subarray(await this.file.write(rest));
    } catch (error) {
      // Ignored after a close or hangup: the terminal has already counted the unwritten bytes.
      if (this.file.isConnected) throw error;
    }
  }
}
