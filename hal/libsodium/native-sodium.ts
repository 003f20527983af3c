import { advanceCounter, AES_BLOCK, DIGEST_BYTES, KEY_BYTES, SIGNATURE_BYTES } from "../sodium.js";
import type { AesCtr, Digest, DigestKind, Sodium } from "../sodium.js";

type Native = (...args: (Uint8Array | number | undefined)[]) => number;

function filled(length: number, fill: (result: Uint8Array) => unknown): Uint8Array {
  const result = new Uint8Array(length);
  fill(result);
  return result;
}

/** At least the size of digest_state, which sodium-native.c asserts. */
const DIGEST_STATE_BYTES = 256;

type DigestCalls = Readonly<Record<keyof Digest, Native>>;

class NativeDigest implements Digest {
  private readonly state = new Uint8Array(DIGEST_STATE_BYTES);

  constructor(
    private readonly calls: DigestCalls,
    private readonly kind: number,
  ) {}

  start(key?: Uint8Array): void {
    this.calls.start(this.state, this.kind, key);
  }

  add(bytes: Uint8Array, start: number, end: number): void {
    this.calls.add(this.state, this.kind, bytes, start, end);
  }

  finish(target: Uint8Array, at: number): void {
    this.calls.finish(this.state, this.kind, target, at);
  }

  matches(bytes: Uint8Array, at: number): boolean {
    return this.calls.matches(this.state, this.kind, bytes, at) === 1;
  }
}

/**
 * The S3's and C3's AES hardware increments only the counter's low 32 bits. To be safe, input is
 * split wherever the low 16 bits would overflow.
 */
function blocksBeforeCarry(counter: Uint8Array): number {
  return 0x10000 - ((counter[AES_BLOCK - 2] << 8) | counter[AES_BLOCK - 1]);
}

// Natives are bound on demand in the two functions below, since an XS host may be built without them.
// Both are arrow functions: the SDK's compiler warns if a `function` uses `native()` and does anything else.

const nativeAes = (): AesCtr | undefined => {
  try {
    const crypt = native("xstty_psa_aes_ctr") as Native;
    return (bytes, start, end, key, counter) => {
      for (let at = start; at < end;) {
        const stop = Math.min(end, at + AES_BLOCK * blocksBeforeCarry(counter));
        crypt(bytes, at, stop, key, counter);
        advanceCounter(counter, (stop - at) / AES_BLOCK);
        at = stop;
      }
    };
  } catch {
    return undefined;
  }
};

export const nativeSodium = (): Sodium => {
  const equal = native("xstty_sodium_equal") as Native;
  const x25519 = native("xstty_sodium_x25519") as Native;
  const publicKey = native("xstty_sodium_public_key") as Native;
  const sign = native("xstty_sodium_sign") as Native;
  const verify = native("xstty_sodium_verify") as Native;
  const digestCalls = {
    start: native("xstty_digest_start") as Native,
    add: native("xstty_digest_add") as Native,
    finish: native("xstty_digest_finish") as Native,
    matches: native("xstty_digest_matches") as Native,
  };
  const start = native("xstty_sodium_start") as Native;
  start();
  return {
    chacha20: native("xstty_sodium_chacha20"),
    random: native("xstty_sodium_random"),
    aesCtr: nativeAes(),
    digest: (kind: DigestKind) =>
      new NativeDigest(digestCalls, Object.keys(DIGEST_BYTES).indexOf(kind)),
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
