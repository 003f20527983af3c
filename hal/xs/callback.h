// A JavaScript callback that native code keeps, to call in a later event-loop iteration.
#pragma once

#include "xsmc.h"

typedef struct {
  // NULL while no function is kept.
  xsMachine *machine;
  // xsRemember links this slot into the list of GC roots, so do not assign to it before xsForget.
  xsSlot function;
} xstty_callback;

static inline void xstty_callback_drop(xstty_callback *callback) {
  xsMachine *the = callback->machine;
  if (the) xsForget(callback->function);
  callback->machine = NULL;
}

// Keeps the function in argument `index`, replacing any earlier callback.
static inline void xstty_callback_keep(xstty_callback *callback, xsMachine *the, int index) {
  xsSlot function = xsArg(index);
  if (callback->machine) xsForget(callback->function);
  callback->function = function;
  callback->machine = the;
  xsRemember(callback->function);
}

// Call only from the event loop (see xstty_post), never while JavaScript is running.
static inline void xstty_callback_call(xstty_callback *callback, int value) {
  if (!callback->machine) return;
  xsBeginHost(callback->machine);
  xsmcSetInteger(xsResult, value);
  xsCallFunction1(callback->function, xsUndefined, xsResult);
  xsEndHost(the);
}
