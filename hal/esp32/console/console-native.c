// Which of the console's two ports are free, and the USB-Serial-JTAG port a packet at a time.
// ESP-IDF's driver for it drops input, uncounted, when its buffer is full. Here a packet stays in
// the chip until JavaScript reads it, and USB holds the host back meanwhile.
#include "../../xs/arguments.h"
#include "../../xs/callback.h"
#include "../../xs/post.h"
#include "../courier.h"
#include "driver/uart.h"
#include "sdkconfig.h"

#if defined(mxDebug) || defined(mxInstrument)
#define HAS_DEBUGGER true
#else
#define HAS_DEBUGGER false
#endif

// The SDK's debugger listens on both ports of an S3. Elsewhere it takes UART0, or else USB.
#if CONFIG_IDF_TARGET_ESP32S3
#define DEBUGGER_HAS_UART HAS_DEBUGGER
#define DEBUGGER_HAS_USB HAS_DEBUGGER
#else
#define DEBUGGER_HAS_UART (HAS_DEBUGGER && uart_is_driver_installed(UART_NUM_0))
#define DEBUGGER_HAS_USB (HAS_DEBUGGER && !DEBUGGER_HAS_UART)
#endif

void xstty_console_uart_is_free(xsMachine *the) { xsmcSetBoolean(xsResult, !DEBUGGER_HAS_UART); }

#if CONFIG_SOC_USB_SERIAL_JTAG_SUPPORTED

#include "esp_intr_alloc.h"
#include "freertos/FreeRTOS.h"
#include "soc/interrupts.h"
// By path, since the SDK's makefile does not know of these folders.
#if CONFIG_IDF_TARGET_ESP32S3
#include "esp_hal_usb/esp32s3/include/hal/usb_serial_jtag_ll.h"
#else
#include "esp_hal_usb/esp32c3/include/hal/usb_serial_jtag_ll.h"
#endif

enum {
  RECEIVED = USB_SERIAL_JTAG_INTR_SERIAL_OUT_RECV_PKT,
  COLLECTED = USB_SERIAL_JTAG_INTR_SERIAL_IN_EMPTY,
  // A host keeps a full packet of 64 to itself until a shorter one follows.
  LONGEST_PACKET = 63,
};

static xstty_callback on_ready;
static portMUX_TYPE lock = portMUX_INITIALIZER_UNLOCKED;
static enum { QUIET, DUE, POSTED } wake_up;

static void on_interrupt(void *unused) {
  (void)unused;
  usb_serial_jtag_ll_clr_intsts_mask(RECEIVED | COLLECTED);
  portENTER_CRITICAL_ISR(&lock);
  if (wake_up == QUIET) wake_up = DUE;
  portEXIT_CRITICAL_ISR(&lock);
  xstty_courier_call();
}

static bool change_wake_up(unsigned from, unsigned to) {
  portENTER_CRITICAL(&lock);
  bool changes = wake_up == from;
  if (changes) wake_up = to;
  portEXIT_CRITICAL(&lock);
  return changes;
}

static void deliver(int unused) {
  change_wake_up(POSTED, QUIET);
  xstty_callback_call(&on_ready, unused);
}

static bool wake_script(void) {
  if (!change_wake_up(DUE, POSTED) || xstty_post(on_ready.machine, deliver, 0)) return true;
  change_wake_up(POSTED, DUE);
  return false;
}

// The port is on from reset, and CONFIG_USJ_ENABLE_USB_SERIAL_JTAG leaves it so.
static bool usb_open(xsMachine *the) {
  if (on_ready.machine || DEBUGGER_HAS_USB || !xstty_courier_add(wake_script)) return false;
  xstty_callback_keep(&on_ready, the, 0);
  usb_serial_jtag_ll_disable_intr_mask(UINT32_MAX);
  if (esp_intr_alloc(ETS_USB_SERIAL_JTAG_INTR_SOURCE, 0, on_interrupt, NULL, NULL) != ESP_OK)
    return false;
  usb_serial_jtag_ll_ena_intr_mask(RECEIVED | COLLECTED);
  return true;
}

static int usb_read(uint8_t *bytes, int most) {
  return usb_serial_jtag_ll_read_rxfifo(bytes, most);
}

static int usb_write(const uint8_t *bytes, int count) {
  int taken =
      usb_serial_jtag_ll_write_txfifo(bytes, count < LONGEST_PACKET ? count : LONGEST_PACKET);
  if (taken > 0) usb_serial_jtag_ll_txfifo_flush();
  return taken;
}

#else

#define usb_open(the) false
#define usb_read(bytes, most) ((void)(bytes), 0)
#define usb_write(bytes, count) ((void)(bytes), 0)

#endif

// open(onReady), which returns whether there is a port to be had.
void xstty_usb_open(xsMachine *the) {
  bool opened = usb_open(the);
  xsmcSetBoolean(xsResult, opened);
}

// read(target, length)
void xstty_usb_read(xsMachine *the) {
  int length = xstty_integer(the, 1);
  xstty_return(the, usb_read(xstty_bytes(the, 0, 0, length, 1), length));
}

// write(source, length)
void xstty_usb_write(xsMachine *the) {
  int length = xstty_integer(the, 1);
  xstty_return(the, usb_write(xstty_bytes(the, 0, 0, length, 0), length));
}
