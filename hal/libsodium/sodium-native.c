// hal/sodium.ts on libsodium, for the board and for the XS host. Results go into the first
// argument.
#include <sodium.h>
#include <string.h>

#include "../xs/arguments.h"

enum { KEY = 32, SIGNATURE = 64, NONCE = 8 };

static const uint8_t *input(xsMachine *the, int index, int length) {
  return xstty_bytes(the, index, 0, length, 0);
}

static uint8_t *output(xsMachine *the, int length) { return xstty_bytes(the, 0, 0, length, 1); }

void xstty_sodium_start(xsMachine *the) {
#if ESP32
  // sodium_init has no CPU-specific code to select here, and would link in 35 KB of unused code.
  (void)the;
  randombytes_stir();
#else
  if (sodium_init() < 0) xsUnknownError("libsodium cannot start");
#endif
}

// random(bytes, start, end)
void xstty_sodium_random(xsMachine *the) {
  int start = xstty_integer(the, 1), end = xstty_integer(the, 2);
  randombytes_buf(xstty_bytes(the, 0, start, end, 1) + start, end - start);
}

// equal(one, other, length)
void xstty_sodium_equal(xsMachine *the) {
  int length = xstty_integer(the, 2);
  xstty_return(the, sodium_memcmp(input(the, 0, length), input(the, 1, length), length) == 0);
}

// x25519(result, secret, point?)
void xstty_sodium_x25519(xsMachine *the) {
  uint8_t *result = output(the, KEY);
  const uint8_t *secret = input(the, 1, KEY);
  int status = xsmcTypeOf(xsArg(2)) == xsUndefinedType
                   ? crypto_scalarmult_base(result, secret)
                   : crypto_scalarmult(result, secret, input(the, 2, KEY));
  xstty_return(the, status == 0);
}

// publicKey(result, seed)
void xstty_sodium_public_key(xsMachine *the) {
  uint8_t secret[crypto_sign_SECRETKEYBYTES];
  crypto_sign_seed_keypair(output(the, KEY), secret, input(the, 1, KEY));
  sodium_memzero(secret, sizeof secret);
}

// sign(signature, message, length, seed)
void xstty_sodium_sign(xsMachine *the) {
  int length = xstty_integer(the, 2);
  uint8_t *signature = output(the, SIGNATURE);
  const uint8_t *message = input(the, 1, length);
  uint8_t public_key[KEY], secret[crypto_sign_SECRETKEYBYTES];
  crypto_sign_seed_keypair(public_key, secret, input(the, 3, KEY));
  crypto_sign_detached(signature, NULL, message, length, secret);
  sodium_memzero(secret, sizeof secret);
}

// verify(signature, message, length, publicKey)
void xstty_sodium_verify(xsMachine *the) {
  int length = xstty_integer(the, 2);
  int status = crypto_sign_verify_detached(input(the, 0, SIGNATURE), input(the, 1, length), length,
                                           input(the, 3, KEY));
  xstty_return(the, status == 0);
}

// chacha20(bytes, start, end, key, nonce, block)
void xstty_sodium_chacha20(xsMachine *the) {
  int start = xstty_integer(the, 1), end = xstty_integer(the, 2), block = xstty_integer(the, 5);
  uint8_t *bytes = xstty_bytes(the, 0, start, end, 1) + start;
  crypto_stream_chacha20_xor_ic(bytes, bytes, end - start, input(the, 4, NONCE), block,
                                input(the, 3, KEY));
}

// Digests. The first two arguments of each are its state and its kind.

typedef enum { SHA256, HMAC_SHA256, POLY1305 } digest_kind;

// XS buffers are unaligned and move during garbage collection, so each call works on a stack copy.
typedef union {
  crypto_hash_sha256_state sha256;
  crypto_auth_hmacsha256_state hmac;
  crypto_onetimeauth_poly1305_state poly1305;
} digest_state;

_Static_assert(sizeof(digest_state) <= 256, "native-sodium.ts has too little room for a digest");

static digest_kind kind_of(xsMachine *the) {
  return xstty_integer_between(the, 1, SHA256, POLY1305, "the digest");
}

static void keep_state(uint8_t *kept, digest_state *state) {
  memcpy(kept, state, sizeof *state);
  sodium_memzero(state, sizeof *state);
}

// start(state, kind, key)
void xstty_digest_start(xsMachine *the) {
  digest_kind kind = kind_of(the);
  uint8_t *kept = output(the, sizeof(digest_state));
  digest_state state = {0};
  if (kind == SHA256) crypto_hash_sha256_init(&state.sha256);
  if (kind == HMAC_SHA256) crypto_auth_hmacsha256_init(&state.hmac, input(the, 2, KEY), KEY);
  if (kind == POLY1305) crypto_onetimeauth_poly1305_init(&state.poly1305, input(the, 2, KEY));
  keep_state(kept, &state);
}

// add(state, kind, bytes, start, end)
void xstty_digest_add(xsMachine *the) {
  digest_kind kind = kind_of(the);
  int start = xstty_integer(the, 3), end = xstty_integer(the, 4);
  const uint8_t *bytes = xstty_bytes(the, 2, start, end, 0) + start;
  uint8_t *kept = output(the, sizeof(digest_state));
  digest_state state;
  memcpy(&state, kept, sizeof state);
  if (kind == SHA256) crypto_hash_sha256_update(&state.sha256, bytes, end - start);
  if (kind == HMAC_SHA256) crypto_auth_hmacsha256_update(&state.hmac, bytes, end - start);
  if (kind == POLY1305) crypto_onetimeauth_poly1305_update(&state.poly1305, bytes, end - start);
  keep_state(kept, &state);
}

static int size_of(digest_kind kind) {
  return kind == POLY1305 ? crypto_onetimeauth_poly1305_BYTES : crypto_hash_sha256_BYTES;
}

static void finish(xsMachine *the, digest_kind kind, uint8_t *result) {
  uint8_t *kept = output(the, sizeof(digest_state));
  digest_state state;
  memcpy(&state, kept, sizeof state);
  if (kind == SHA256) crypto_hash_sha256_final(&state.sha256, result);
  if (kind == HMAC_SHA256) crypto_auth_hmacsha256_final(&state.hmac, result);
  if (kind == POLY1305) crypto_onetimeauth_poly1305_final(&state.poly1305, result);
  sodium_memzero(&state, sizeof state);
  sodium_memzero(kept, sizeof state);
}

// finish(state, kind, target, at)
void xstty_digest_finish(xsMachine *the) {
  digest_kind kind = kind_of(the);
  int at = xstty_integer(the, 3);
  finish(the, kind, xstty_bytes(the, 2, at, (int64_t)at + size_of(kind), 1) + at);
}

// matches(state, kind, bytes, at)
void xstty_digest_matches(xsMachine *the) {
  digest_kind kind = kind_of(the);
  int at = xstty_integer(the, 3);
  const uint8_t *given = xstty_bytes(the, 2, at, (int64_t)at + size_of(kind), 0) + at;
  uint8_t result[crypto_hash_sha256_BYTES];
  finish(the, kind, result);
  xstty_return(the, sodium_memcmp(result, given, size_of(kind)) == 0);
}
