// hal/byte-runs.ts in C. It knows no termios: the table decides.
#include <string.h>

#include "arguments.h"

enum { TABLE_SIZE = 256 };

static int32_t run_length(const uint8_t *bytes, int32_t count, const uint8_t *stops) {
  int32_t length = 0;
  while (length < count && !stops[bytes[length]]) length++;
  return length;
}

// scan(source, start, end, stops)
void xstty_runs_scan(xsMachine *the) {
  int32_t start = xstty_integer(the, 1), end = xstty_integer(the, 2);
  const uint8_t *source = xstty_bytes(the, 0, start, end, 0);
  const uint8_t *stops = xstty_bytes(the, 3, 0, TABLE_SIZE, 0);
  xsmcSetInteger(xsResult, run_length(source + start, end - start, stops));
}

// count(source, start, end, weights)
void xstty_runs_count(xsMachine *the) {
  int32_t start = xstty_integer(the, 1), end = xstty_integer(the, 2), sum = 0;
  const uint8_t *source = xstty_bytes(the, 0, start, end, 0);
  const uint8_t *weights = xstty_bytes(the, 3, 0, TABLE_SIZE, 0);
  for (int32_t index = start; index < end; index++) sum += weights[source[index]];
  xsmcSetInteger(xsResult, sum);
}

// copy(source, start, end, target, at, stops?)
void xstty_runs_copy(xsMachine *the) {
  int32_t start = xstty_integer(the, 1), end = xstty_integer(the, 2), at = xstty_integer(the, 4);
  const uint8_t *source = xstty_bytes(the, 0, start, end, 0);
  int32_t count = end - start;
  if (xsmcArgc > 5 && xsmcTypeOf(xsArg(5)) != xsUndefinedType)
    count = run_length(source + start, count, xstty_bytes(the, 5, 0, TABLE_SIZE, 0));
  uint8_t *target = xstty_bytes(the, 3, at, (int64_t)at + count, 1);
  if (count > 0) memmove(target + at, source + start, count);
  xsmcSetInteger(xsResult, count);
}
