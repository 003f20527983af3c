// Tasks, resets, time and USB, for fake-idf.h.
#include <semaphore.h>

#include "../../../hal/esp32/uart/uart-core.h"
#include "../../../hal/sockets/sockets-core.h"
#include "../../../hal/xs/post.h"
#include "fake-idf.h"
#include "host.h"

const char *esp_err_to_name(esp_err_t error) { return error == ESP_OK ? "ESP_OK" : "ESP_FAIL"; }

static sem_t notice;
static void (*task_body)(void *);

static void *run_task(void *argument) {
  task_body(argument);
  return NULL;
}

void xTaskCreate(void (*run)(void *), const char *name, int stack, void *argument, int priority,
                 TaskHandle_t *task) {
  pthread_t thread;
  task_body = run;
  *task = &notice;
  if (sem_init(&notice, 0, 0) || pthread_create(&thread, NULL, run_task, argument)) abort();
}

void xTaskNotifyGive(TaskHandle_t task) { sem_post(task); }
void ulTaskNotifyTake(bool clears, int ticks) { sem_wait(&notice); }

// postUart(port), as uart-chip.c does it.
void xstty_fake_post_uart(xsMachine *the) {
  xstty_post(the, xstty_uart_deliver, xsToInteger(xsArg(0)));
}

// Resets and time

extern uint8_t __start_rtc_memory[], __stop_rtc_memory[];
static esp_reset_reason_t reset_reason;
static int64_t now_us;

// reset(powerSoftwareOrPanic, rtcMemoryInHex). RTC memory that is not given gets random contents.
void xstty_fake_reset(xsMachine *the) {
  const esp_reset_reason_t reasons[] = {ESP_RST_POWERON, ESP_RST_SW, ESP_RST_PANIC};
  reset_reason = reasons[xsToInteger(xsArg(0))];
  const char *hex = xsToString(xsArg(1));
  for (uint8_t *byte = __start_rtc_memory; byte < __stop_rtc_memory; byte++) {
    *byte = rand();
    if (sscanf(hex, "%2hhx", byte) == 1) hex += 2;
  }
}

esp_reset_reason_t esp_reset_reason(void) { return reset_reason; }

// On a real chip, a socket left open at a restart leaves its peer hanging. Here the OS would close
// it and hide the bug.
static void check_no_connection_is_left(void) {
  if (xstty_sockets_free() == XSTTY_SOCKETS) return;
  host_write("\n!panic a socket was still open at a restart\n");
  _exit(EXIT_FAILURE);
}

void esp_restart(void) {
  check_no_connection_is_left();
  printf("{\"type\":\"restart\",\"text\":\"");
  for (uint8_t *byte = __start_rtc_memory; byte < __stop_rtc_memory; byte++) printf("%02x", *byte);
  host_write("\"}\n");
  for (;;) pause();
}

uint32_t esp_rom_crc32_le(uint32_t crc, const uint8_t *bytes, uint32_t length) {
  while (length-- > 0) crc = 31 * crc + *bytes++;
  return crc;
}

void xstty_fake_set_time(xsMachine *the) { now_us = 1000 * xsToNumber(xsArg(0)); }
int64_t esp_timer_get_time(void) { return now_us; }

// USB: one packet at a time each way.

enum { PACKET = 64 };

static void (*on_usb)(void *);
static uint8_t from_host[PACKET], to_host[PACKET];
static int from_host_count, to_host_count;
static bool is_flushed;

esp_err_t esp_intr_alloc(int source, int flags, void (*handler)(void *), void *argument,
                         void *out) {
  on_usb = handler;
  return ESP_OK;
}

int usb_serial_jtag_ll_read_rxfifo(uint8_t *bytes, int most) {
  int count = most < from_host_count ? most : from_host_count;
  memcpy(bytes, from_host, count);
  memmove(from_host, from_host + count, from_host_count -= count);
  return count;
}

int usb_serial_jtag_ll_write_txfifo(const uint8_t *bytes, int count) {
  int taken = 0;
  while (!is_flushed && taken < count && to_host_count < PACKET)
    to_host[to_host_count++] = bytes[taken++];
  return taken;
}

void usb_serial_jtag_ll_txfifo_flush(void) { is_flushed = true; }

// usbSend(bytes, length): returns how many bytes were accepted.
void xstty_fake_usb_send(xsMachine *the) {
  int length = xsToInteger(xsArg(1));
  int count = from_host_count > 0 || !on_usb ? 0 : length < PACKET ? length : PACKET;
  xsResult = xsGet(xsArg(0), xsID("buffer"));
  if (count > 0) {
    memcpy(from_host, xsToArrayBuffer(xsResult), from_host_count = count);
    on_usb(NULL);
  }
  xsResult = xsInteger(count);
}

void xstty_fake_usb_collect(xsMachine *the) {
  xsResult = xsArrayBuffer(to_host, is_flushed ? to_host_count : 0);
  if (!is_flushed) return;
  to_host_count = 0;
  is_flushed = false;
  on_usb(NULL);
}
