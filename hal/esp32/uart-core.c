#include "uart-core.h"

#include <stdlib.h>
#include <string.h>

// A ring entry is a fault as hal/serial-port.ts encodes it. A good byte is the value of kind GOOD.
enum { GOOD, PARITY_ERROR, FRAMING_ERROR, BREAK, OVERRUN, KIND_MASK = 7, VALUE_SHIFT = 3 };

enum {
  MOST_IN_ONE_OVERRUN = UINT16_MAX >> VALUE_SHIFT,
  TRANSMIT_SIZE = 2048,
  THROTTLE_LEVEL = 768,  // PORT_THROTTLE_LEVEL
  // As in hal/gathering.ts.
  GATHER_LEVEL = 704,
  LONGEST_GATHER_US = 19900,
  // A higher threshold leaves the handler too little time at high speeds.
  HIGHEST_RX_LEVEL = 32,
  RX_FIFO_US = 500,
  TX_FIFO_US = 2000,
  // Up to here the handler can be expected to run within one frame.
  HIGHEST_EXACT_BAUD = 115200,
  DAMAGE = XSTTY_HW_PARITY | XSTTY_HW_FRAMING,
  ANY_INPUT = DAMAGE | XSTTY_HW_BREAK | XSTTY_HW_OVERFLOW | XSTTY_HW_RX_LEVEL | XSTTY_HW_RX_QUIET,
};

// As in hal/flow-keys.ts.
enum {
  KEY_STOPS = 0x01,
  KEY_STARTS = 0x02,
  KEY_QUOTES = 0x04,
  KEY_STARTS_IF_QUOTED = 0x08,
  KEY_DESPITE_PARITY = 0x10,
  KEY_DESPITE_FRAMING = 0x20,
  FLOW_STOPPED = 0x01,
  FLOW_QUOTED = 0x02,
  NO_ENTRY = -1,
};

typedef struct {
  int head;
  int count;
  int size;
} ring;

typedef struct {
  bool open;
  int port;
  xstty_format format;
  xstty_flow flow;
  int frame_us;
  int rx_level;

  uint16_t *received;
  ring rx;
  uint32_t lost;
  // Entries since the script was last woken, and when it must be at the latest.
  int gathered;
  int64_t wake_by_us;
  uint8_t *keys;
  uint8_t key_state;
  // A key that found no room but has stopped or started output, which the discipline must hear.
  int late_key;
  // Damage that was flagged before its byte reached the FIFO.
  uint32_t early_damage;
  // The last thing received, which says what a break condition on its own means.
  enum { AFTER_DATA, AFTER_NUL, AFTER_BREAK, AFTER_BREAK_WITHOUT_NUL } last;
  // Break conditions since the last break began, its own included.
  uint8_t break_flags;
  bool throttled;
  bool backlogged;
  // The START that is owed for a STOP that has been sent.
  int owed_start;

  uint8_t *queued;
  ring tx;
  int urgent;
  int fifo_depth;
  bool paused;
  bool wants_room;
  enum { NO_BREAK, BREAK_WANTED, BREAKING, RESTING } breaking;
  bool cts_masked;

  uint32_t requested_lines;
  uint32_t driven_lines;

  void *machine;
  uint32_t events;
} uart;

// Static, so that a wake-up that is still on its way when a port closes points at nothing freed.
static uart uarts[XSTTY_PORTS];
// One message for each port at a time, so that the machine's queue cannot fill with ours.
static bool posted[XSTTY_PORTS];

static XSTTY_IRAM int least(int one, int other) { return one < other ? one : other; }

static XSTTY_IRAM int wrap(const ring *r, int index) {
  return index < r->size ? index : index - r->size;
}

static XSTTY_IRAM int ring_push(ring *r) { return wrap(r, r->head + r->count++); }

static XSTTY_IRAM int ring_pop(ring *r) {
  int index = r->head;
  r->head = wrap(r, index + 1);
  r->count--;
  return index;
}

static XSTTY_IRAM uart *enter(int port) {
  xstty_hw_lock();
  return &uarts[port];
}

static XSTTY_IRAM void leave(uart *u) {
  bool needs_courier = u->events && !posted[u->port];
  xstty_hw_unlock();
  if (needs_courier) xstty_hw_call_courier();
}

// Transmitting

static XSTTY_IRAM bool has_byte_to_send(const uart *u) {
  bool is_held = u->paused || u->key_state & FLOW_STOPPED;
  return u->breaking == NO_BREAK && (u->urgent != XSTTY_NO_BYTE || (u->tx.count && !is_held));
}

static XSTTY_IRAM bool is_held_by_cts(const uart *u) {
  return u->cts_masked || (u->flow.cts && !(xstty_hw_inputs(u->port) & XSTTY_CTS));
}

// A break is TX inverted, so it waits until the FIFO has emptied. If CTS prevents that, the FIFO
// must stay held until the break is over, whatever CTS does.
static XSTTY_IRAM void start_break_if_quiet(uart *u) {
  if (u->breaking != BREAK_WANTED) return;
  if (!xstty_hw_tx_idle(u->port)) {
    if (!is_held_by_cts(u)) return;
    xstty_hw_mask_cts(u->port, u->cts_masked = true);
  }
  u->breaking = BREAKING;
  xstty_hw_set_break(u->port, true);
}

// What is in the FIFO cannot be called back, so it is kept shallow.
static XSTTY_IRAM void transmit(uart *u) {
  start_break_if_quiet(u);
  for (int level = xstty_hw_tx_level(u->port); level < u->fifo_depth && has_byte_to_send(u);
       level++) {
    xstty_hw_write(u->port, u->urgent != XSTTY_NO_BYTE ? u->urgent : u->queued[ring_pop(&u->tx)]);
    u->urgent = XSTTY_NO_BYTE;
  }
  xstty_hw_want_tx_room(u->port, has_byte_to_send(u));
  if (u->wants_room && u->tx.count <= TRANSMIT_SIZE / 4) {
    u->wants_room = false;
    u->events |= XSTTY_WRITABLE;
  }
}

// Flow control

static XSTTY_IRAM void apply_flow(uart *u) {
  int level = least(THROTTLE_LEVEL, u->rx.size / 2);
  if (u->rx.count >= level) u->backlogged = true;
  if (u->rx.count <= level / 4) u->backlogged = false;
  bool held = u->throttled || u->backlogged;

  uint32_t lines = held && u->flow.rts ? u->requested_lines & ~XSTTY_RTS : u->requested_lines;
  if (lines != u->driven_lines) xstty_hw_set_outputs(u->port, u->driven_lines = lines);

  bool stops = held && u->flow.stop != XSTTY_NO_BYTE;
  if (stops == (u->owed_start != XSTTY_NO_BYTE)) return;
  u->urgent = stops ? u->flow.stop : u->owed_start;
  u->owed_start = stops ? u->flow.start : XSTTY_NO_BYTE;
  transmit(u);
}

static XSTTY_IRAM void follow_key(uart *u, int entry) {
  int kind = entry & KIND_MASK, key = u->keys[(uint8_t)(entry >> VALUE_SHIFT)];
  bool is_heeded = kind == GOOD || (kind == PARITY_ERROR && key & KEY_DESPITE_PARITY) ||
                   (kind == FRAMING_ERROR && key & KEY_DESPITE_FRAMING);
  if (!is_heeded) return;
  int stopped = u->key_state & FLOW_STOPPED;
  if (u->key_state & FLOW_QUOTED) {
    u->key_state = key & KEY_STARTS_IF_QUOTED ? 0 : stopped;
    return;
  }
  if (key & (stopped ? KEY_STARTS : KEY_STOPS)) stopped ^= FLOW_STOPPED;
  u->key_state = stopped | (key & KEY_QUOTES ? FLOW_QUOTED : 0);
}

// Gathering

static XSTTY_IRAM void wake_for_input(uart *u) {
  u->gathered = 0;
  u->events |= XSTTY_READABLE;
}

// `count` bytes have just been read. With the FIFO empty the UART cannot tell of a silence, so a
// timer does: it ends one character after the next interrupt is due.
static XSTTY_IRAM void gather(uart *u, int count, bool is_quiet) {
  int64_t now = xstty_hw_now_us();
  // The first of them has waited in the FIFO for the others.
  if (u->gathered == 0) u->wake_by_us = now + LONGEST_GATHER_US - (count - 1) * u->frame_us;
  u->gathered += count;
  int wait_us = least(u->wake_by_us - now, (u->rx_level + 1) * u->frame_us);
  if (is_quiet || wait_us <= 0 || u->gathered >= least(GATHER_LEVEL, u->rx.size / 4))
    wake_for_input(u);
  else
    xstty_hw_set_timer(u->port, wait_us);
}

void xstty_uart_timer(int port) {
  uart *u = enter(port);
  if (u->gathered) wake_for_input(u);
  leave(u);
}

// Receiving

// The count of lost bytes goes into the ring at the place where they are missing.
static XSTTY_IRAM void report_lost(uart *u) {
  while (u->lost && u->rx.count < u->rx.size) {
    uint32_t count = u->lost < MOST_IN_ONE_OVERRUN ? u->lost : MOST_IN_ONE_OVERRUN;
    u->received[ring_push(&u->rx)] = OVERRUN | count << VALUE_SHIFT;
    u->lost -= count;
    wake_for_input(u);
  }
  if (u->late_key == NO_ENTRY || u->rx.count == u->rx.size) return;
  u->received[ring_push(&u->rx)] = u->late_key;
  u->late_key = NO_ENTRY;
  wake_for_input(u);
}

static XSTTY_IRAM void push(uart *u, int kind, uint8_t byte) {
  int entry = kind | byte << VALUE_SHIFT, before = u->key_state;
  follow_key(u, entry);
  bool flips = (before ^ u->key_state) & FLOW_STOPPED;
  if (flips && before & FLOW_STOPPED) u->events |= XSTTY_WRITABLE;
  if (kind == BREAK) wake_for_input(u);
  if (u->rx.count < u->rx.size) {
    u->received[ring_push(&u->rx)] = entry;
  } else if (flips && u->late_key == NO_ENTRY) {
    u->late_key = entry;
  } else {
    // A second such key undoes the first.
    if (flips) u->late_key = NO_ENTRY;
    if (u->lost < UINT32_MAX - 1) u->lost += flips ? 2 : 1;
  }
}

// A break puts one NUL in the FIFO. With a framing error or a break condition, that NUL is the
// break.
static XSTTY_IRAM void receive_byte(uart *u, uint8_t byte, uint32_t conditions) {
  // Exactly one condition too many was the next break's. More are a long break's repeats.
  if (u->last == AFTER_BREAK && u->break_flags == 2) conditions |= XSTTY_HW_BREAK;
  if (byte == 0 && u->last == AFTER_BREAK_WITHOUT_NUL) {
    u->last = AFTER_BREAK;
  } else if (byte == 0 && conditions & (XSTTY_HW_FRAMING | XSTTY_HW_BREAK)) {
    push(u, BREAK, 0);
    u->last = AFTER_BREAK;
    u->break_flags = (conditions & XSTTY_HW_BREAK) != 0;
  } else {
    int damage = conditions & XSTTY_HW_FRAMING ? FRAMING_ERROR : PARITY_ERROR;
    push(u, conditions & DAMAGE ? damage : GOOD, byte);
    u->last = byte == 0 ? AFTER_NUL : AFTER_DATA;
  }
}

static XSTTY_IRAM void take_back_nul(uart *u) {
  if (u->rx.count == 0 || u->lost) return;
  uint16_t newest = u->received[(u->rx.head + u->rx.count - 1) % u->rx.size];
  if (newest == GOOD || newest == PARITY_ERROR) u->rx.count--;
}

// A break condition that came without its NUL: before it, after it, or again during a long break.
static XSTTY_IRAM void receive_lone_break(uart *u) {
  u->early_damage = 0;
  if (u->last == AFTER_BREAK || u->last == AFTER_BREAK_WITHOUT_NUL) {
    if (u->break_flags < UINT8_MAX) u->break_flags++;
    return;
  }
  if (u->last == AFTER_NUL) take_back_nul(u);
  push(u, BREAK, 0);
  u->break_flags = 1;
  u->last = u->last == AFTER_NUL ? AFTER_BREAK : AFTER_BREAK_WITHOUT_NUL;
}

static XSTTY_IRAM bool awaits_nul(const uart *u) {
  return u->last == AFTER_BREAK_WITHOUT_NUL || (u->last == AFTER_BREAK && u->break_flags == 2);
}

// The FIFO keeps no status for each byte. Errors interrupt at once, so the last byte is the
// suspect.
static XSTTY_IRAM void receive(uart *u, const uint8_t *bytes, int count, uint32_t conditions) {
  int suspect = count - 1;
  if (conditions & XSTTY_HW_BREAK) {
    while (suspect >= 0 && bytes[suspect] != 0) suspect--;
    // That NUL is an earlier break's, if data has followed it.
    if (suspect == 0 && count > 1 && awaits_nul(u)) suspect = -1;
  }

  for (int index = 0; index < count; index++) {
    receive_byte(u, bytes[index], u->early_damage | (index == suspect ? conditions : 0));
    u->early_damage = 0;
  }
  if (count == 0) u->early_damage |= conditions & DAMAGE;
  if (conditions & XSTTY_HW_BREAK && suspect < 0) receive_lone_break(u);
  if (conditions & XSTTY_HW_OVERFLOW) {
    // The UART does not say how many it lost.
    u->lost++;
    report_lost(u);
  }
  if (count) gather(u, count, conditions & XSTTY_HW_RX_QUIET);
}

XSTTY_IRAM void xstty_uart_interrupt(int port) {
  uart *u = enter(port);
  uint8_t bytes[XSTTY_FIFO_SIZE + 8];
  uint32_t conditions = xstty_hw_take_conditions(port);
  // Bytes that are left in the FIFO let the UART tell of the silence after them.
  int count = conditions & ANY_INPUT ? xstty_hw_read(port, bytes, sizeof bytes) : 0;
  // A byte may have arrived damaged between those two lines.
  conditions |= xstty_hw_take_conditions(port);
  if (conditions & (DAMAGE | XSTTY_HW_BREAK | XSTTY_HW_OVERFLOW | XSTTY_HW_RX_QUIET))
    count += xstty_hw_read(port, bytes + count, sizeof bytes - count);

  receive(u, bytes, count, conditions);
  apply_flow(u);
  transmit(u);
  if (conditions & XSTTY_HW_TX_DONE && !has_byte_to_send(u)) u->events |= XSTTY_WRITABLE;
  leave(u);
}

XSTTY_IRAM void xstty_uart_line_interrupt(int port, uint32_t line) {
  uart *u = enter(port);
  u->events |= line;
  if (u->gathered) wake_for_input(u);
  start_break_if_quiet(u);
  leave(u);
}

// Waking the script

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

// The script's calls

const char *xstty_uart_open(int port, const xstty_pins *pins, int receive_size, void *machine) {
  if (uarts[port].open) return "the UART is in use";
  uint16_t *received =
      xstty_hw_allocate(receive_size * sizeof *received + TRANSMIT_SIZE + XSTTY_KEYS);
  if (!received) return "no memory for the UART's buffers";
  uint8_t *queued = (uint8_t *)(received + receive_size);
  uart *u = enter(port);
  *u = (uart){
      .open = true,
      .port = port,
      .flow = {.stop = XSTTY_NO_BYTE, .start = XSTTY_NO_BYTE},
      .received = received,
      .rx = {.size = receive_size},
      .keys = memset(queued + TRANSMIT_SIZE, 0, XSTTY_KEYS),
      .late_key = NO_ENTRY,
      .owed_start = XSTTY_NO_BYTE,
      .queued = queued,
      .tx = {.size = TRANSMIT_SIZE},
      .urgent = XSTTY_NO_BYTE,
      .machine = machine,
  };
  leave(u);
  const char *problem = xstty_hw_open(port, pins);
  if (problem)
    xstty_uart_close(port);
  else
    xstty_uart_set_format(port, &(xstty_format){9600, 8, XSTTY_PARITY_NONE, 1});
  return problem;
}

bool xstty_uart_is_open(int port) { return port >= 0 && port < XSTTY_PORTS && uarts[port].open; }

void xstty_uart_close(int port) {
  xstty_hw_close(port);
  uart *u = enter(port);
  uint16_t *received = u->received;
  *u = (uart){.port = port};
  leave(u);
  free(received);
}

static int clamp(int value, int lowest, int highest) {
  return value < lowest ? lowest : least(value, highest);
}

void xstty_uart_set_format(int port, const xstty_format *format) {
  const xstty_format *old = &uarts[port].format;
  if (format->baud == old->baud && format->data_bits == old->data_bits &&
      format->parity == old->parity && format->stop_bits == old->stop_bits)
    return;
  int bits = 1 + format->data_bits + (format->parity != XSTTY_PARITY_NONE) + format->stop_bits;
  int frames_a_second = format->baud / bits;
  // One more frame is in the shift register.
  int depth = clamp(frames_a_second * TX_FIFO_US / 1000000 - 1, 1, XSTTY_FIFO_SIZE - 1);
  int rx_level = clamp(frames_a_second * RX_FIFO_US / 1000000, 1, HIGHEST_RX_LEVEL);
  // A parity error may be flagged before its byte is stored, when no other must be there to blame.
  if (format->parity != XSTTY_PARITY_NONE && format->baud <= HIGHEST_EXACT_BAUD) rx_level = 1;
  xstty_hw_set_format(port, format, rx_level, (depth + 1) / 2);

  uart *u = enter(port);
  u->format = *format;
  u->fifo_depth = depth;
  u->rx_level = rx_level;
  u->frame_us = bits * 1000000 / format->baud + 1;
  transmit(u);
  leave(u);
}

void xstty_uart_set_flow(int port, const xstty_flow *flow) {
  uart *u = enter(port);
  if (flow->cts != u->flow.cts && !u->cts_masked) xstty_hw_obey_cts(port, flow->cts);
  u->flow = *flow;
  apply_flow(u);
  leave(u);
}

static int next_kind(const uart *u) { return u->received[u->rx.head] & KIND_MASK; }

static void leave_after_taking(uart *u) {
  report_lost(u);
  apply_flow(u);
  leave(u);
}

int xstty_uart_read(int port, uint8_t *bytes, int most) {
  uart *u = enter(port);
  // Copies, since a write to `bytes` could change any of these for all that the compiler knows.
  const uint16_t *next = u->received + u->rx.head, *end = u->received + u->rx.size;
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
  apply_flow(u);
  leave(u);
}

int xstty_uart_write(int port, const uint8_t *bytes, int count) {
  uart *u = enter(port);
  if (u->key_state & FLOW_STOPPED) count = 0;
  int taken = least(count, u->tx.size - u->tx.count), tail = wrap(&u->tx, u->tx.head + u->tx.count);
  int before_end = least(taken, u->tx.size - tail);
  memcpy(u->queued + tail, bytes, before_end);
  memcpy(u->queued, bytes + before_end, taken - before_end);
  u->tx.count += taken;
  if (taken < count) u->wants_room = true;
  transmit(u);
  leave(u);
  return taken;
}

void xstty_uart_write_urgent(int port, uint8_t byte) {
  uart *u = enter(port);
  u->urgent = byte;
  transmit(u);
  leave(u);
}

int xstty_uart_unsent(int port) {
  uart *u = enter(port);
  int in_hardware = xstty_hw_tx_level(port);
  bool is_shifting = in_hardware ? !is_held_by_cts(u) : !xstty_hw_tx_idle(port);
  in_hardware += is_shifting;
  int unsent = u->tx.count + (u->urgent != XSTTY_NO_BYTE) + in_hardware;
  leave(u);
  return unsent;
}

void xstty_uart_pause(int port, bool paused) {
  uart *u = enter(port);
  u->paused = paused;
  transmit(u);
  leave(u);
}

void xstty_uart_obey_keys(int port, const uint8_t *keys, int state) {
  uart *u = enter(port);
  bool was_stopped = u->key_state & FLOW_STOPPED;
  memcpy(u->keys, keys, XSTTY_KEYS);
  u->key_state = state;
  for (int index = 0; index < u->rx.count; index++)
    follow_key(u, u->received[(u->rx.head + index) % u->rx.size]);
  if (u->late_key != NO_ENTRY) follow_key(u, u->late_key);
  if (was_stopped && !(u->key_state & FLOW_STOPPED)) u->events |= XSTTY_WRITABLE;
  transmit(u);
  leave(u);
}

int xstty_uart_is_stopped(int port) {
  uart *u = enter(port);
  int stopped = u->key_state & FLOW_STOPPED;
  leave(u);
  return stopped;
}

int xstty_uart_discard_output(int port) {
  uart *u = enter(port);
  int count = u->tx.count;
  u->tx.count = 0;
  if (count) u->events |= XSTTY_WRITABLE;
  transmit(u);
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
  transmit(u);
  leave(u);
}

void xstty_uart_end_rest(int port) {
  uart *u = enter(port);
  if (u->cts_masked) {
    xstty_hw_mask_cts(port, u->cts_masked = false);
    xstty_hw_obey_cts(port, u->flow.cts);
  }
  u->breaking = NO_BREAK;
  transmit(u);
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
  apply_flow(u);
  leave(u);
}
