// The SDK runs one batch of promise jobs per queued message, so an event could run between two
// awaits, which never happens on Node.js. This file defers events until no promise job is pending.
#include <string.h>

#include "../xs/post.h"
#include "xsAll.h"
// These two headers declare the message functions only if xsAll.h is included first.
#include "xs.h"
#include "xsHost.h"

// A limit, so that an endless promise chain cannot starve events.
enum { MOST_ROUNDS_TO_WAIT = 256 };

static bool must_wait(txMachine *the) {
  static int rounds;
  bool has_jobs = mxPendingJobs.value.reference->next != NULL;
  rounds = has_jobs && rounds < MOST_ROUNDS_TO_WAIT ? rounds + 1 : 0;
  return rounds > 0;
}

void xstty_turns_must_wait(txMachine *the) { fxBoolean(the, mxResult, must_wait(the)); }

static void on_message(void *machine, void *refcon, uint8_t *message, uint16_t length) {
  xstty_delivery deliver = (xstty_delivery)refcon;
  int argument;
  memcpy(&argument, message, length);
  bool is_deferred = must_wait(machine) && xstty_post(machine, deliver, argument);
  if (!is_deferred) deliver(argument);
}

bool xstty_post(void *machine, xstty_delivery deliver, int argument) {
  uint8_t *message = (uint8_t *)&argument;
  return modMessagePostToMachine(machine, message, sizeof argument, on_message, deliver) == 0;
}
