// The sending half of the UART core: the FIFO, breaks, the RS-485 driver, and holding the far end
// back.
#include "uart-state.h"

// RS-485

static XSTTY_IRAM void set_driver(uart *u, bool enabled) {
  if (!u->has_driver || enabled == u->driving) return;
  if (!enabled) xstty_hw_set_driver(u->port, false);
  // What is in the FIFO came before the change, which decides whether it is our own echo.
  if (u->drops_echo) xstty_take_input(u, XSTTY_HW_RX_LEVEL);
  if (enabled) xstty_hw_set_driver(u->port, true);
  u->driving = enabled;
  // The flag for the end of output may just have been taken with those bytes.
  if (!enabled) u->events |= XSTTY_WRITABLE;
}

// Transmitting

XSTTY_IRAM bool xstty_has_byte_to_send(const uart *u) {
  bool is_held = u->paused || u->key_state & FLOW_STOPPED;
  return u->breaking == NO_BREAK && (u->urgent != XSTTY_NO_BYTE || (u->tx.count && !is_held));
}

XSTTY_IRAM bool xstty_is_tx_idle(const uart *u) {
  return !u->awaits_tx_done && xstty_hw_tx_idle(u->port);
}

XSTTY_IRAM bool xstty_is_held_by_cts(const uart *u) {
  return u->cts_masked || (u->flow.cts && !(xstty_hw_inputs(u->port) & XSTTY_CTS));
}

// A break is TX inverted, so it waits until the FIFO has emptied. If CTS prevents that, the FIFO
// must stay held until the break is over, whatever CTS does.
XSTTY_IRAM void xstty_start_break_if_quiet(uart *u) {
  if (u->breaking != BREAK_WANTED) return;
  if (!xstty_is_tx_idle(u)) {
    if (!xstty_is_held_by_cts(u)) return;
    xstty_hw_mask_cts(u->port, u->cts_masked = true);
  }
  u->breaking = BREAKING;
  set_driver(u, true);
  xstty_hw_set_break(u->port, true);
}

static XSTTY_IRAM void fill_fifo(uart *u, int room) {
  // set_driver may read the RX FIFO, and a STOP character there pauses output.
  set_driver(u, true);
  if (!xstty_has_byte_to_send(u)) return;
  int port = u->port, keep = ~u->stick_mask, stuck = u->stick_value;
  if (u->urgent != XSTTY_NO_BYTE) {
    xstty_hw_write(port, (u->urgent & keep) | stuck);
    u->urgent = XSTTY_NO_BYTE;
    room--;
  }
  for (int left = xstty_has_byte_to_send(u) ? least(room, u->tx.count) : 0; left > 0; left--)
    xstty_hw_write(port, (u->queued[ring_pop(&u->tx)] & keep) | stuck);
  if (!u->awaits_tx_done) xstty_hw_want_tx_done(port, u->awaits_tx_done = true);
}

// What is in the FIFO cannot be called back, so it is kept shallow.
XSTTY_IRAM void xstty_transmit(uart *u) {
  xstty_start_break_if_quiet(u);
  int room = u->fifo_depth - xstty_hw_tx_level(u->port);
  if (room > 0 && xstty_has_byte_to_send(u)) fill_fifo(u, room);
  xstty_hw_want_tx_room(u->port, xstty_has_byte_to_send(u));
  if (u->driving && u->breaking == NO_BREAK && xstty_is_tx_idle(u)) set_driver(u, false);
  if (u->wants_room && u->tx.count <= TRANSMIT_SIZE / 4) {
    u->wants_room = false;
    u->events |= XSTTY_WRITABLE;
  }
}

// Flow control

XSTTY_IRAM void xstty_apply_flow(uart *u) {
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
  xstty_transmit(u);
}
