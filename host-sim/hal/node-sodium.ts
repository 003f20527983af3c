import type { createCipheriv } from "node:crypto";
import type Library from "libsodium-wrappers-sumo";
import { advanceCounter, AES_BLOCK } from "../../hal/sodium.js";
import type { Digest, DigestKind, Sodium } from "../../hal/sodium.js";

/** Injected once libsodium is ready, since the firmware's bundle cannot import Node.js modules. */
export interface CryptoLibraries {
  readonly library: typeof Library;
  readonly createCipheriv: typeof createCipheriv;
}

/** Buffers its input and hashes it in one call, since libsodium.js leaks any unfinished state. */
class NodeDigest implements Digest {
  private key: Uint8Array = new Uint8Array(0);
  private readonly pieces: Uint8Array[] = [];

  constructor(
    private readonly library: typeof Library,
    private readonly kind: DigestKind,
  ) {}

  start(key?: Uint8Array): void {
    for (const secret of [this.key, ...this.pieces.splice(0)]) secret.fill(0);
    this.key = key?.slice() ?? this.key;
  }

  add(bytes: Uint8Array, start: number, end: number): void {
    this.pieces.push(bytes.slice(start, end));
  }

  finish(target: Uint8Array, at: number): void {
    target.set(this.result(), at);
  }

  matches(bytes: Uint8Array, at: number): boolean {
    const result = this.result();
    return this.library.memcmp(result, bytes.subarray(at, at + result.length));
  }

  private result(): Uint8Array {
    const { library, kind, key } = this;
    const pieces = this.pieces.splice(0);
    const whole = Buffer.concat(pieces);
    try {
      if (kind === "sha256") return library.crypto_hash_sha256(whole);
      if (kind === "poly1305") return library.crypto_onetimeauth(whole, key);
      return library.crypto_auth_hmacsha256(whole, key);
    } finally {
      for (const secret of [key, whole, ...pieces]) secret.fill(0);
    }
  }
}

export function nodeSodium({ library, createCipheriv }: CryptoLibraries): Sodium {
  const keyPair = (seed: Uint8Array): Record<"publicKey" | "privateKey", Uint8Array> =>
    library.crypto_sign_seed_keypair(seed);
  return {
    random: (bytes, start, end) => bytes.set(library.randombytes_buf(end - start), start),
    digest: (kind) => new NodeDigest(library, kind),
    equal: (one, other) => one.length === other.length && library.memcmp(one, other),
    x25519(secret, point) {
      try {
        return point
          ? library.crypto_scalarmult(secret, point)
          : library.crypto_scalarmult_base(secret);
      } catch {
        return undefined;
      }
    },
    publicKey: (seed) => keyPair(seed).publicKey,
    sign: (message, seed) => library.crypto_sign_detached(message, keyPair(seed).privateKey),
    verify: (message, signature, key) =>
      library.crypto_sign_verify_detached(signature, message, key),
    chacha20: (bytes, start, end, key, nonce, block) =>
      bytes.set(
        library.crypto_stream_chacha20_xor_ic(bytes.subarray(start, end), nonce, block, key),
        start,
      ),
    aesCtr(bytes, start, end, key, counter) {
      if ((end - start) % AES_BLOCK !== 0) throw new RangeError("AES takes whole blocks");
      const cipher = createCipheriv("aes-128-ctr", key, counter);
      bytes.set(cipher.update(bytes.subarray(start, end)), start);
      advanceCounter(counter, (end - start) / AES_BLOCK);
    },
  };
}
