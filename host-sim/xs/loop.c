// The XS host's event loop. It alternates between JavaScript's `turn` function and posted calls,
// and runs all pending promise jobs after each. Timers are in runtime.ts.
#include "host.h"

void fxQueuePromiseJobs(txMachine *the) { the->promiseJobs = 1; }

static void run_promise_jobs(xsMachine *machine) {
  xsBeginHost(machine);
  while (the->promiseJobs) {
    the->promiseJobs = 0;
    fxRunPromiseJobs(the);
  }
  fxCheckUnhandledRejections(the, 1);
  xsEndHost(machine);
}

void host_loop(xsMachine *machine) {
  do {
    run_promise_jobs(machine);
    if (host_deliver()) run_promise_jobs(machine);
  } while (host_turn(machine));
}
