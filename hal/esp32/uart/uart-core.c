#include "uart-core.h"

#include <stdlib.h>
#include <string.h>

#include "uart-state.h"

// Static, so that a wake-up that is still on its way when a port closes points at nothing freed.
static uart uarts[XSTTY_PORTS];
// One message for each port at a time, so that the machine's queue cannot fill with ours.
static bool posted[XSTTY_PORTS];

static XSTTY_IRAM uart *enter(int port) {
  xstty_hw_lock();
  return &uarts[port];
}

static XSTTY_IRAM void leave(uart *u) {
  bool needs_courier = u->events && !posted[u->port];
  xstty_hw_unlock();
  if (needs_courier) xstty_hw_call_courier();
}

// Interrupts and the timer

static XSTTY_IRAM int64_t sooner(int64_t one, int64_t other) {
  return one && (!other || one < other) ? one : other;
}

XSTTY_IRAM void xstty_set_timer(uart *u) {
  int64_t at = sooner(u->wake_at_us, sooner(u->silence_at_us, u->recheck_tx_at_us));
  int64_t wait_us = at ? at - xstty_hw_now_us() : 0;
  if (at) xstty_hw_set_timer(u->port, wait_us > 0 ? wait_us : 1);
}

static XSTTY_IRAM void serve(uart *u, uint32_t conditions) {
  xstty_take_input(u, conditions);
  // The flag can come before the last stop bit has quite left, and does not come again.
  bool is_early = u->is_tx_done && !xstty_hw_tx_idle(u->port);
  xstty_apply_flow(u);
  xstty_transmit(u);
  if (!u->is_tx_done) return;
  u->is_tx_done = false;
  if (xstty_has_byte_to_send(u) || u->awaits_tx_done) return;
  if (is_early && xstty_hw_tx_level(u->port) == 0) {
    u->recheck_tx_at_us = xstty_hw_now_us() + u->bit_us / 2 + 1;
    xstty_set_timer(u);
  } else {
    u->events |= XSTTY_WRITABLE;
  }
}

XSTTY_IRAM void xstty_uart_interrupt(int port) {
  uart *u = enter(port);
  serve(u, 0);
  leave(u);
}

XSTTY_IRAM void xstty_uart_timer(int port) {
  uart *u = enter(port);
  if (!u->open) return leave(u);
  int64_t now = xstty_hw_now_us();
  if (u->recheck_tx_at_us && now >= u->recheck_tx_at_us) {
    u->recheck_tx_at_us = 0;
    u->is_tx_done = true;
  }
  // Bytes that are still in the FIFO would show that there has been no silence.
  bool may_be_silent = u->silence_at_us && now >= u->silence_at_us;
  if (may_be_silent || u->is_tx_done) serve(u, may_be_silent ? XSTTY_HW_RX_LEVEL : 0);
  xstty_mark_silence_before(u, now);
  if (u->wake_at_us && now >= u->wake_at_us) xstty_wake_for_input(u);
  xstty_set_timer(u);
  leave(u);
}

XSTTY_IRAM void xstty_uart_line_interrupt(int port, uint32_t line) {
  uart *u = enter(port);
  u->events |= line;
  if (u->gathered) xstty_wake_for_input(u);
  xstty_start_break_if_quiet(u);
  leave(u);
}

// Waking JavaScript

bool xstty_uart_courier(void) {
  bool all_posted = true;
  for (int port = 0; port < XSTTY_PORTS; port++) {
    uart *u = enter(port);
    void *machine = u->events && !posted[port] ? u->machine : NULL;
    if (machine) posted[port] = true;
    xstty_hw_unlock();
    if (!machine || xstty_hw_post(port, machine)) continue;
    enter(port);
    posted[port] = all_posted = false;
    xstty_hw_unlock();
  }
  return all_posted;
}

uint32_t xstty_uart_take_events(int port) {
  uart *u = enter(port);
  uint32_t events = u->events;
  u->events = 0;
  posted[port] = false;
  leave(u);
  return events;
}

// JavaScript's calls

static void free_buffers(xstty_rx_entry *received, xstty_tx_entry *queued, uint8_t *keys) {
  free((void *)received);
  free((void *)queued);
  free(keys);
}

const char *xstty_uart_open(int port, const xstty_pins *pins, int receive_size, void *machine) {
  if (uarts[port].open) return "the UART is in use";
  xstty_rx_entry *received = xstty_hw_allocate(receive_size, sizeof *received);
  xstty_tx_entry *queued = xstty_hw_allocate(TRANSMIT_SIZE, sizeof *queued);
  uint8_t *keys = xstty_hw_allocate(XSTTY_KEYS, sizeof *keys);
  if (!received || !queued || !keys) {
    free_buffers(received, queued, keys);
    return "no memory for the UART's buffers";
  }
  uart *u = enter(port);
  *u = (uart){
      .open = true,
      .port = port,
      .flow = {.stop = XSTTY_NO_BYTE, .start = XSTTY_NO_BYTE},
      .received = received,
      .rx = {.size = receive_size},
      .keys = memset(keys, 0, XSTTY_KEYS),
      .late_key = NO_ENTRY,
      .owed_start = XSTTY_NO_BYTE,
      .queued = queued,
      .tx = {.size = TRANSMIT_SIZE},
      .urgent = XSTTY_NO_BYTE,
      .has_driver = pins->gpio[XSTTY_PIN_DE] != XSTTY_NO_PIN,
      .machine = machine,
  };
  leave(u);
  const char *problem = xstty_hw_open(port, pins);
  if (problem)
    xstty_uart_close(port);
  else
    xstty_uart_set_format(port, &(xstty_format){9600, 8, XSTTY_PARITY_NONE, 2});
  return problem;
}

bool xstty_uart_is_open(int port) { return port >= 0 && port < XSTTY_PORTS && uarts[port].open; }

void xstty_uart_close(int port) {
  // The timer may be about to run, and must leave the registers alone.
  uart *u = enter(port);
  u->open = false;
  xstty_hw_unlock();
  xstty_hw_close(port);
  enter(port);
  xstty_rx_entry *received = u->received;
  xstty_tx_entry *queued = u->queued;
  uint8_t *keys = u->keys;
  *u = (uart){.port = port};
  leave(u);
  free_buffers(received, queued, keys);
}

static int clamp(int value, int lowest, int highest) {
  return value < lowest ? lowest : least(value, highest);
}

static void apply_format(int port, xstty_format format) {
  bool has_parity = format.parity != XSTTY_PARITY_NONE;
  int half_bits = 2 * (1 + format.data_bits + has_parity) + format.stop_halves;
  int64_t bit_ns = format.baud == XSTTY_BAUDOT ? 22000000 : 1000000000 / format.baud;
  int frames_a_second = 2 * format.baud / half_bits;
  // One more frame is in the shift register.
  int depth = clamp(frames_a_second * TX_FIFO_US / 1000000 - 1, 1, XSTTY_FIFO_SIZE - 1);
  int rx_level = clamp(frames_a_second * RX_FIFO_US / 1000000, 1, HIGHEST_RX_LEVEL);
  // A parity error may be flagged before its byte is stored, when no other must be there to blame.
  // And a silence is measured between two interrupts.
  if ((has_parity || uarts[port].silence_tenths) && format.baud <= HIGHEST_EXACT_BAUD) rx_level = 1;

  bool sticks = format.parity >= XSTTY_PARITY_SPACE;
  xstty_format on_chip = format;
  if (sticks) {
    on_chip.data_bits++;
    on_chip.parity = XSTTY_PARITY_NONE;
  }
  xstty_hw_set_format(port, &on_chip, rx_level, (depth + 1) / 2);

  uart *u = enter(port);
  u->format = format;
  u->stick_mask = sticks << format.data_bits;
  u->stick_value = format.parity == XSTTY_PARITY_MARK ? u->stick_mask : 0;
  u->fifo_depth = depth;
  u->rx_level = rx_level;
  u->bit_us = bit_ns / 1000;
  u->frame_us = half_bits * bit_ns / 2000 + 1;
  u->silence_us = (u->silence_tenths + 9) * half_bits * bit_ns / 20000;
  xstty_transmit(u);
  leave(u);
}

void xstty_uart_set_format(int port, const xstty_format *format) {
  const xstty_format *old = &uarts[port].format;
  if (format->baud != old->baud || format->data_bits != old->data_bits ||
      format->parity != old->parity || format->stop_halves != old->stop_halves)
    apply_format(port, *format);
}

void xstty_uart_set_flow(int port, const xstty_flow *flow) {
  uart *u = enter(port);
  if (flow->cts != u->flow.cts && !u->cts_masked) xstty_hw_obey_cts(port, flow->cts);
  u->flow = *flow;
  xstty_apply_flow(u);
  leave(u);
}

static int next_kind(const uart *u) { return u->received[u->rx.head] & KIND_MASK; }

static void leave_after_taking(uart *u) {
  xstty_report_lost(u);
  xstty_apply_flow(u);
  leave(u);
}

int xstty_uart_read(int port, uint8_t *bytes, int most) {
  uart *u = enter(port);
  // Copies, since a write to `bytes` could change any of these for all that the compiler knows.
  const xstty_rx_entry *next = u->received + u->rx.head, *end = u->received + u->rx.size;
  int count = 0, limit = least(most, u->rx.count), size = u->rx.size;
  while (count < limit && (*next & KIND_MASK) == GOOD) {
    bytes[count++] = *next++ >> VALUE_SHIFT;
    if (next == end) next -= size;
  }
  u->rx.head = next - u->received;
  u->rx.count -= count;
  leave_after_taking(u);
  return count;
}

int xstty_uart_read_fault(int port) {
  uart *u = enter(port);
  int fault = u->rx.count && next_kind(u) != GOOD ? u->received[ring_pop(&u->rx)] : 0;
  leave_after_taking(u);
  return fault;
}

int xstty_uart_receive_room(int port) {
  uart *u = enter(port);
  int room = u->rx.size - u->rx.count;
  leave(u);
  return room;
}

void xstty_uart_throttle(int port, bool held) {
  uart *u = enter(port);
  u->throttled = held;
  xstty_apply_flow(u);
  leave(u);
}

static void put_entries(xstty_tx_entry *to, const uint8_t *from, int count) {
  for (const uint8_t *end = from + count; from < end;) *to++ = *from++;
}

int xstty_uart_write(int port, const uint8_t *bytes, int count) {
  uart *u = enter(port);
  if (u->key_state & FLOW_STOPPED) count = 0;
  int taken = least(count, u->tx.size - u->tx.count), tail = wrap(&u->tx, u->tx.head + u->tx.count);
  int before_end = least(taken, u->tx.size - tail);
  put_entries(u->queued + tail, bytes, before_end);
  put_entries(u->queued, bytes + before_end, taken - before_end);
  u->tx.count += taken;
  if (taken < count) u->wants_room = true;
  xstty_transmit(u);
  leave(u);
  return taken;
}

void xstty_uart_write_urgent(int port, uint8_t byte) {
  uart *u = enter(port);
  u->urgent = byte;
  xstty_transmit(u);
  leave(u);
}

int xstty_uart_unsent(int port) {
  uart *u = enter(port);
  int in_hardware = xstty_hw_tx_level(port);
  bool is_shifting = in_hardware ? !xstty_is_held_by_cts(u) : !xstty_is_tx_idle(u);
  in_hardware += is_shifting;
  int unsent = u->tx.count + (u->urgent != XSTTY_NO_BYTE) + in_hardware;
  leave(u);
  return unsent;
}

void xstty_uart_pause(int port, bool paused) {
  uart *u = enter(port);
  u->paused = paused;
  xstty_transmit(u);
  leave(u);
}

static int follow_unread(const uart *u, const uint8_t *keys, int state, int start, int end) {
  for (int index = start; index < end; index++)
    state = xstty_follow_key(keys, state, u->received[wrap(&u->rx, u->rx.head + index)]);
  return state;
}

void xstty_uart_obey_keys(int port, const uint8_t *keys, int state) {
  // A full ring takes longer than the FIFO can wait, so most of it is followed without the lock.
  // The handler changes no entry but the newest.
  uart *u = enter(port);
  int settled = u->rx.count ? u->rx.count - 1 : 0;
  xstty_hw_unlock();
  state = follow_unread(u, keys, state, 0, settled);

  enter(port);
  bool was_stopped = u->key_state & FLOW_STOPPED;
  memcpy(u->keys, keys, XSTTY_KEYS);
  u->key_state = follow_unread(u, keys, state, settled, u->rx.count);
  if (u->late_key != NO_ENTRY) u->key_state = xstty_follow_key(keys, u->key_state, u->late_key);
  if (was_stopped && !(u->key_state & FLOW_STOPPED)) u->events |= XSTTY_WRITABLE;
  xstty_transmit(u);
  leave(u);
}

int xstty_uart_is_stopped(int port) {
  uart *u = enter(port);
  int stopped = u->key_state & FLOW_STOPPED;
  leave(u);
  return stopped;
}

void xstty_uart_mark_silences(int port, int tenths_of_a_character) {
  uart *u = enter(port);
  u->silence_tenths = tenths_of_a_character;
  u->silence_at_us = 0;
  leave(u);
  apply_format(port, u->format);
}

void xstty_uart_drop_echo(int port, bool drops) {
  uart *u = enter(port);
  u->drops_echo = drops;
  leave(u);
}

int xstty_uart_own_echoes(int port) {
  uart *u = enter(port);
  int count = u->own_echoes & INT32_MAX;
  leave(u);
  return count;
}

int xstty_uart_discard_output(int port) {
  uart *u = enter(port);
  int count = u->tx.count;
  u->tx.count = 0;
  if (count) u->events |= XSTTY_WRITABLE;
  xstty_transmit(u);
  leave(u);
  return count;
}

void xstty_uart_set_break(int port, bool on) {
  uart *u = enter(port);
  if (!on && u->breaking == BREAKING) xstty_hw_set_break(port, false);
  if (!on)
    u->breaking = RESTING;
  else if (u->breaking != BREAKING)
    u->breaking = BREAK_WANTED;
  xstty_transmit(u);
  leave(u);
}

void xstty_uart_end_rest(int port) {
  uart *u = enter(port);
  if (u->cts_masked) {
    xstty_hw_mask_cts(port, u->cts_masked = false);
    xstty_hw_obey_cts(port, u->flow.cts);
  }
  u->breaking = NO_BREAK;
  xstty_transmit(u);
  leave(u);
}

int xstty_uart_get_lines(int port) {
  uart *u = enter(port);
  uint32_t lines = xstty_hw_inputs(port) | u->driven_lines;
  leave(u);
  return lines;
}

void xstty_uart_set_lines(int port, uint32_t mask, uint32_t levels) {
  uart *u = enter(port);
  u->requested_lines = ((u->requested_lines & ~mask) | (levels & mask)) & (XSTTY_DTR | XSTTY_RTS);
  xstty_apply_flow(u);
  leave(u);
}
