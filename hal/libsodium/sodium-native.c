// hal/sodium.ts on libsodium, for the board and for the XS host. Results go into the first
// argument.
#include <sodium.h>

#include "../xs/arguments.h"

enum { KEY = 32, SIGNATURE = 64, TAG = 16, NONCE = 8 };

static const uint8_t *input(xsMachine *the, int index, int length) {
  return xstty_bytes(the, index, 0, length, 0);
}

static uint8_t *output(xsMachine *the, int length) { return xstty_bytes(the, 0, 0, length, 1); }

void xstty_sodium_start(xsMachine *the) {
  if (sodium_init() < 0) xsUnknownError("libsodium cannot start");
}

// random(bytes, start, end)
void xstty_sodium_random(xsMachine *the) {
  int start = xstty_integer(the, 1), end = xstty_integer(the, 2);
  randombytes_buf(xstty_bytes(the, 0, start, end, 1) + start, end - start);
}

// sha256(digest, message, length)
void xstty_sodium_sha256(xsMachine *the) {
  int length = xstty_integer(the, 2);
  crypto_hash_sha256(output(the, KEY), input(the, 1, length), length);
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

// appendTag(bytes, length, key)
void xstty_sodium_append_tag(xsMachine *the) {
  int length = xstty_integer(the, 1);
  uint8_t *bytes = xstty_bytes(the, 0, length, (int64_t)length + TAG, 1);
  crypto_onetimeauth_poly1305(bytes + length, bytes, length, input(the, 2, KEY));
}

// hasTag(bytes, length, key)
void xstty_sodium_has_tag(xsMachine *the) {
  int length = xstty_integer(the, 1);
  const uint8_t *bytes = xstty_bytes(the, 0, length, (int64_t)length + TAG, 0);
  xstty_return(the, crypto_onetimeauth_poly1305_verify(bytes + length, bytes, length,
                                                       input(the, 2, KEY)) == 0);
}
