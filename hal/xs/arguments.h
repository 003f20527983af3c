// Checked access to the arguments of a native function.
#pragma once

#include <stdint.h>

#include "xsmc.h"

// Converting a number can run JavaScript, which can move buffers: take every integer before any
// buffer.
static inline xsIntegerValue xstty_integer(xsMachine *the, int index) {
  return xsmcToInteger(xsArg(index));
}

static inline xsIntegerValue xstty_integer_between(xsMachine *the, int index, int least, int most,
                                                   const char *what) {
  int value = xstty_integer(the, index);
  if (value < least || value > most) xsRangeError("%s must be from %d to %d", what, least, most);
  return value;
}

static inline void xstty_return(xsMachine *the, int value) { xsmcSetInteger(xsResult, value); }

// The buffer in an argument, once `start` to `end` is known to lie inside it.
static inline uint8_t *xstty_bytes(xsMachine *the, int index, int64_t start, int64_t end,
                                   xsBooleanValue writable) {
  void *data;
  xsUnsignedValue length;
  _xsmcGetBuffer(the, &xsArg(index), &data, &length, writable);
  if (start < 0 || end < start || end > length) xsRangeError("range outside the buffer");
  return data;
}
