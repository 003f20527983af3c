// hal/byte-runs.ts in C. It knows no termios: the table decides.
#include <stdbool.h>
#include <string.h>

#include "arguments.h"

enum { TABLE_SIZE = 256, SHORTEST_PIECE = 32 };

static int32_t run_length(const uint8_t *bytes, int32_t count, const uint8_t *stops) {
  const uint8_t *next = bytes, *end = bytes + count;
  while (next < end && !stops[*next]) next++;
  return next - bytes;
}

// The chip's memmove copies bytes, while its memcpy copies words. So data that moves to a lower
// address, by SHORTEST_PIECE or more, is copied with memcpy in pieces that do not overlap.
static void move(uint8_t *to, const uint8_t *from, size_t count) {
  size_t distance = (uintptr_t)from - (uintptr_t)to;
  if (distance < SHORTEST_PIECE || -distance < count) {
    if (count > 0) memmove(to, from, count);
    return;
  }
  for (size_t piece; count > 0; count -= piece, to += piece, from += piece) {
    piece = count < distance ? count : distance;
    memcpy(to, from, piece);
  }
}

static const uint8_t *optional_table(xsMachine *the, int index) {
  bool is_given = xsmcArgc > index && xsmcTypeOf(xsArg(index)) != xsUndefinedType;
  return is_given ? xstty_bytes(the, index, 0, TABLE_SIZE, 0) : NULL;
}

// scan(source, start, end, stops)
void xstty_runs_scan(xsMachine *the) {
  int32_t start = xstty_integer(the, 1), end = xstty_integer(the, 2);
  const uint8_t *source = xstty_bytes(the, 0, start, end, 0);
  const uint8_t *stops = xstty_bytes(the, 3, 0, TABLE_SIZE, 0);
  xsmcSetInteger(xsResult, run_length(source + start, end - start, stops));
}

// scanBack(source, start, end, stops)
void xstty_runs_scan_back(xsMachine *the) {
  int32_t start = xstty_integer(the, 1), end = xstty_integer(the, 2), index = end;
  const uint8_t *source = xstty_bytes(the, 0, start, end, 0);
  const uint8_t *stops = xstty_bytes(the, 3, 0, TABLE_SIZE, 0);
  while (index > start && !stops[source[index - 1]]) index--;
  xsmcSetInteger(xsResult, end - index);
}

// count(source, start, end, weights)
void xstty_runs_count(xsMachine *the) {
  int32_t start = xstty_integer(the, 1), end = xstty_integer(the, 2), sum = 0;
  const uint8_t *source = xstty_bytes(the, 0, start, end, 0);
  const uint8_t *weights = xstty_bytes(the, 3, 0, TABLE_SIZE, 0);
  for (int32_t index = start; index < end; index++) sum += weights[source[index]];
  xsmcSetInteger(xsResult, sum);
}

// copy(source, start, end, target, at, stops?, map?)
void xstty_runs_copy(xsMachine *the) {
  int32_t start = xstty_integer(the, 1), end = xstty_integer(the, 2), at = xstty_integer(the, 4);
  const uint8_t *source = xstty_bytes(the, 0, start, end, 0);
  const uint8_t *stops = optional_table(the, 5), *map = optional_table(the, 6);
  int32_t count = stops ? run_length(source + start, end - start, stops) : end - start;
  uint8_t *target = xstty_bytes(the, 3, at, (int64_t)at + count, 1);
  const uint8_t *from = source + start;
  if (map)
    for (uint8_t *to = target + at; to < target + at + count; to++) *to = map[*from++];
  else
    move(target + at, from, count);
  xsmcSetInteger(xsResult, count);
}

// expand(source, start, end, target, at, limit, lengths, prefix)
void xstty_runs_expand(xsMachine *the) {
  int32_t start = xstty_integer(the, 1), end = xstty_integer(the, 2), at = xstty_integer(the, 4);
  int32_t limit = xstty_integer(the, 5), prefix = xstty_integer(the, 7), index = start;
  const uint8_t *source = xstty_bytes(the, 0, start, end, 0);
  const uint8_t *lengths = xstty_bytes(the, 6, 0, TABLE_SIZE, 0);
  // The last byte may start just short of the limit, and be doubled.
  uint8_t *target = xstty_bytes(the, 3, at, (int64_t)(limit > at ? limit : at) + (limit > at), 1);
  for (; index < end && at < limit; index++) {
    uint8_t byte = source[index], length = lengths[byte];
    if (length == 0) break;
    if (length == 2) target[at++] = prefix;
    target[at++] = byte;
  }
  xsmcSetInteger(xsResult, index - start);
}
