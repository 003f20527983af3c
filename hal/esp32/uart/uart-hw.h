// The register layer: all that the UART core asks of the chip. uart-chip.c implements it for the
// ESP32 family, and the tests implement it with a model.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// Whatever the interrupt handler calls must stay in RAM, since flash is away while it is written.
#if ESP32
#include "esp_attr.h"
#include "sdkconfig.h"
#define XSTTY_IRAM IRAM_ATTR
#else
#define XSTTY_IRAM
#endif

// The classic ESP32 is short of data RAM, so its ring buffers use 32-bit entries. They can then go
// in spare instruction RAM, which allows only 32-bit access.
#if CONFIG_IDF_TARGET_ESP32
typedef volatile uint32_t xstty_rx_entry, xstty_tx_entry;
#else
typedef uint16_t xstty_rx_entry;
typedef uint8_t xstty_tx_entry;
#endif

enum { XSTTY_PORTS = 3, XSTTY_FIFO_SIZE = 128, XSTTY_NO_PIN = -1 };

// As in hal/modem-lines.ts.
enum {
  XSTTY_DTR = 0002,
  XSTTY_RTS = 0004,
  XSTTY_CTS = 0040,
  XSTTY_DCD = 0100,
  XSTTY_RI = 0200,
  XSTTY_DSR = 0400,
};

// In the order of PIN_NAMES in hal/pins.ts.
enum {
  XSTTY_PIN_TX,
  XSTTY_PIN_RX,
  XSTTY_PIN_RTS,
  XSTTY_PIN_CTS,
  XSTTY_PIN_DTR,
  XSTTY_PIN_DSR,
  XSTTY_PIN_DCD,
  XSTTY_PIN_RI,
  XSTTY_PIN_DE,
  XSTTY_PINS
};

// Conditions that the UART latches.
enum {
  XSTTY_HW_PARITY = 1,
  XSTTY_HW_FRAMING = 2,
  XSTTY_HW_BREAK = 4,
  XSTTY_HW_OVERFLOW = 8,
  XSTTY_HW_TX_DONE = 16,
  XSTTY_HW_RX_LEVEL = 32,
  XSTTY_HW_RX_QUIET = 64,
};

typedef struct {
  int8_t gpio[XSTTY_PINS];
  uint16_t inverted;  // A bit for each pin.
} xstty_pins;

// The last two are the core's own: it gives the UART one more data bit instead.
typedef enum {
  XSTTY_PARITY_NONE,
  XSTTY_PARITY_EVEN,
  XSTTY_PARITY_ODD,
  XSTTY_PARITY_SPACE,
  XSTTY_PARITY_MARK
} xstty_parity;

// As a speed, this stands for 45.45.
enum { XSTTY_BAUDOT = 45 };

typedef struct {
  int32_t baud;
  uint8_t data_bits;
  uint8_t parity;
  uint8_t stop_halves;
} xstty_format;

// These are called from the JavaScript task, without the lock.

// Starts with TX idle and DTR, RTS and DE deasserted. Returns why it cannot, or NULL.
const char *xstty_hw_open(int port, const xstty_pins *pins);
// No interrupt comes after this.
void xstty_hw_close(int port);
// Interrupts come at `rx_level` bytes received or a short silence, and below `tx_level` to send.
void xstty_hw_set_format(int port, const xstty_format *format, int rx_level, int tx_level);
// Memory that an interrupt handler can always reach, for free() to release.
void *xstty_hw_allocate(size_t count, size_t entry_size);

// These are called with the lock held, from the interrupt handler too.

// Reads and clears the latched conditions.
uint32_t xstty_hw_take_conditions(int port);
int xstty_hw_read(int port, uint8_t *bytes, int most);
// Empties the receive FIFO, which after an overflow gives wrong bytes until then.
void xstty_hw_reset_input(int port);
// Also clears XSTTY_HW_TX_DONE.
void xstty_hw_write(int port, uint8_t byte);
int xstty_hw_tx_level(int port);
// It lags the transmitter, so it is true for a moment as the FIFO's last byte starts.
bool xstty_hw_tx_idle(int port);
void xstty_hw_want_tx_room(int port, bool wanted);
// Enables or masks XSTTY_HW_TX_DONE; while masked, it is not reported either. Some UARTs assert it
// for as long as the TX FIFO is empty, which would cause an interrupt storm.
void xstty_hw_want_tx_done(int port, bool wanted);
void xstty_hw_set_break(int port, bool on);
void xstty_hw_obey_cts(int port, bool obeyed);
// While masked, the transmitter sees CTS as deasserted. xstty_hw_inputs still sees the pin.
void xstty_hw_mask_cts(int port, bool masked);
uint32_t xstty_hw_inputs(int port);
void xstty_hw_set_outputs(int port, uint32_t lines);
void xstty_hw_set_driver(int port, bool enabled);
int64_t xstty_hw_now_us(void);
// Has xstty_uart_timer called after this long, in place of any call that was still to come.
void xstty_hw_set_timer(int port, int us);

// These are called from anywhere.

void xstty_hw_lock(void);
void xstty_hw_unlock(void);
// Has xstty_uart_courier called soon, from a task. Called without the lock.
void xstty_hw_call_courier(void);
// Queues a call of xstty_uart_deliver in the JavaScript task. Returns false if the queue is full.
bool xstty_hw_post(int port, void *machine);
