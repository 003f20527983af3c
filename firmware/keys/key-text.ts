// Public key text formats: OpenSSH's single line, and RFC 4716's block, which PuTTY exports.
import { visible } from "../base/ascii.js";
import { fromBase64, toBase64 } from "../base/base64.js";
import { Reader } from "../ssh/message.js";
import { KEY_TYPE, typeOfKey, USER_KEY_TYPES } from "../ssh/public-key.js";

const LONGEST_COMMENT = 40;
/** In base64 digits: more than any supported key has, and enough to identify the type of any other. */
const MOST_DIGITS = 256;
const BLOCK_START = "---- BEGIN SSH2 PUBLIC KEY ----";
const BLOCK_END = "---- END SSH2 PUBLIC KEY ----";

export interface PublicKey {
  readonly blob: Uint8Array;
  readonly comment: string;
}

export function formatPublicKey({ blob, comment }: PublicKey): string {
  const digits = toBase64(blob);
  const padded = digits.padEnd(4 * Math.ceil(digits.length / 4), "=");
  return `${typeOfKey(blob)} ${padded} ${comment}`.trim();
}

function checkType(type: string): void {
  if (USER_KEY_TYPES.includes(type)) return;
  const what = /^(ssh|ecdsa|sk)-/.test(type)
    ? `${visible(type, 40)} is not supported`
    : "that is no public key";
  throw new Error(`${what}; a key must be ${KEY_TYPE}, so make one with: ssh-keygen -t ed25519`);
}

function checkNotPrivate(line: string): void {
  if (/PRIVATE KEY|^PuTTY-User-Key/.test(line))
    throw new Error("that is a private key: keep it secret, and give the .pub file's line");
}

function decodeKey(type: string, digits: string, comment: string): PublicKey {
  checkType(type);
  const blob = digits.length > MOST_DIGITS ? undefined : fromBase64(digits);
  if (!blob || typeOfKey(blob) !== type) throw new Error("the key is damaged or cut short");
  return { blob, comment: visible(comment, LONGEST_COMMENT) };
}

/** Parses OpenSSH's one-line format. Its errors tell the user what to do instead. */
export function parsePublicKey(line: string): PublicKey {
  checkNotPrivate(line);
  const [, type, digits, comment] = /^\s*(\S*)\s*(\S*)\s*([^]*)$/.exec(line) ?? [];
  if (!USER_KEY_TYPES.includes(type) && USER_KEY_TYPES.some((one) => line.includes(` ${one} `)))
    throw new Error("options before a key are not supported");
  return decodeKey(type, digits, comment.trim().replace(/\s+/g, " "));
}

function typeIn(digits: string): string {
  try {
    return new Reader(fromBase64(digits.slice(0, 80)) ?? new Uint8Array(0)).text();
  } catch {
    return KEY_TYPE;
  }
}

/** Reads a file of keys in either form, a line at a time. */
export class KeyFileReader {
  private block: { digits: string; comment: string; header: string } | undefined;

  get isMidKey(): boolean {
    return this.block !== undefined;
  }

  /** Returns a key if this line completes one. Throws as `parsePublicKey` does. */
  take(rawLine: string): PublicKey | undefined {
    const { block } = this;
    const line = rawLine.trim();
    if (!block) {
      if (line === BLOCK_START) this.block = { digits: "", comment: "", header: "" };
      return this.block || line === "" || line.startsWith("#") ? undefined : parsePublicKey(line);
    }
    if (line === BLOCK_END) {
      this.block = undefined;
      return decodeKey(typeIn(block.digits), block.digits, block.comment);
    }
    if (block.header === "" && !line.includes(":")) {
      block.digits = (block.digits + line).slice(0, MOST_DIGITS + 1);
      return undefined;
    }
    // A trailing backslash continues a header on the next line.
    const header = (block.header + line.replace(/\\$/, "")).slice(0, MOST_DIGITS);
    block.header = line.endsWith("\\") ? header : "";
    block.comment = /^comment:\s*"?(.*?)"?$/i.exec(header)?.[1] ?? block.comment;
    return undefined;
  }

  /** Throws if the file ended in the middle of a key. */
  end(): void {
    if (this.block) throw new Error(`the key is cut short: its last line must be ${BLOCK_END}`);
  }
}
