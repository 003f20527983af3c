#pragma once

#include <stdint.h>

// Reads a counter by its number, since no build of the C library matches a target that names them.
#define READ_COUNTER(number, into) \
  __asm__ volatile(".insn i 0x73, 2, %0, x0, " #number : "=r"(into))

// Instructions retired so far. It is exact only under qemu's -icount shift=0.
static inline uint64_t rv32_instructions(void) {
  uint32_t high, low, again;
  do {
    READ_COUNTER(0xc82 - 0x1000, high);
    READ_COUNTER(0xc02 - 0x1000, low);
    READ_COUNTER(0xc82 - 0x1000, again);
  } while (high != again);
  return (uint64_t)high << 32 | low;
}
