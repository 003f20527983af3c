// Emulates the board's small XS heap. The host's heap is larger, and also holds the modules that a
// board keeps in flash.
#include "../rv32/counters.h"
#include "bench.h"
#include "xsAll.h"

// The sweep phase's cost per heap slot, whether the slot is in use or not.
enum { INSTRUCTIONS_TO_SWEEP = 16 };

static txSize slot_limit = INT32_MAX, chunk_limit = INT32_MAX;
static int64_t cost_of_modules, cost_of_sweep;

static int64_t collect(txMachine *the) {
  uint64_t before = rv32_instructions();
  fxCollectGarbage(the);
  return rv32_instructions() - before;
}

// sizeHeap(slots, chunkBytes): from now on, collect garbage whenever usage exceeds its present
// level by this much. Zero means no limit.
void xstty_bench_size_heap(txMachine *the) {
  txInteger slots = fxToInteger(the, mxArgv(0)), chunks = fxToInteger(the, mxArgv(1));
  collect(the);
  cost_of_modules = collect(the);
  cost_of_sweep = INSTRUCTIONS_TO_SWEEP * slots;
  slot_limit = slots ? the->currentHeapCount + slots : INT32_MAX;
  chunk_limit = chunks ? the->currentChunksSize + chunks : INT32_MAX;
}

int64_t bench_collect_if_full(void *machine) {
  txMachine *the = machine;
  if (the->currentHeapCount < slot_limit && the->currentChunksSize < chunk_limit) return 0;
  int64_t cost = collect(the) - cost_of_modules;
  return (cost > 0 ? cost : 0) + cost_of_sweep;
}

// Returns the bytes of chunks that are free.
static txSize free_chunks(txMachine *the) {
  txSize bytes = 0;
  for (txBlock *block = the->firstBlock; block; block = block->nextBlock)
    bytes += block->limit - block->current;
  return bytes;
}

// confine(ballast, slots, chunkBytes): stops the heap from growing, and leaves only this much free.
// Surplus slots are used up as properties of `ballast`.
void xstty_bench_confine(txMachine *the) {
  txInteger slots = fxToInteger(the, mxArgv(1)), chunks = fxToInteger(the, mxArgv(2));
  txSlot *last = mxArgv(0)->value.reference;
  collect(the);
  // A board has a single chunk block, so leave free space only in the block that has the most.
  txBlock *roomiest = the->firstBlock;
  for (txBlock *block = roomiest; block; block = block->nextBlock)
    if (block->limit - block->current > roomiest->limit - roomiest->current) roomiest = block;
  if (roomiest->limit - roomiest->current < chunks) mxRangeError("the heap is too small");
  for (txBlock *block = the->firstBlock; block; block = block->nextBlock)
    block->limit = block->current + (block == roomiest ? chunks : 0);
  if (free_chunks(the) != chunks || the->maximumHeapCount - the->currentHeapCount < slots)
    mxRangeError("the heap is too small");
  while (the->maximumHeapCount - the->currentHeapCount > slots)
    last = fxNextUndefinedProperty(the, last, XS_NO_ID, XS_INTERNAL_FLAG);
  the->minimumHeapCount = 0;
  host_heap_limit = 0;
}

// The XS and C stacks are filled with a pattern, to find their high-water marks.
enum { PAINT = 0xa5, PAINTED_BYTES = 32 << 10, OWN_FRAME = 256 };

static volatile uint8_t *painted;
static txSlot *painted_from;

static size_t unused(const volatile uint8_t *bottom) {
  size_t count = 0;
  while (bottom[count] == PAINT) count++;
  return count;
}

void xstty_bench_paint_stacks(txMachine *the) {
  painted_from = the->stack;
  memset(the->stackBottom, PAINT, (the->stack - the->stackBottom) * sizeof(txSlot));
  painted = (uint8_t *)__builtin_frame_address(0) - PAINTED_BYTES;
  for (int at = 0; at < PAINTED_BYTES - OWN_FRAME; at++) painted[at] = PAINT;
}

// Peak XS stack use, in slots. Scans from the top, since regular expressions use the bottom.
void xstty_bench_script_stack(txMachine *the) {
  txSlot *slot = the->stack;
  while (unused((uint8_t *)(slot - 64)) < 64 * sizeof(txSlot)) slot--;
  fxInteger(the, mxResult, painted_from - slot);
}

// Peak C stack use, in bytes.
void xstty_bench_native_stack(txMachine *the) {
  fxInteger(the, mxResult, PAINTED_BYTES - unused(painted));
}
