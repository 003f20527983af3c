// The portable core of the UART driver: rings, error tagging, flow control and wake-ups.
// hal/serial-port.ts gives the contract. A port is its UART's number.
#pragma once

#include "uart-hw.h"

enum { XSTTY_NO_BYTE = -1, XSTTY_KEYS = 256 };

// What JavaScript is woken for. The modem lines that changed are in the same word.
enum { XSTTY_READABLE = 1 << 12, XSTTY_WRITABLE = 1 << 13 };

typedef struct {
  bool cts;
  bool rts;
  int16_t stop;
  int16_t start;
} xstty_flow;

// For the JavaScript task. All but the first two need an open port.

const char *xstty_uart_open(int port, const xstty_pins *pins, int receive_size, void *machine);
bool xstty_uart_is_open(int port);
void xstty_uart_close(int port);
void xstty_uart_set_format(int port, const xstty_format *format);
void xstty_uart_set_flow(int port, const xstty_flow *flow);
int xstty_uart_read(int port, uint8_t *bytes, int most);
int xstty_uart_read_fault(int port);
int xstty_uart_receive_room(int port);
void xstty_uart_throttle(int port, bool held);
int xstty_uart_write(int port, const uint8_t *bytes, int count);
void xstty_uart_write_urgent(int port, uint8_t byte);
int xstty_uart_unsent(int port);
void xstty_uart_pause(int port, bool paused);
void xstty_uart_obey_keys(int port, const uint8_t *keys, int state);
int xstty_uart_is_stopped(int port);
void xstty_uart_mark_silences(int port, int tenths_of_a_character);
void xstty_uart_drop_echo(int port, bool drops);
int xstty_uart_own_echoes(int port);
int xstty_uart_discard_output(int port);
// Once a break is switched off, nothing is sent until the rest after it is ended.
void xstty_uart_set_break(int port, bool on);
void xstty_uart_end_rest(int port);
int xstty_uart_get_lines(int port);
void xstty_uart_set_lines(int port, uint32_t mask, uint32_t levels);
// What has happened since the last call. Taking it allows the next wake-up.
uint32_t xstty_uart_take_events(int port);

// For the register layer.

void xstty_uart_interrupt(int port);
void xstty_uart_line_interrupt(int port, uint32_t line);
// Called from a task or an interrupt handler, possibly once more after the port has closed.
void xstty_uart_timer(int port);
// Posts the wake-ups that are due. Returns false if it must be called again, a little later.
bool xstty_uart_courier(void);
// Calls JavaScript. It is in uart-native.c, since the core knows nothing of XS.
void xstty_uart_deliver(int port);
