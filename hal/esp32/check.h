#pragma once

#include "../xs/arguments.h"
#include "esp_err.h"

// Throws a JavaScript error unless `error` is ESP_OK.
static inline void xstty_check(xsMachine *the, esp_err_t error, const char *what) {
  if (error != ESP_OK) xsUnknownError("%s: %s", what, esp_err_to_name(error));
}
