import type Library from "libsodium-wrappers-sumo";
import { TAG_BYTES, type Sodium } from "../../hal/sodium.js";

export type SodiumLibrary = typeof Library;

/** `library` is passed in, once it is ready, since the firmware's bundle cannot import it. */
export function nodeSodium(library: SodiumLibrary): Sodium {
  const keyPair = (seed: Uint8Array): Record<"publicKey" | "privateKey", Uint8Array> =>
    library.crypto_sign_seed_keypair(seed);
  return {
    random: (bytes, start, end) => bytes.set(library.randombytes_buf(end - start), start),
    sha256: (message) => library.crypto_hash_sha256(message),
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
    appendTag: (bytes, length, key) =>
      bytes.set(library.crypto_onetimeauth(bytes.subarray(0, length), key), length),
    hasTag: (bytes, length, key) =>
      library.crypto_onetimeauth_verify(
        bytes.subarray(length, length + TAG_BYTES),
        bytes.subarray(0, length),
        key,
      ),
  };
}
