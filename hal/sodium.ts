/** An incremental hash or MAC. Call `start` again to reuse it. */
export interface Digest {
  /** SHA-256 takes no key. */
  start(key?: Uint8Array): void;
  add(bytes: Uint8Array, start: number, end: number): void;
  /** Writes the result, and wipes the state and key. */
  finish(target: Uint8Array, at: number): void;
  /** Like `finish`, but compares the result with `bytes` in constant time. */
  matches(bytes: Uint8Array, at: number): boolean;
}

/** Digest sizes. The order must match digest_kind in sodium-native.c. */
export const DIGEST_BYTES = Object.freeze({ sha256: 32, "hmac-sha256": 32, poly1305: 16 });
export type DigestKind = keyof typeof DIGEST_BYTES;

/** AES-128-CTR in place, on whole blocks. Advances `counter`, and throws if the library fails. */
export type AesCtr = (
  bytes: Uint8Array,
  start: number,
  end: number,
  key: Uint8Array,
  counter: Uint8Array,
) => void;

/** Every cryptographic primitive in use: libsodium's, and AES. Keys, seeds and points have 32 bytes. */
export interface Sodium {
  /** Fills the range. */
  random(bytes: Uint8Array, start: number, end: number): void;
  digest(kind: DigestKind): Digest;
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
  /** Takes a 16-byte key. Undefined on an XS host that was built without Mbed TLS. */
  readonly aesCtr: AesCtr | undefined;
}

export const KEY_BYTES = 32;
export const SIGNATURE_BYTES = 64;
export const AES_BLOCK = 16;

export function sha256(sodium: Sodium, message: Uint8Array): Uint8Array {
  const hash = sodium.digest("sha256");
  const result = new Uint8Array(DIGEST_BYTES.sha256);
  hash.start();
  hash.add(message, 0, message.length);
  hash.finish(result, 0);
  return result;
}

/** Adds to the big-endian CTR counter, with wraparound. The AES libraries do not return theirs. */
export function advanceCounter(counter: Uint8Array, blocks: number): void {
  for (let at = AES_BLOCK - 1, carry = blocks; at >= 0 && carry > 0; at--) {
    carry += counter[at];
    counter[at] = carry;
    carry >>>= 8;
  }
}
