// A small host for the XS engine: it runs one script, and then the event loop.
#include "host.h"

#include <errno.h>

#include "xsScript.h"

enum { EXIT_FAILED = 70, READ_SIZE = 1 << 16 };

#ifndef HOST_SLOTS
#define HOST_SLOTS (1 << 17)
#endif

size_t host_heap_limit = 512 << 20;

void fxCreateMachinePlatform(txMachine *the) { the->promiseJobs = 0; }
void fxDeleteMachinePlatform(txMachine *the) { (void)the; }

// A program that allocates without end must fail, as it would on a board, and not take the
// computer.
static void *allocate(txMachine *the, size_t size) {
  size_t in_use = the->maximumChunksSize + the->maximumHeapCount * sizeof(txSlot);
  return in_use + size <= host_heap_limit ? malloc(size) : NULL;
}

void *fxAllocateChunks(txMachine *the, txSize size) { return allocate(the, size); }
txSlot *fxAllocateSlots(txMachine *the, txSize count) {
  return allocate(the, count * sizeof(txSlot));
}

void fxFreeChunks(txMachine *the, void *chunks) {
  (void)the;
  free(chunks);
}

void fxFreeSlots(txMachine *the, void *slots) { fxFreeChunks(the, slots); }

// The host's last words, in the form that launch.ts reads. `kind` is one of hal/restarts.ts.
static void fail(const char *kind, const char *detail) {
  host_write("\n!");
  host_write(kind);
  host_write(" ");
  host_write(detail);
  host_write("\n");
  exit(EXIT_FAILED);
}

void fxAbort(txMachine *the, int status) {
  // As the board's abort hook does.
  if (status == XS_UNHANDLED_REJECTION_EXIT && xsHas(xsGlobal, xsID("onStrayRejection"))) {
    xsSlot reason = xsException;
    xsCall1(xsGlobal, xsID("onStrayRejection"), reason);
    return;
  }
  if (status == XS_STACK_OVERFLOW_EXIT) fail("stack-overflow", "");
  if (status != XS_UNHANDLED_EXCEPTION_EXIT && status != XS_UNHANDLED_REJECTION_EXIT)
    fail("out-of-memory", "");
  xsSlot thrown = xsException;
  bool is_error = xsTypeOf(thrown) == xsReferenceType && xsHas(thrown, xsID("stack"));
  if (is_error) thrown = xsGet(thrown, xsID("stack"));
  fail("exception", xsToString(thrown));
}

// The SDK's compiler binds native("name") when it links. Here it is an ordinary function.
static void native(txMachine *the) {
  const host_native *entry = host_natives;
  while (entry->name && strcmp(entry->name, xsToString(xsArg(0))) != 0) entry++;
  if (!entry->name) xsReferenceError("no such native function");
  xsResult = xsNewHostFunction(entry->function, 0);
}

// read(timeoutMs): what the parent has sent, "" if nothing came in time, undefined at its end.
void xstty_host_read(txMachine *the) {
  static char text[READ_SIZE];
  int count = host_read(text, sizeof text, xsToInteger(xsArg(0)));
  if (count >= 0) xsResult = xsStringBuffer(text, count);
}

// write(text)
void xstty_host_write(txMachine *the) { host_write(xsToString(xsArg(0))); }

void xstty_host_now(txMachine *the) { xsResult = xsNumber(host_now_ms()); }

// heap(collect): slots and chunk bytes in use, garbage included unless it is collected first.
void xstty_host_heap(txMachine *the) {
  if (xsToBoolean(xsArg(0))) xsCollectGarbage();
  xsResult = xsNewObject();
  xsSet(xsResult, xsID("slots"), xsInteger(the->currentHeapCount));
  xsSet(xsResult, xsID("slotSize"), xsInteger(sizeof(txSlot)));
  xsSet(xsResult, xsID("chunkBytes"), xsInteger(the->currentChunksSize));
}

static void run_script(txMachine *the, const char *path) {
  FILE *file = fopen(path, "r");
  if (!file) fail("exception", strerror(errno));
  txScript *script = fxParseScript(the, file, (txGetter)fgetc, mxProgramFlag | mxStrictFlag);
  fclose(file);
  if (!script) fail("exception", "XS cannot parse the script");
  txSlot *program = mxProgram.value.reference;
  txSlot *realm = mxModuleInstanceInternal(program)->value.module.realm;
  fxRunScript(the, script, mxRealmGlobal(realm), NULL, mxRealmClosures(realm)->value.reference,
              NULL, program);
  mxPop();
}

bool host_turn(xsMachine *machine) {
  volatile bool goes_on = false;
  xsBeginHost(machine);
  goes_on = xsTest(xsCall0(xsGlobal, xsID("turn")));
  xsEndHost(machine);
  return goes_on;
}

int main(int argc, char **argv) {
  xsCreation creation = {
      .initialChunkSize = 4 << 20,
      .incrementalChunkSize = 1 << 20,
      .initialHeapCount = HOST_SLOTS,
      .incrementalHeapCount = 1 << 16,
      .stackCount = 1 << 14,
      .initialKeyCount = 1 << 12,
      .incrementalKeyCount = 1 << 10,
      .nameModulo = 1993,
      .symbolModulo = 127,
      .parserBufferSize = 1 << 17,
      .parserTableModulo = 1993,
  };
  fxInitializeSharedCluster();
  xsMachine *machine = xsCreateMachine(&creation, "xstty", NULL);
  xsBeginHost(machine);
  xsSet(xsGlobal, xsID("native"), xsNewHostFunction(native, 1));
  run_script(the, argv[argc - 1]);
  xsEndHost(machine);
  host_loop(machine);
  xsDeleteMachine(machine);
  exit(EXIT_SUCCESS);
}
