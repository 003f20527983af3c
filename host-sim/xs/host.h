// What the XS host needs of the system under it.
#pragma once

#include "xsAll.h"
// After the engine's own headers, which it adapts to.
#include "xs.h"

typedef struct {
  const char *name;
  xsCallback function;
} host_native;

// Every native function that is linked in, and then an empty entry. build.ts writes it.
extern const host_native host_natives[];

// Returns how many bytes came from the parent: 0 if none did in time, and -1 at their end.
int host_read(char *text, int most, int timeout_ms);
void host_write(const char *text);
double host_now_ms(void);
// Queues a call from any thread, on targets that have threads. Also wakes a blocked `host_read`.
void host_post(void (*deliver)(int argument), int argument);
// Makes one call that another task has posted. Returns false if there is none.
bool host_deliver(void);
// Runs the event loop until JavaScript has nothing left to do.
void host_loop(xsMachine *machine);
// Calls JavaScript's global `turn` function once. Returns whether the event loop should continue.
bool host_turn(xsMachine *machine);
