// The two OTA slots, through ESP-IDF's OTA API. The bootloader performs the rollback.
#include "../check.h"
#include "esp_ota_ops.h"

// In the order of STATES in slots.ts.
enum { SETTLED, ON_TRIAL, ROLLED_BACK };

// Zero while nothing is being written.
static esp_ota_handle_t writing;

static const esp_partition_t *other_slot(void) { return esp_ota_get_next_update_partition(NULL); }

static bool is_in_state(const esp_partition_t *slot, esp_ota_img_states_t wanted) {
  esp_ota_img_states_t state;
  return slot && esp_ota_get_state_partition(slot, &state) == ESP_OK && state == wanted;
}

void xstty_slots_capacity(xsMachine *the) {
  const esp_partition_t *running = esp_ota_get_running_partition(), *other = other_slot();
  xstty_return(the, !other ? 0 : other->size < running->size ? other->size : running->size);
}

void xstty_slots_state(xsMachine *the) {
  bool is_on_trial = is_in_state(esp_ota_get_running_partition(), ESP_OTA_IMG_PENDING_VERIFY);
  bool has_failed = is_in_state(other_slot(), ESP_OTA_IMG_ABORTED);
  xstty_return(the, is_on_trial ? ON_TRIAL : has_failed ? ROLLED_BACK : SETTLED);
}

void xstty_slots_abandon(xsMachine *the) {
  (void)the;
  if (writing) esp_ota_abort(writing);
  writing = 0;
}

// Sectors are erased as they are written: erasing the whole slot at once would trip the watchdog.
void xstty_slots_begin(xsMachine *the) {
  xstty_slots_abandon(the);
  esp_err_t begun = esp_ota_begin(other_slot(), OTA_WITH_SEQUENTIAL_WRITES, &writing);
  xstty_check(the, begun, "the other slot cannot be written");
}

// append(bytes, start, end)
void xstty_slots_append(xsMachine *the) {
  int start = xstty_integer(the, 1), end = xstty_integer(the, 2);
  const uint8_t *bytes = xstty_bytes(the, 0, start, end, 0) + start;
  xstty_check(the, esp_ota_write(writing, bytes, end - start), "the other slot refuses it");
}

void xstty_slots_commit(xsMachine *the) {
  esp_ota_handle_t written = writing;
  // The handle is freed whatever the result.
  writing = 0;
  xstty_check(the, esp_ota_end(written), "it is no image that this chip can boot");
  xstty_check(the, esp_ota_set_boot_partition(other_slot()), "the other slot cannot be chosen");
}

void xstty_slots_confirm(xsMachine *the) {
  xstty_check(the, esp_ota_mark_app_valid_cancel_rollback(), "the image cannot be confirmed");
}
