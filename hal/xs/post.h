// Posts work from another task to the JavaScript task. The board and the XS host each implement it.
#pragma once

#include <stdbool.h>

typedef void (*xstty_delivery)(int argument);

// Schedules `deliver` for its own event-loop iteration, after pending promise jobs have run.
// Posts may be delivered out of order. Returns false if the JavaScript task's queue is full.
bool xstty_post(void *machine, xstty_delivery deliver, int argument);
