// A small host for the XS engine: it runs one script, then the script's `turn` function and promise
// jobs in alternation. The event loop itself is in runtime.ts.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <poll.h>

#include "xsAll.h"
#include "xsScript.h"
// After the engine's own headers, which it adapts to.
#include "xs.h"

enum { EXIT_FAILED = 70, READ_SIZE = 1 << 16 };

void fxCreateMachinePlatform(txMachine *the) { the->promiseJobs = 0; }
void fxDeleteMachinePlatform(txMachine *the) { (void)the; }
void fxQueuePromiseJobs(txMachine *the) { the->promiseJobs = 1; }

static void fail(const char *what, const char *why) {
  fprintf(stderr, "xs: %s: %s\n", what, why);
  exit(EXIT_FAILED);
}

static void fail_with_exception(txMachine *the, const char *what) {
  xsSlot stack =
      xsTypeOf(xsException) == xsReferenceType ? xsGet(xsException, xsID("stack")) : xsException;
  fail(what, xsToString(stack));
}

void fxAbort(txMachine *the, int status) {
  if (status == XS_UNHANDLED_EXCEPTION_EXIT || status == XS_UNHANDLED_REJECTION_EXIT)
    fail_with_exception(the, "unhandled error");
  fail("aborted", status == XS_STACK_OVERFLOW_EXIT ? "stack overflow" : "out of memory");
}

// The SDK's compiler binds native("name") when it links. Here it is an ordinary function.
static void native(txMachine *the) {
  void *symbol = dlsym(RTLD_DEFAULT, xsToString(xsArg(0)));
  if (!symbol) xsReferenceError("no such native function");
  xsResult = xsNewHostFunction((xsCallback)symbol, 0);
}

// read(timeoutMs): what standard input has, "" if nothing came in time, undefined at its end.
void xstty_host_read(txMachine *the) {
  static char text[READ_SIZE];
  struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
  ssize_t count = 0;
  if (poll(&input, 1, xsToInteger(xsArg(0))) > 0) {
    count = read(STDIN_FILENO, text, sizeof text);
    if (count == 0 || (count < 0 && errno != EINTR)) return;
  }
  xsResult = xsStringBuffer(text, count > 0 ? count : 0);
}

// writeLine(text)
void xstty_host_write_line(txMachine *the) {
  if (puts(xsToString(xsArg(0))) < 0 || fflush(stdout)) exit(EXIT_FAILED);
}

void xstty_host_now(txMachine *the) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  xsResult = xsNumber(now.tv_sec * 1e3 + now.tv_nsec / 1e6);
}

// Does nothing, under a name that a profiler can watch for.
void xstty_host_mark(txMachine *the) { (void)the; }

// Arrays and suspended functions keep their slots in chunks.
static int count_slots_in_chunks(txMachine *the) {
  int count = 0;
  for (txSlot *block = the->firstHeap; block; block = block->next) {
    for (txSlot *slot = block + 1; slot < block->value.reference; slot++) {
      if (slot->kind != XS_ARRAY_KIND && slot->kind != XS_STACK_KIND) continue;
      txSlot *items = slot->value.array.address;
      if (items) count += ((txChunk *)items)[-1].size / sizeof(txSlot);
    }
  }
  return count;
}

// heap(collect): slots and chunk bytes in use, garbage included unless it is collected first.
void xstty_host_heap(txMachine *the) {
  if (xsToBoolean(xsArg(0))) xsCollectGarbage();
  int in_chunks = count_slots_in_chunks(the);
  int slots = the->currentHeapCount + in_chunks;
  int chunks = the->currentChunksSize - in_chunks * sizeof(txSlot);
  xsResult = xsNewObject();
  xsSet(xsResult, xsID("slots"), xsInteger(slots));
  xsSet(xsResult, xsID("chunkBytes"), xsInteger(chunks));
}

static void run_script(txMachine *the, const char *path) {
  FILE *file = fopen(path, "r");
  if (!file) fail(path, strerror(errno));
  txScript *script = fxParseScript(the, file, (txGetter)fgetc, mxProgramFlag | mxStrictFlag);
  fclose(file);
  if (!script) fail(path, "syntax error");
  txSlot *program = mxProgram.value.reference;
  txSlot *realm = mxModuleInstanceInternal(program)->value.module.realm;
  fxRunScript(the, script, mxRealmGlobal(realm), NULL, mxRealmClosures(realm)->value.reference,
              NULL, program);
  mxPop();
}

int main(int argc, char **argv) {
  xsCreation creation = {
      .initialChunkSize = 4 << 20,
      .incrementalChunkSize = 1 << 20,
      .initialHeapCount = 1 << 17,
      .incrementalHeapCount = 1 << 16,
      .stackCount = 1 << 14,
      .initialKeyCount = 1 << 12,
      .incrementalKeyCount = 1 << 10,
      .nameModulo = 1993,
      .symbolModulo = 127,
      .parserBufferSize = 1 << 17,
      .parserTableModulo = 1993,
  };
  if (argc != 2) fail("usage", "host SCRIPT");
  fxInitializeSharedCluster();
  xsMachine *machine = xsCreateMachine(&creation, "xstty", NULL);
  for (volatile int turn = 0, running = 1; running; turn = 1) {
    xsBeginHost(machine);
    xsTry {
      if (turn == 0) {
        xsSet(xsGlobal, xsID("native"), xsNewHostFunction(native, 1));
        run_script(the, argv[1]);
      } else {
        running = xsTest(xsCall0(xsGlobal, xsID("turn")));
      }
      while (the->promiseJobs) {
        the->promiseJobs = 0;
        fxRunPromiseJobs(the);
      }
      fxCheckUnhandledRejections(the, 1);
    }
    xsCatch { fail_with_exception(the, "uncaught error"); }
    xsEndHost(machine);
  }
  xsDeleteMachine(machine);
  return 0;
}
