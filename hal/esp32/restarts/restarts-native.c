// Why the chip restarted, with a note in the RTC's memory, which a restart leaves alone.
#include <string.h>

#include "../../xs/arguments.h"
#include "esp_attr.h"
#include "esp_heap_caps.h"
#include "esp_rom_crc.h"
#include "esp_system.h"

// In the order of KINDS in restarts.ts.
enum {
  POWER_ON,
  RESET_PIN,
  REQUESTED,
  EXCEPTION,
  OUT_OF_MEMORY,
  STACK_OVERFLOW,
  WATCHDOG,
  BROWN_OUT,
  PANIC,
  NOT_NOTED,
};

typedef struct {
  uint8_t count;
  uint8_t kind;
  // Printable ASCII.
  char detail[122];
} note;

static RTC_NOINIT_ATTR note kept;
// After a loss of power that memory holds noise.
static RTC_NOINIT_ATTR uint32_t checksum;
// An allocation has just failed. XS may then be too starved to say so itself.
static RTC_NOINIT_ATTR uint32_t starved;

static uint32_t checksum_of_note(void) {
  return ~esp_rom_crc32_le(0, (uint8_t *)&kept, sizeof kept);
}

static void keep(int kind, const char *detail) {
  size_t length = 0;
  for (; detail[length] && length < sizeof kept.detail - 1; length++)
    kept.detail[length] = detail[length] >= ' ' && detail[length] <= '~' ? detail[length] : '?';
  kept.detail[length] = '\0';
  kept.kind = kind;
  checksum = checksum_of_note();
}

static IRAM_ATTR void on_failed_allocation(size_t size, uint32_t capabilities, const char *caller) {
  (void)size;
  (void)capabilities;
  (void)caller;
  starved = true;
}

static int last_kind(void) {
  switch (esp_reset_reason()) {
    case ESP_RST_SW:
      // An overflow of either stack is the one abort that the SDK keeps from its hook.
      return kept.kind != NOT_NOTED ? kept.kind : starved ? OUT_OF_MEMORY : STACK_OVERFLOW;
    case ESP_RST_PANIC:
    case ESP_RST_CPU_LOCKUP:
      return starved ? OUT_OF_MEMORY : PANIC;
    case ESP_RST_INT_WDT:
    case ESP_RST_TASK_WDT:
    case ESP_RST_WDT:
      return WATCHDOG;
    case ESP_RST_BROWNOUT:
    case ESP_RST_PWR_GLITCH:
      return BROWN_OUT;
    case ESP_RST_EXT:
    case ESP_RST_USB:
    case ESP_RST_JTAG:
      return RESET_PIN;
    default:
      return POWER_ON;
  }
}

// Returns the last restart's kind as a digit, followed by its detail, and starts a new note.
void xstty_restarts_take(xsMachine *the) {
  if (checksum != checksum_of_note()) {
    kept = (note){.kind = REQUESTED};
    starved = false;
  }
  char text[1 + sizeof kept.detail] = {'0' + last_kind()};
  if (last_kind() == EXCEPTION) strcpy(text + 1, kept.detail);
  keep(NOT_NOTED, "");
  starved = false;
  heap_caps_register_failed_alloc_callback(on_failed_allocation);
  xsmcSetString(xsResult, text);
}

// note(kind, detail)
void xstty_restarts_note(xsMachine *the) {
  int kind = xstty_integer_between(the, 0, POWER_ON, PANIC, "the kind");
  keep(kind, xsmcToString(xsArg(1)));
}

// JavaScript has lived through any shortage so far.
void xstty_restarts_survived(xsMachine *the) {
  (void)the;
  starved = false;
}

void xstty_restarts_read_count(xsMachine *the) { xstty_return(the, kept.count); }

void xstty_restarts_write_count(xsMachine *the) {
  kept.count = xstty_integer_between(the, 0, 0, UINT8_MAX, "the count");
  checksum = checksum_of_note();
}

void xstty_restarts_restart(xsMachine *the) {
  (void)the;
  keep(REQUESTED, "");
  esp_restart();
}
