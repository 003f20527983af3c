// ssh-ed25519 keys and signatures, as RFC 8709 encodes them.
import { KEY_BYTES, SIGNATURE_BYTES, type Sodium } from "../../hal/sodium.js";
import { visible } from "../base/ascii.js";
import { fromBase64, toBase64 } from "../base/base64.js";
import { encode } from "./message.js";

export const KEY_TYPE = "ssh-ed25519";
const LONGEST_COMMENT = 40;
const HOW_TO_MAKE = "make one with: ssh-keygen -t ed25519";

/** What is inside a key or a signature of our type, if that is what this is. */
function unwrap(blob: Uint8Array, length: number): Uint8Array | undefined {
  const head = encode(KEY_TYPE, length);
  const isOurs =
    blob.length === head.length + length && head.every((byte, at) => blob[at] === byte);
  return isOurs ? blob.subarray(head.length) : undefined;
}

export function isUsableKey(blob: Uint8Array): boolean {
  return unwrap(blob, KEY_BYTES) !== undefined;
}

export function verifies(
  sodium: Sodium,
  keyBlob: Uint8Array,
  data: Uint8Array,
  signatureBlob: Uint8Array,
): boolean {
  const key = unwrap(keyBlob, KEY_BYTES);
  const signature = unwrap(signatureBlob, SIGNATURE_BYTES);
  return key !== undefined && signature !== undefined && sodium.verify(data, signature, key);
}

export function fingerprint(sodium: Sodium, blob: Uint8Array): string {
  return `SHA256:${toBase64(sodium.sha256(blob))}`;
}

/** A key whose secret half we have. It never leaves this object. */
export class Identity {
  readonly blob: Uint8Array;

  constructor(
    private readonly sodium: Sodium,
    private readonly seed: Uint8Array,
  ) {
    this.blob = encode(KEY_TYPE, sodium.publicKey(seed));
  }

  sign(data: Uint8Array): Uint8Array {
    return encode(KEY_TYPE, this.sodium.sign(data, this.seed));
  }
}

export interface PublicKey {
  readonly blob: Uint8Array;
  readonly comment: string;
}

export function formatPublicKey({ blob, comment }: PublicKey): string {
  return `${KEY_TYPE} ${toBase64(blob)} ${comment}`.trim();
}

/** Reads OpenSSH's one-line form. Throws, saying what to do instead. */
export function parsePublicKey(line: string): PublicKey {
  const words = line.trim().split(/\s+/);
  const [type, digits = "", ...comment] = words;
  if (/PRIVATE KEY|^PuTTY-User-Key/.test(line))
    throw new Error("that is a private key: keep it secret, and give the .pub file's line");
  if (type !== KEY_TYPE && words.includes(KEY_TYPE))
    throw new Error("options before a key are not supported");
  if (type !== KEY_TYPE) {
    const what = /^(ssh|ecdsa|sk)-/.test(type)
      ? `${visible(type, 40)} is not supported`
      : "that is no public key";
    throw new Error(`${what}; a key must be ${KEY_TYPE}, so ${HOW_TO_MAKE}`);
  }
  const blob = fromBase64(digits);
  if (!blob || !isUsableKey(blob)) throw new Error("the key is damaged or cut short");
  return { blob, comment: visible(comment.join(" "), LONGEST_COMMENT) };
}
