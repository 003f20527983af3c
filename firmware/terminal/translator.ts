import type { ByteRuns } from "../../hal/byte-runs.js";
import { DEL, SPACE } from "../base/ascii.js";
import { displayWidth } from "../base/display-width.js";
import { encodeText } from "../base/text.js";
import { isContinuation, isWellFormed, sequenceLength } from "../base/utf8.js";
import { byteFor, characterOf, IN_GRAPHICS, LACKING, type CharsetName } from "./charsets.js";
import { substituteFor } from "./look-alikes.js";

const QUESTION_MARK = 0x3f;
const FIRST_PRINTABLE = 0xa0;
const ENTER_GRAPHICS = "\x1b(0";
const LEAVE_GRAPHICS = "\x1b(B";
/** Worst-case output per input byte: a three-byte character set switch, and one character. */
const MOST_PER_BYTE = 4;

/** Converts typed bytes to UTF-8, at most three bytes for each. */
export function typedAsUtf8(charset: CharsetName, keys: Uint8Array): Uint8Array {
  if (characterOf(charset, FIRST_PRINTABLE) === undefined) return keys;
  const pieces = Array.from(keys, (byte) =>
    byte <= DEL ? String.fromCharCode(byte) : characterOf(charset, byte),
  );
  return encodeText(pieces.join(""));
}

/** Converts a host's UTF-8 to the terminal's charset. A sequence may be split across calls. */
export class Translator {
  private readonly isHigh = new Uint8Array(256).fill(1, DEL + 1);
  /** The UTF-8 sequence in progress: its bits so far, its length, and how many bytes are still to come. */
  private code = 0;
  private length = 0;
  private missing = 0;
  private isInGraphics = false;
  private shown = new Uint8Array(0);
  private size = 0;
  /** A one-entry cache: box drawing repeats one character, and the lookup is slow. */
  private lastCode = 0;
  private lastByte = 0;

  constructor(
    private readonly charset: CharsetName,
    private readonly runs: ByteRuns,
  ) {}

  translate(bytes: Uint8Array): Uint8Array {
    return this.collect(bytes.length + 2, () => {
      for (let at = 0; at < bytes.length;) {
        if (this.missing > 0 && !isContinuation(bytes[at])) this.putBadSequence();
        if (bytes[at] > DEL) this.take(bytes[at++]);
        else at += this.putAscii(bytes, at);
      }
    });
  }

  /** The bytes that return the terminal to ASCII. After a flush, its current character set is unknown. */
  end(wasFlushed: boolean): Uint8Array {
    this.isInGraphics ||= wasFlushed && this.charset === "dec";
    return this.collect(2, () => {
      if (this.missing > 0 && !wasFlushed) this.putBadSequence();
      this.useGraphics(false);
    });
  }

  private collect(inputBytes: number, fill: () => void): Uint8Array {
    const shown = new Uint8Array(MOST_PER_BYTE * inputBytes);
    this.shown = shown;
    this.size = 0;
    fill();
    this.shown = new Uint8Array(0);
    return shown.slice(0, this.size);
  }

  private putAscii(bytes: Uint8Array, start: number): number {
    this.useGraphics(false);
    const count = this.runs.copy(bytes, start, bytes.length, this.shown, this.size, this.isHigh);
    this.size += count;
    return count;
  }

  private take(byte: number): void {
    if (this.missing === 0) {
      this.length = sequenceLength(byte);
      if (this.length === 0) return this.putBadSequence();
      this.code = byte & (0x7f >> this.length);
      this.missing = this.length - 1;
      return;
    }
    this.code = (this.code << 6) | (byte & 0x3f);
    if (--this.missing > 0) return;
    const { code } = this;
    if (!isWellFormed(code, this.length)) this.putBadSequence();
    else if (code >= FIRST_PRINTABLE) this.putCharacter(code);
  }

  private putCharacter(code: number): void {
    const columns = displayWidth(code);
    if (columns === 0) return;
    if (code !== this.lastCode) this.lastByte = this.nearestByte(code);
    this.lastCode = code;
    this.put(this.lastByte);
    if (columns === 2) this.put(SPACE);
  }

  private nearestByte(code: number): number {
    if (code < DEL) return code;
    const byte = byteFor(this.charset, code);
    return byte === LACKING ? this.nearestByte(substituteFor(code)) : byte;
  }

  private putBadSequence(): void {
    this.missing = 0;
    this.put(QUESTION_MARK);
  }

  private put(byte: number): void {
    this.useGraphics(byte >= IN_GRAPHICS);
    this.shown[this.size++] = byte;
  }

  private useGraphics(isWanted: boolean): void {
    if (isWanted === this.isInGraphics) return;
    const sequence = encodeText(isWanted ? ENTER_GRAPHICS : LEAVE_GRAPHICS);
    this.isInGraphics = isWanted;
    this.shown.set(sequence, this.size);
    this.size += sequence.length;
  }
}
