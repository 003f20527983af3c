// What the three files of the UART core share. Whatever takes a `uart` needs the lock.
#pragma once

#include "uart-core.h"

// A ring entry is a fault as hal/serial-port.ts encodes it. A good byte is the value of kind GOOD.
enum { GOOD, PARITY_ERROR, FRAMING_ERROR, BREAK, OVERRUN, SILENCE, KIND_MASK = 7, VALUE_SHIFT = 3 };

enum {
  MOST_IN_ONE_OVERRUN = UINT16_MAX >> VALUE_SHIFT,
  TRANSMIT_SIZE = 2048,
  THROTTLE_LEVEL = 768,  // PORT_THROTTLE_LEVEL
  // As in host-sim/hal/gatherer.ts.
  GATHER_LEVEL = 704,
  LONGEST_GATHER_US = 19900,
  // A higher threshold leaves the handler too little time at high speeds.
  HIGHEST_RX_LEVEL = 32,
  RX_FIFO_US = 900,
  RX_QUIET_BITS = 15,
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
  int bit_us;
  // With mark or space parity, where that bit is in what the UART takes for data, and its value.
  uint8_t stick_mask;
  uint8_t stick_value;
  int rx_level;

  xstty_rx_entry *received;
  ring rx;
  uint32_t lost;
  // Entries since JavaScript was last woken, and when it must be at the latest.
  int gathered;
  int64_t wake_by_us;
  // Times at which the timer has work to do, or zero.
  int64_t wake_at_us;
  int64_t silence_at_us;
  int64_t recheck_tx_at_us;
  int silence_tenths;
  // From the arrival of one byte to the latest arrival of the next that is no silence.
  int silence_us;
  // A silence that found no room in the ring.
  bool owes_silence;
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

  xstty_tx_entry *queued;
  ring tx;
  int urgent;
  int fifo_depth;
  bool paused;
  bool wants_room;
  // A byte has been written since the UART last flagged the end of output.
  bool awaits_tx_done;
  bool is_tx_done;
  enum { NO_BREAK, BREAK_WANTED, BREAKING, RESTING } breaking;
  bool cts_masked;

  // RS-485.
  bool has_driver;
  bool driving;
  bool drops_echo;
  uint32_t own_echoes;

  uint32_t requested_lines;
  uint32_t driven_lines;

  void *machine;
  uint32_t events;
} uart;

// Always inlined, so that no copy is left in flash.
#define XSTTY_INLINE static inline __attribute__((always_inline))

XSTTY_INLINE int least(int one, int other) { return one < other ? one : other; }

XSTTY_INLINE int wrap(const ring *r, int index) {
  return index < r->size ? index : index - r->size;
}

XSTTY_INLINE int ring_push(ring *r) { return wrap(r, r->head + r->count++); }

XSTTY_INLINE int ring_pop(ring *r) {
  int index = r->head;
  r->head = wrap(r, index + 1);
  r->count--;
  return index;
}

// uart-transmit.c
void xstty_transmit(uart *u);
void xstty_apply_flow(uart *u);
bool xstty_has_byte_to_send(const uart *u);
bool xstty_is_tx_idle(const uart *u);
bool xstty_is_held_by_cts(const uart *u);
void xstty_start_break_if_quiet(uart *u);

// uart-receive.c
void xstty_take_input(uart *u, uint32_t conditions);
int xstty_follow_key(const uint8_t *keys, int state, int entry);
void xstty_report_lost(uart *u);
void xstty_wake_for_input(uart *u);
void xstty_mark_silence_before(uart *u, int64_t arrival_us);

// uart-core.c
void xstty_set_timer(uart *u);
