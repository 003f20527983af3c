import type { ModemLines } from "./modem-lines.js";

export interface FrameFormat {
  readonly baud: number;
  readonly dataBits: number;
  readonly parity: "none" | "even" | "odd";
  readonly stopBits: number;
  /** The parity bit is always 1 where it would be odd (mark), and 0 where even (space). Not with 8 bits. */
  readonly stickParity?: boolean;
}

/** How long one character takes on the wire. */
export function characterMs({ baud, dataBits, parity, stopBits }: FrameFormat): number {
  return (1000 * (1 + dataBits + (parity === "none" ? 0 : 1) + stopBits)) / baud;
}

/** Flow control lives in the port, so that it keeps working while JavaScript is stalled. */
export interface FlowControl {
  /** Transmit only while CTS is asserted. */
  readonly cts: boolean;
  /** Drop RTS to hold the far end back. */
  readonly rts: boolean;
  /** Send `stop` to hold the far end back and `start` to release it; -1 for neither. */
  readonly stop: number;
  readonly start: number;
}

export const MIN_BAUD = 50;
/** The one speed below that. */
export const BAUDOT_BAUD = 45.45;
export const MAX_BAUD = 2_000_000;

/** A port holds the far end back, unasked, once it has this many bytes unread or is half full. */
export const PORT_THROTTLE_LEVEL = 768;

/** A fault is one number, so that it costs no allocation: its kind, plus its value shifted left. */
export const FAULT_KIND_MASK = 7;
export const FAULT_VALUE_SHIFT = 3;
export const NO_FAULT = 0;
/** The value is the damaged byte. */
export const PARITY_ERROR = 1;
export const FRAMING_ERROR = 2;
export const BREAK = 3;
/** The value is how many bytes were lost at this point, at least. */
export const OVERRUN = 4;
/** No fault, but it keeps its place among the bytes as one does; see `markSilences`. */
export const SILENCE = 5;

/** Called in turns of their own, never from inside a call to the port, and never after `close`. */
export interface SerialListener {
  /**
   * Something has arrived since the last call, and this many bytes and faults are now waiting.
   * A port should gather bytes as docs/guarantees.md says, but tell of a break at once.
   */
  onReadable(waiting: number): void;
  /** The transmit buffer has room again after a short write, or the last stop bit has left. */
  onWritable(): void;
  /** These inputs changed, however briefly, and after any bytes just told of. One may be back at its old level. */
  onLines(changed: number): void;
}

/** A UART with a buffer each way. Nothing blocks. */
export interface SerialPort extends ModemLines {
  /** It also takes BAUDOT_BAUD, 1.5 stop bits and `stickParity`. Other ports are never given them. */
  readonly hasRareFormats?: boolean;
  /** Bytes that it has dropped because they came while it was driving an RS-485 bus. */
  readonly ownEchoes?: number;

  listen(listener: SerialListener): void;
  /** Takes MIN_BAUD to MAX_BAUD. An unchanged format touches nothing. */
  setFormat(format: FrameFormat): void;
  setFlowControl(flow: FlowControl): void;

  /** Fills `target` with good bytes, stopping before a fault. Returns how many. */
  read(target: Uint8Array): number;
  /** Takes the fault that is next in line. NO_FAULT if a good byte is next, or nothing. */
  readFault(): number;
  /** How many more bytes can arrive before one is lost. */
  receiveRoom(): number;
  /** Holds the far end back, or releases it, by whatever means flow control allows. */
  throttle(held: boolean): void;

  /** Queues as much of the range as fits. Returns how many bytes. */
  write(source: Uint8Array, start: number, end: number): number;
  /** Sends one byte ahead of the queue, even while paused. Replaces one that still waits. */
  writeUrgent(byte: number): void;
  /** Bytes whose last stop bit has not left yet. */
  unsent(): number;
  /** Stops or resumes sending what is queued. At most 2 ms of bytes, or two bytes, still leave. */
  pause(paused: boolean): void;
  /** Drops what is queued, with the same overshoot as `pause`. Returns how many bytes. */
  discardOutput(): number;
  /** Holds TX low. Queued bytes wait until the break ends. */
  setBreak(on: boolean): void;

  /**
   * From now on, follows each byte through `keys` as it arrives; see flow-keys.ts. `state` is that
   * before the first unread byte. While stopped, the port is paused, `write` takes nothing, and
   * `onWritable` follows the restart. A port without these two is paused by JavaScript, later.
   */
  obeyKeys?(keys: Uint8Array, state: number): void;
  isStopped?(): boolean;

  /**
   * From now on, SILENCE follows the last byte before each pause of this many characters, give or
   * take a tenth of one, and wakes JavaScript at once. Zero turns that off.
   */
  markSilences?(characters: number): void;

  /** @internal Output stays readable after a close, so a close neither drains nor discards it. */
  readonly keepsOutput?: boolean;
  /** @internal Called on the terminal's first open (true) and last close (false). */
  setInUse?(isInUse: boolean): void;
  /** @internal With `keepsOutput`, receives the output that is still queued, just before `close`. */
  keepLast?(bytes: Uint8Array): void;

  close(): void;
}
