// uart-hw.h for the benchmark: a simulated wire under the real driver. Every instruction of
// JavaScript or the interrupt handler advances simulated time, so data flows while JavaScript runs.
#include <stdlib.h>
#include <string.h>

#include "../../hal/esp32/uart/uart-core.h"
#include "../../hal/xs/arguments.h"
#include "../rv32/counters.h"
#include "bench.h"

enum { MOST_BYTES = 1 << 17, QUIET_FRAMES = 2, NEVER = -1 };

typedef struct {
  bool open, posted, wants_room;
  int64_t frame_ns, next_frame_ns, timer_ns;
  int rx_level, tx_level, quiet_frames;
  uint32_t conditions;
  // The receive FIFO is from `taken` to `arrived`, and the transmit FIFO from `sent` to `written`.
  uint8_t input[MOST_BYTES], output[MOST_BYTES];
  int taken, arrived, length, sent, written;
} wire;

static wire wires[XSTTY_PORTS];
static int64_t now_ns;
static uint64_t in_handler, in_model;
static int ns_per_instruction;
// JavaScript instructions already converted into simulated time.
static uint64_t script_so_far;
static bool is_in_model;

static void catch_up(void);

const char *xstty_hw_open(int port, const xstty_pins *pins) {
  (void)pins;
  memset(&wires[port], 0, sizeof(wire));
  wires[port].open = true;
  wires[port].timer_ns = NEVER;
  return NULL;
}

void xstty_hw_close(int port) { wires[port].open = false; }

void xstty_hw_set_format(int port, const xstty_format *format, int rx_level, int tx_level) {
  wire *w = &wires[port];
  w->frame_ns = 10 * 1000000000LL / format->baud;
  w->next_frame_ns = now_ns + w->frame_ns;
  w->rx_level = rx_level;
  w->tx_level = tx_level;
}

uint32_t xstty_hw_take_conditions(int port) {
  uint32_t conditions = wires[port].conditions;
  wires[port].conditions = 0;
  return conditions;
}

int xstty_hw_read(int port, uint8_t *bytes, int most) {
  wire *w = &wires[port];
  int count = 0;
  while (count < most && w->taken < w->arrived) bytes[count++] = w->input[w->taken++];
  return count;
}

void xstty_hw_reset_input(int port) { wires[port].taken = wires[port].arrived; }

void xstty_hw_write(int port, uint8_t byte) {
  wires[port].conditions &= ~XSTTY_HW_TX_DONE;
  wires[port].output[wires[port].written++ % MOST_BYTES] = byte;
}
int xstty_hw_tx_level(int port) { return wires[port].written - wires[port].sent; }
bool xstty_hw_tx_idle(int port) { return xstty_hw_tx_level(port) == 0; }
void xstty_hw_want_tx_room(int port, bool wanted) { wires[port].wants_room = wanted; }
int64_t xstty_hw_now_us(void) { return now_ns / 1000; }
void xstty_hw_set_timer(int port, int us) { wires[port].timer_ns = now_ns + 1000LL * us; }
void *xstty_hw_allocate(size_t count, size_t entry_size) { return malloc(count * entry_size); }
void xstty_hw_call_courier(void) { xstty_uart_courier(); }

bool xstty_hw_post(int port, void *machine) {
  (void)machine;
  wires[port].posted = true;
  return true;
}

#pragma GCC diagnostic ignored "-Wunused-parameter"
uint32_t xstty_hw_inputs(int port) { return XSTTY_CTS | XSTTY_DCD | XSTTY_DSR; }
void xstty_hw_want_tx_done(int port, bool wanted) {}
void xstty_hw_set_break(int port, bool on) {}
void xstty_hw_obey_cts(int port, bool obeyed) {}
void xstty_hw_mask_cts(int port, bool masked) {}
void xstty_hw_set_outputs(int port, uint32_t lines) {}
void xstty_hw_set_driver(int port, bool enabled) {}
// Every driver call takes the lock first, so this is the place to bring the wires up to date.
void xstty_hw_lock(void) { catch_up(); }
void xstty_hw_unlock(void) {}

static void handle(void (*handler)(int port), int port) {
  uint64_t before = rv32_instructions();
  handler(port);
  in_handler += rv32_instructions() - before;
}

static void pass_frame(int port) {
  wire *w = &wires[port];
  w->quiet_frames = w->arrived < w->length ? 0 : w->quiet_frames + 1;
  if (w->arrived < w->length) w->arrived++;
  if (w->sent < w->written && ++w->sent == w->written) w->conditions |= XSTTY_HW_TX_DONE;
  if (w->arrived - w->taken >= w->rx_level) w->conditions |= XSTTY_HW_RX_LEVEL;
  if (w->arrived > w->taken && w->quiet_frames == QUIET_FRAMES) w->conditions |= XSTTY_HW_RX_QUIET;
  if (w->conditions || (w->wants_room && w->written - w->sent < w->tx_level))
    handle(xstty_uart_interrupt, port);
}

static bool is_busy(const wire *w) {
  return w->open && (w->taken < w->length || w->sent < w->written || w->timer_ns != NEVER);
}

// Returns the port that wakes JavaScript, if `is_idle`. Otherwise returns NEVER, at `until_ns` or
// when no events are left.
static int run_wires(int64_t until_ns, bool is_idle) {
  for (;;) {
    wire *next = NULL;
    for (wire *w = wires; w < wires + XSTTY_PORTS; w++) {
      if (w->posted && is_idle) return w - wires;
      if (w->next_frame_ns < now_ns) w->next_frame_ns = now_ns + w->frame_ns;
      if (is_busy(w) && (!next || w->next_frame_ns < next->next_frame_ns)) next = w;
    }
    if (!next) return NEVER;
    bool rings = next->timer_ns != NEVER && next->timer_ns < next->next_frame_ns;
    int64_t at = rings ? next->timer_ns : next->next_frame_ns;
    if (at > until_ns) {
      if (until_ns > now_ns) now_ns = until_ns;
      return NEVER;
    }
    now_ns = at;
    if (rings) {
      next->timer_ns = NEVER;
      handle(xstty_uart_timer, next - wires);
    } else {
      next->next_frame_ns += next->frame_ns;
      pass_frame(next - wires);
    }
  }
}

static void catch_up(void) {
  if (is_in_model) return;
  uint64_t before = rv32_instructions();
  is_in_model = true;
  // Interrupt handlers take time too, so repeat until their instructions are also accounted for.
  for (int64_t work = before - in_model - script_so_far; work * ns_per_instruction > 0;) {
    int64_t until_ns = now_ns + work * ns_per_instruction, handled = in_handler;
    run_wires(until_ns, false);
    now_ns = until_ns;
    work = in_handler - handled;
  }
  script_so_far = before - in_model;
  is_in_model = false;
  in_model += rv32_instructions() - before;
}

// setPace(nanosecondsAnInstruction)
void xstty_bench_set_pace(xsMachine *the) {
  catch_up();
  ns_per_instruction = xstty_integer(the, 0);
}

// skipTo(ms), while the wires are idle.
void xstty_bench_skip_to(xsMachine *the) {
  int64_t until_ns = xsmcToNumber(xsArg(0)) * 1e6 + 1;
  if (until_ns > now_ns) now_ns = until_ns;
}

// step(untilMs): gives script its next wake-up, if there is one by then. Returns whether there was.
void xstty_bench_step(xsMachine *the) {
  uint64_t before = rv32_instructions();
  int64_t collecting = bench_collect_if_full(the);
  in_model += rv32_instructions() - before - collecting;
  catch_up();
  before = rv32_instructions();
  is_in_model = true;
  int port = run_wires(xsmcToNumber(xsArg(0)) * 1e6 + 1, true);
  is_in_model = false;
  in_model += rv32_instructions() - before;
  if (port != NEVER) {
    wires[port].posted = false;
    xstty_uart_deliver(port);
  }
  xsmcSetBoolean(xsResult, port != NEVER);
}

// send(port, bytes, length): the far end starts to send these, with no gaps.
void xstty_bench_send(xsMachine *the) {
  wire *w = &wires[xstty_integer(the, 0)];
  catch_up();
  w->length = xstty_integer_between(the, 2, 0, MOST_BYTES, "the length");
  w->taken = w->arrived = 0;
  memcpy(w->input, xstty_bytes(the, 1, 0, w->length, 0), w->length);
}

// take(port, keeps): returns what the far end has received since the last call. If `keeps` is
// false, discards that and returns an empty buffer.
void xstty_bench_take(xsMachine *the) {
  wire *w = &wires[xstty_integer(the, 0)];
  if (w->written > MOST_BYTES) xsRangeError("too much was sent to keep");
  xsmcSetArrayBuffer(xsResult, w->output, xsmcToBoolean(xsArg(1)) ? w->sent : 0);
  w->written -= w->sent;
  w->sent = 0;
}

void xstty_bench_now(xsMachine *the) {
  catch_up();
  xsmcSetNumber(xsResult, now_ns / 1e6);
}
void xstty_bench_in_handler(xsMachine *the) { xsmcSetNumber(xsResult, in_handler); }
// Everything but the wires and the interrupt handler.
void xstty_bench_in_script(xsMachine *the) {
  xsmcSetNumber(xsResult, rv32_instructions() - in_model);
}

void xstty_bench_is_busy(xsMachine *the) {
  bool busy = false;
  for (wire *w = wires; w < wires + XSTTY_PORTS; w++) busy |= is_busy(w) || w->posted;
  xsmcSetBoolean(xsResult, busy);
}
