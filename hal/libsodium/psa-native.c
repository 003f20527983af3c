// AES-128-CTR, which libsodium lacks, through Mbed TLS's PSA API. On the board that uses the AES
// hardware, whose DMA mode increments only 32 bits of the counter: see native-sodium.ts.
#if ESP32
// Must match ESP-IDF's build of Mbed TLS, since these macros affect the size of its structures.
#define MBEDTLS_CONFIG_FILE "mbedtls/esp_config.h"
#define TF_PSA_CRYPTO_USER_CONFIG_FILE "mbedtls/esp_config.h"
#define MBEDTLS_MAJOR_VERSION 4
#endif

#include <psa/crypto.h>
#include <string.h>

#include "../xs/arguments.h"

// PSA may copy its input to the heap, so input is passed in small pieces.
enum { BLOCK = 16, PIECE = 16 * BLOCK };

static psa_status_t import_key(const uint8_t *bytes, psa_key_id_t *key) {
  psa_key_attributes_t attributes = PSA_KEY_ATTRIBUTES_INIT;
  psa_set_key_type(&attributes, PSA_KEY_TYPE_AES);
  psa_set_key_algorithm(&attributes, PSA_ALG_CTR);
  psa_set_key_usage_flags(&attributes, PSA_KEY_USAGE_ENCRYPT);
  return psa_import_key(&attributes, bytes, BLOCK, key);
}

static psa_status_t crypt_piece(psa_cipher_operation_t *operation, uint8_t *bytes, size_t count) {
  uint8_t result[PIECE];
  size_t made = 0;
  psa_status_t status = psa_cipher_update(operation, bytes, count, result, sizeof result, &made);
  if (status != PSA_SUCCESS) return status;
  if (made != count) return PSA_ERROR_GENERIC_ERROR;
  memcpy(bytes, result, count);
  return PSA_SUCCESS;
}

static psa_status_t crypt_with(psa_key_id_t key, const uint8_t *counter, uint8_t *bytes,
                               size_t count) {
  psa_cipher_operation_t operation = PSA_CIPHER_OPERATION_INIT;
  psa_status_t status = psa_cipher_encrypt_setup(&operation, key, PSA_ALG_CTR);
  if (status == PSA_SUCCESS) status = psa_cipher_set_iv(&operation, counter, BLOCK);
  for (size_t at = 0; at < count && status == PSA_SUCCESS; at += PIECE)
    status = crypt_piece(&operation, bytes + at, count - at < PIECE ? count - at : PIECE);
  psa_status_t ended = psa_cipher_abort(&operation);
  return status == PSA_SUCCESS ? ended : status;
}

// aesCtr(bytes, start, end, key, counter). No key outlives the call, so none can be leaked.
void xstty_psa_aes_ctr(xsMachine *the) {
  int start = xstty_integer(the, 1), end = xstty_integer(the, 2);
  uint8_t *bytes = xstty_bytes(the, 0, start, end, 1) + start;
  const uint8_t *key_bytes = xstty_bytes(the, 3, 0, BLOCK, 0);
  const uint8_t *counter = xstty_bytes(the, 4, 0, BLOCK, 0);
  if ((end - start) % BLOCK != 0) xsRangeError("AES takes whole blocks");

  psa_key_id_t key;
  psa_status_t status = psa_crypto_init();
  if (status == PSA_SUCCESS) status = import_key(key_bytes, &key);
  if (status == PSA_SUCCESS) {
    status = crypt_with(key, counter, bytes, end - start);
    psa_status_t destroyed = psa_destroy_key(key);
    if (status == PSA_SUCCESS) status = destroyed;
  }
  if (status != PSA_SUCCESS) xsUnknownError("AES failed with PSA status %d", (int)status);
}
