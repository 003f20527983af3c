#pragma once

#include <stddef.h>
#include <stdint.h>

// The maximum size of the XS heap, in bytes. Defined in host.c.
extern size_t host_heap_limit;

// Collects garbage if the board's heap would be full. Returns the board's cost in instructions.
int64_t bench_collect_if_full(void *machine);
