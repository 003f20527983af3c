// The data types of RFC 4251, section 5.
import type { ByteBuffer } from "../base/byte-buffer.js";
import { joinBytes } from "../base/bytes.js";
import { decodeText, encodeText } from "../base/text.js";
import { PROTOCOL_ERROR } from "./codes.js";

const LONGEST_NAME = 256;
const COMMA = 0x2c;

/** Ends the connection. The peer is told `code` and the message. */
export class SshError extends Error {
  constructor(
    message: string,
    readonly code = PROTOCOL_ERROR,
  ) {
    super(message);
  }
}

/** A number is a uint32, text and bytes are strings, and `raw` bytes go as they are. */
export type Field = number | boolean | string | Uint8Array | { readonly raw: Uint8Array };

function uint32(value: number): Uint8Array {
  return Uint8Array.of(value >>> 24, value >>> 16, value >>> 8, value);
}

function piecesOf(field: Field): Uint8Array[] {
  if (typeof field === "number") return [uint32(field)];
  if (typeof field === "boolean") return [Uint8Array.of(Number(field))];
  if (typeof field === "string") return piecesOf(encodeText(field));
  return field instanceof Uint8Array ? [uint32(field.length), field] : [field.raw];
}

export function encode(...fields: Field[]): Uint8Array {
  return joinBytes(fields.flatMap(piecesOf));
}

export function message(type: number, ...fields: Field[]): Uint8Array {
  return encode({ raw: Uint8Array.of(type) }, ...fields);
}

/** Every method throws an SshError rather than read past the end. Returned bytes are copies. */
export class Reader {
  private at = 0;

  constructor(protected bytes: Uint8Array) {}

  get isAtEnd(): boolean {
    return this.at === this.bytes.length;
  }

  byte(): number {
    return this.bytes[this.pass(1)];
  }

  boolean(): boolean {
    return this.byte() !== 0;
  }

  uint32(): number {
    const { bytes } = this;
    const at = this.pass(4);
    return ((bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3]) >>> 0;
  }

  skip(length: number): void {
    this.pass(length);
  }

  string(): Uint8Array {
    const start = this.pass(this.uint32());
    return this.bytes.slice(start, this.at);
  }

  /** Copies a string into `buffer`, unless it is longer than `most` bytes. Returns whether it did. */
  stringInto(buffer: ByteBuffer, most: number): boolean {
    const length = this.uint32();
    if (length > most) return false;
    const start = this.pass(length);
    buffer.put(this.bytes, start, this.at);
    return true;
  }

  /** Truncates to `mostBytes`, since decoding is slow and an unauthenticated peer can trigger it. */
  text(mostBytes = LONGEST_NAME): string {
    const start = this.pass(this.uint32());
    return decodeText(this.bytes.subarray(start, Math.min(this.at, start + mostBytes)));
  }

  /** Reads the final string of a message, which may be truncated. */
  lastString(): Uint8Array {
    const length = this.uint32();
    return this.bytes.slice(this.at, this.at + length);
  }

  /** Reads a name-list. Returns its `known` names in the list's order, and its first name if that is known. */
  namesAmong(known: readonly string[]): { names: string[]; first: string | undefined } {
    const start = this.pass(this.uint32());
    const list = this.bytes.subarray(start, this.at);
    const names: string[] = [];
    let first: string | undefined;
    // Never split or decode the whole list: a packet full of commas would fill a board's heap.
    for (let from = 0; from < list.length;) {
      const comma = list.indexOf(COMMA, from);
      const end = comma < 0 ? list.length : comma;
      const name = known.find(
        (one) => one.length === end - from && decodeText(list.subarray(from, end)) === one,
      );
      if (name !== undefined && !names.includes(name)) names.push(name);
      if (from === 0) first = name;
      from = end + 1;
    }
    return { names, first };
  }

  protected overrun(): SshError {
    return new SshError("a message is cut short");
  }

  private pass(length: number): number {
    const { at } = this;
    if (length > this.bytes.length - at) throw this.overrun();
    this.at += length;
    return at;
  }
}

/** A received message. It borrows the transport's buffer, and expires when its handler returns. */
export class Message extends Reader {
  readonly type = this.byte();
  private hasExpired = false;

  /** `isPartial` means that the message was too long to buffer, and `bytes` is only its start. */
  constructor(
    bytes: Uint8Array,
    readonly isPartial = false,
  ) {
    super(bytes);
  }

  expect(type: number): this {
    if (this.type !== type) throw new SshError(`message ${this.type} came where ${type} was due`);
    return this;
  }

  /** Passes the whole message to `use`, which must not keep the bytes. */
  lend(use: (bytes: Uint8Array) => void): void {
    if (this.hasExpired || this.isPartial) throw this.overrun();
    use(this.bytes);
  }

  /** A copy that never expires, positioned at the first field. */
  copy(): Message {
    return new Message(this.bytes.slice(), this.isPartial);
  }

  /** From now on every read throws. */
  expire(): void {
    this.hasExpired = true;
    this.bytes = this.bytes.subarray(0, 0);
  }

  protected override overrun(): SshError {
    if (this.hasExpired) return new SshError("a message was read after its turn");
    return this.isPartial ? new SshError(`message ${this.type} is too long`) : super.overrun();
  }
}
