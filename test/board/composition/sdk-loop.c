// A model of the SDK's event loop, with a garbage collection before every message. Each batch of
// promise jobs is an ordinary queued message, and timers do not wait for it.
#include "fake-idf.h"
#include "host.h"

// As in firmware/manifest.json.
enum { QUEUE_LENGTH = 48 };

static struct {
  modMessageDeliver callback;
  void *refcon;
  int message;
  uint16_t length;
} queue[QUEUE_LENGTH];
static unsigned posted, served;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static xsMachine *machine;

static unsigned count_waiting(void) {
  pthread_mutex_lock(&lock);
  unsigned count = posted - served;
  pthread_mutex_unlock(&lock);
  return count;
}

static void serve_next(int unused) {
  (void)unused;
  pthread_mutex_lock(&lock);
  __auto_type next = queue[served++ % QUEUE_LENGTH];
  pthread_mutex_unlock(&lock);
  fxCollectGarbage(machine);
  next.callback(machine, next.refcon, (uint8_t *)&next.message, next.length);
}

int modMessagePostToMachine(void *the, uint8_t *message, uint16_t length,
                            modMessageDeliver callback, void *refcon) {
  (void)the;
  pthread_mutex_lock(&lock);
  // On the board, a full queue would deadlock JavaScript's next post, and a longer message would
  // need a heap allocation.
  if (posted - served == QUEUE_LENGTH || length > sizeof(int)) abort();
  __auto_type next = &queue[posted++ % QUEUE_LENGTH];
  next->callback = callback;
  next->refcon = refcon;
  next->length = length;
  if (length > 0) memcpy(&next->message, message, length);
  pthread_mutex_unlock(&lock);
  host_post(serve_next, 0);
  return 0;
}

static void run_promise_jobs(void *the, void *refcon, uint8_t *message, uint16_t length) {
  (void)refcon;
  (void)message;
  (void)length;
  fxRunPromiseJobs(the);
}

void fxQueuePromiseJobs(txMachine *the) {
  modMessagePostToMachine(the, NULL, 0, run_promise_jobs, NULL);
}

void host_loop(xsMachine *the) {
  machine = the;
  do {
    for (unsigned count = count_waiting(); count > 0; count--) host_deliver();
  } while (host_turn(the));
}

void xstty_fake_has_messages(xsMachine *the) { xsResult = xsBoolean(count_waiting() > 0); }
void xstty_fake_served_messages(xsMachine *the) { xsResult = xsInteger(served); }
