// The few things of the chip that the SDK's modules do not offer.
#include "esp_heap_caps.h"
#include "esp_private/esp_gpio_reserve.h"
#include "esp_timer.h"
#include "sdkconfig.h"
#include "xsAll.h"

// The engine's own interface, since only it shows the heap.
static void set_integer_result(txMachine *the, txInteger value) { fxInteger(the, mxResult, value); }

void xstty_system_now(txMachine *the) { fxNumber(the, mxResult, esp_timer_get_time() / 1000.0); }

void xstty_system_chip(txMachine *the) { fxString(the, mxResult, CONFIG_IDF_TARGET); }

// isReserved(gpio). Before any driver has claimed pins, only the flash pins are reserved.
void xstty_system_is_reserved(txMachine *the) {
  fxBoolean(the, mxResult, esp_gpio_is_reserved(1ULL << (fxToInteger(the, mxArgv(0)) & 63)));
}

void xstty_system_xs_heap(txMachine *the) {
  fxCollectGarbage(the);
  set_integer_result(the, the->currentHeapCount * sizeof(txSlot) + the->currentChunksSize);
}

void xstty_system_free(txMachine *the) {
  set_integer_result(the, heap_caps_get_free_size(MALLOC_CAP_8BIT));
}

void xstty_system_least_free(txMachine *the) {
  set_integer_result(the, heap_caps_get_minimum_free_size(MALLOC_CAP_8BIT));
}
