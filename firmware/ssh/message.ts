// The data types of RFC 4251, section 5.
import { decodeText, encodeText } from "../base/text.js";
import { PROTOCOL_ERROR } from "./codes.js";

const LONGEST_NAME = 256;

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
  const pieces = fields.flatMap(piecesOf);
  const bytes = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0));
  let at = 0;
  for (const piece of pieces) {
    bytes.set(piece, at);
    at += piece.length;
  }
  return bytes;
}

export function message(type: number, ...fields: Field[]): Uint8Array {
  return encode({ raw: Uint8Array.of(type) }, ...fields);
}

/** It is never split, since a packet full of commas would fill a board's heap. */
export class NameList {
  constructor(readonly text: string) {}

  includes(name: string): boolean {
    return `,${this.text},`.includes(`,${name},`);
  }

  prefers(name: string): boolean {
    return `${this.text},`.startsWith(`${name},`);
  }
}

/** Every method throws an SshError rather than read past the end. What it returns is a view, not a copy. */
export class Reader {
  private at = 0;

  constructor(readonly bytes: Uint8Array) {}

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

  raw(length: number): Uint8Array {
    const at = this.pass(length);
    return this.bytes.subarray(at, at + length);
  }

  string(): Uint8Array {
    return this.raw(this.uint32());
  }

  /** Only its start, if it is long, since decoding is slow and a stranger can ask for it. */
  text(mostBytes = LONGEST_NAME): string {
    return decodeText(this.string().subarray(0, mostBytes));
  }

  names(): NameList {
    const bytes = this.string();
    if (!bytes.every((byte) => byte > 0 && byte < 0x80)) throw new SshError("a name is not ASCII");
    return new NameList(decodeText(bytes));
  }

  private pass(length: number): number {
    const { at } = this;
    if (length > this.bytes.length - at) throw new SshError("a message is cut short");
    this.at += length;
    return at;
  }
}

/** One that has been received. It is good only until the next is asked for. */
export class Message extends Reader {
  readonly type = this.byte();

  expect(type: number): this {
    if (this.type !== type) throw new SshError(`message ${this.type} came where ${type} was due`);
    return this;
  }
}
