/** All the cryptography that there is, from libsodium. Keys, seeds and points have 32 bytes. */
export interface Sodium {
  /** Fills the range. */
  random(bytes: Uint8Array, start: number, end: number): void;
  sha256(message: Uint8Array): Uint8Array;
  /** In constant time. */
  equal(one: Uint8Array, other: Uint8Array): boolean;

  /** X25519, on the base point if there is no `point`. Undefined if the result would be zero. */
  x25519(secret: Uint8Array, point?: Uint8Array): Uint8Array | undefined;
  /** Ed25519. */
  publicKey(seed: Uint8Array): Uint8Array;
  sign(message: Uint8Array, seed: Uint8Array): Uint8Array;
  verify(message: Uint8Array, signature: Uint8Array, publicKey: Uint8Array): boolean;

  /** Adds the key stream to the range, from this block on. The nonce has 8 bytes. */
  chacha20(
    bytes: Uint8Array,
    start: number,
    end: number,
    key: Uint8Array,
    nonce: Uint8Array,
    block: number,
  ): void;
  /** Puts the Poly1305 tag of the first `length` bytes after them, or checks the one that is there. */
  appendTag(bytes: Uint8Array, length: number, key: Uint8Array): void;
  hasTag(bytes: Uint8Array, length: number, key: Uint8Array): boolean;
}

export const KEY_BYTES = 32;
export const SIGNATURE_BYTES = 64;
export const TAG_BYTES = 16;
