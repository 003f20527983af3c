// A task that wakes JavaScript for interrupt handlers, since the SDK's own way is in flash and can
// fail without retrying.
#pragma once

#include <stdbool.h>

// Has `errand` run at every call of the courier, and again each tick until it returns true.
// Returns false if there is no memory for the task.
bool xstty_courier_add(bool (*errand)(void));
// From a task or a handler, even while flash is being written.
void xstty_courier_call(void);
