// Packet encryption and authentication, for one direction. A packet is a length, a body and a tag.
import { AES_BLOCK, DIGEST_BYTES, KEY_BYTES } from "../../hal/sodium.js";
import type { AesCtr, Digest, Sodium } from "../../hal/sodium.js";

export const LENGTH_BYTES = 4;

export interface Cipher {
  readonly blockBytes: number;
  readonly tagBytes: number;
  /** How many bytes must be decrypted to get the packet length. */
  readonly headBytes: number;
  /** Whether the length field counts when a packet is padded to whole blocks. */
  readonly alignsLength: boolean;
  /** Encrypts the packet in place, and appends its tag at `end`. */
  seal(bytes: Uint8Array, start: number, end: number, sequence: number): void;
  /** Decryption is in place: first the head, at index zero, then the rest by `takePiece`, in whole blocks. */
  openHead(bytes: Uint8Array, sequence: number): void;
  takePiece(bytes: Uint8Array, start: number, end: number): void;
  /** Returns whether the tag is valid. If so, the packet is plaintext up to `keptEnd`. */
  finishOpening(bytes: Uint8Array, tagAt: number, keptEnd: number): boolean;
  wipe(): void;
}

/** Derives the key for `purpose` into `target`. */
export type KeySource = (purpose: "iv" | "cipher" | "mac", target: Uint8Array) => Uint8Array;

export function putUint32(bytes: Uint8Array, at: number, value: number): void {
  bytes[at] = value >>> 24;
  bytes[at + 1] = value >>> 16;
  bytes[at + 2] = value >>> 8;
  bytes[at + 3] = value;
}

/** Used until the first key exchange completes. */
export const NO_CIPHER = Object.freeze<Cipher>({
  blockBytes: 8,
  tagBytes: 0,
  headBytes: LENGTH_BYTES,
  alignsLength: true,
  seal() {},
  openHead() {},
  takePiece() {},
  finishOpening: () => true,
  wipe() {},
});

/** chacha20-poly1305@openssh.com. The tag covers the ciphertext, so the body is decrypted only if valid. */
export class ChaChaPoly implements Cipher {
  readonly blockBytes = 8;
  readonly tagBytes = DIGEST_BYTES.poly1305;
  readonly headBytes = LENGTH_BYTES;
  readonly alignsLength = false;
  /** `keys` encrypts the body, and `lengthKey` the length field. */
  private readonly keys: Uint8Array;
  private readonly lengthKey: Uint8Array;
  private readonly nonce = new Uint8Array(8);
  private readonly tagKey = new Uint8Array(KEY_BYTES);
  private readonly tag: Digest;

  constructor(
    private readonly sodium: Sodium,
    derive: KeySource,
  ) {
    const keys = derive("cipher", new Uint8Array(2 * KEY_BYTES));
    this.keys = keys.subarray(0, KEY_BYTES);
    this.lengthKey = keys.subarray(KEY_BYTES);
    this.tag = sodium.digest("poly1305");
  }

  seal(bytes: Uint8Array, start: number, end: number, sequence: number): void {
    const { sodium, nonce, tag } = this;
    this.begin(sequence);
    sodium.chacha20(bytes, start, start + LENGTH_BYTES, this.lengthKey, nonce, 0);
    sodium.chacha20(bytes, start + LENGTH_BYTES, end, this.keys, nonce, 1);
    tag.add(bytes, start, end);
    tag.finish(bytes, end);
  }

  openHead(bytes: Uint8Array, sequence: number): void {
    this.begin(sequence);
    this.tag.add(bytes, 0, LENGTH_BYTES);
    this.sodium.chacha20(bytes, 0, LENGTH_BYTES, this.lengthKey, this.nonce, 0);
  }

  takePiece(bytes: Uint8Array, start: number, end: number): void {
    this.tag.add(bytes, start, end);
  }

  finishOpening(bytes: Uint8Array, tagAt: number, keptEnd: number): boolean {
    if (!this.tag.matches(bytes, tagAt)) return false;
    this.sodium.chacha20(bytes, LENGTH_BYTES, keptEnd, this.keys, this.nonce, 1);
    return true;
  }

  wipe(): void {
    for (const secret of [this.keys, this.lengthKey, this.tagKey]) secret.fill(0);
    this.tag.start(this.tagKey);
  }

  /** Each packet has its own Poly1305 key, from the first block of its keystream. */
  private begin(sequence: number): void {
    const { nonce, tagKey } = this;
    putUint32(nonce, 4, sequence);
    this.sodium.chacha20(tagKey.fill(0), 0, KEY_BYTES, this.keys, nonce, 0);
    this.tag.start(tagKey);
  }
}

/** aes128-ctr (RFC 4344) with hmac-sha2-256 (RFC 6668). The MAC covers the sequence number and plaintext. */
export class AesHmac implements Cipher {
  readonly blockBytes = AES_BLOCK;
  readonly tagBytes = DIGEST_BYTES["hmac-sha256"];
  readonly headBytes = AES_BLOCK;
  readonly alignsLength = true;
  private readonly key: Uint8Array;
  private readonly counter: Uint8Array;
  private readonly tagKey: Uint8Array;
  private readonly sequence = new Uint8Array(4);
  private readonly tag: Digest;

  constructor(
    sodium: Sodium,
    private readonly aesCtr: AesCtr,
    derive: KeySource,
  ) {
    this.key = derive("cipher", new Uint8Array(AES_BLOCK));
    this.counter = derive("iv", new Uint8Array(AES_BLOCK));
    this.tagKey = derive("mac", new Uint8Array(KEY_BYTES));
    this.tag = sodium.digest("hmac-sha256");
  }

  seal(bytes: Uint8Array, start: number, end: number, sequence: number): void {
    this.begin(sequence);
    this.tag.add(bytes, start, end);
    this.tag.finish(bytes, end);
    this.aesCtr(bytes, start, end, this.key, this.counter);
  }

  openHead(bytes: Uint8Array, sequence: number): void {
    this.begin(sequence);
    this.takePiece(bytes, 0, AES_BLOCK);
  }

  takePiece(bytes: Uint8Array, start: number, end: number): void {
    this.aesCtr(bytes, start, end, this.key, this.counter);
    this.tag.add(bytes, start, end);
  }

  finishOpening(bytes: Uint8Array, tagAt: number): boolean {
    return this.tag.matches(bytes, tagAt);
  }

  wipe(): void {
    for (const secret of [this.key, this.counter, this.tagKey]) secret.fill(0);
    this.tag.start(this.tagKey);
  }

  private begin(sequence: number): void {
    putUint32(this.sequence, 0, sequence);
    this.tag.start(this.tagKey);
    this.tag.add(this.sequence, 0, this.sequence.length);
  }
}
