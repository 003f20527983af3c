import { KEY_BYTES, SIGNATURE_BYTES, type Sodium } from "../sodium.js";

type Native = (...args: (Uint8Array | number | undefined)[]) => number;

function filled(length: number, fill: (result: Uint8Array) => unknown): Uint8Array {
  const result = new Uint8Array(length);
  fill(result);
  return result;
}

/**
 * The functions are bound only here, since an XS host may have been built without them.
 * An arrow, since the SDK's compiler warns of a `function` that holds `native()` and does more than call it.
 */
export const nativeSodium = (): Sodium => {
  const sha256 = native("xstty_sodium_sha256") as Native;
  const equal = native("xstty_sodium_equal") as Native;
  const x25519 = native("xstty_sodium_x25519") as Native;
  const publicKey = native("xstty_sodium_public_key") as Native;
  const sign = native("xstty_sodium_sign") as Native;
  const verify = native("xstty_sodium_verify") as Native;
  const hasTag = native("xstty_sodium_has_tag") as Native;
  const start = native("xstty_sodium_start") as Native;
  start();
  return {
    chacha20: native("xstty_sodium_chacha20"),
    appendTag: native("xstty_sodium_append_tag"),
    random: native("xstty_sodium_random"),
    hasTag: (bytes, length, key) => hasTag(bytes, length, key) === 1,
    sha256: (message) => filled(KEY_BYTES, (digest) => sha256(digest, message, message.length)),
    equal: (one, other) => one.length === other.length && equal(one, other, one.length) === 1,
    x25519(secret, point) {
      const result = new Uint8Array(KEY_BYTES);
      return x25519(result, secret, point) === 1 ? result : undefined;
    },
    publicKey: (seed) => filled(KEY_BYTES, (key) => publicKey(key, seed)),
    sign: (message, seed) =>
      filled(SIGNATURE_BYTES, (signature) => sign(signature, message, message.length, seed)),
    verify: (message, signature, key) => verify(signature, message, message.length, key) === 1,
  };
};
