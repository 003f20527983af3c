// The register layer for the ESP32, ESP32-S3 and ESP32-C3.
// ESP-IDF's own UART driver is used only to switch a UART on, set its speed and route its pins.
#include "../../xs/post.h"
#include "../courier.h"
#include "driver/gpio.h"
#include "driver/uart.h"
#include "esp_heap_caps.h"
#include "esp_intr_alloc.h"
#include "esp_rom_sys.h"
#include "esp_system.h"
#include "esp_timer.h"
#include "freertos/FreeRTOS.h"
#include "hal/gpio_ll.h"
#include "hal/uart_ll.h"
#include "hal/uart_periph.h"
#include "soc/gpio_pins.h"
#include "uart-core.h"

enum {
  RX_INTERRUPTS = UART_INTR_RXFIFO_FULL | UART_INTR_RXFIFO_TOUT | UART_INTR_RXFIFO_OVF |
                  UART_INTR_PARITY_ERR | UART_INTR_FRAM_ERR | UART_INTR_BRK_DET,
  RX_TIMEOUT_BITS = 15,
  // The transmitter's state lags its TX_DONE flag.
  TX_SETTLE_US = 2,
  // The classic ESP32 cannot divide its APB clock down to the lowest speeds.
  LOWEST_APB_BAUD = 300,
};

#if CONFIG_IDF_TARGET_ESP32
#define USUAL_CLOCK UART_SCLK_APB
#define SLOW_CLOCK UART_SCLK_REF_TICK
#else
#define USUAL_CLOCK UART_SCLK_XTAL
#define SLOW_CLOCK UART_SCLK_XTAL
#endif

typedef struct {
  uint8_t port;
  int8_t gpio;
  uint16_t line;
  bool inverted;
  bool watched;
  bool awaits_high;
} modem_pin;

enum { FIRST_MODEM_PIN = XSTTY_PIN_RTS, MODEM_PINS = XSTTY_PIN_DE - FIRST_MODEM_PIN };

typedef struct {
  uart_dev_t *registers;
  intr_handle_t interrupt;
  esp_timer_handle_t timer;
  uint32_t inversions;
  bool has_cts;
  bool has_driver;
  int8_t driver_gpio;
  bool driver_is_inverted;
  // Copied here, since ESP-IDF's table is in flash.
  uint16_t cts_signal;
  modem_pin modem[MODEM_PINS];
} chip_uart;

static chip_uart chips[XSTTY_PORTS];
static portMUX_TYPE lock = portMUX_INITIALIZER_UNLOCKED;

XSTTY_IRAM void xstty_hw_lock(void) { portENTER_CRITICAL_SAFE(&lock); }
XSTTY_IRAM void xstty_hw_unlock(void) { portEXIT_CRITICAL_SAFE(&lock); }

void *xstty_hw_allocate(size_t count, size_t entry_size) {
  uint32_t access = entry_size == 4 ? MALLOC_CAP_32BIT : MALLOC_CAP_8BIT;
  return heap_caps_malloc(count * entry_size, MALLOC_CAP_INTERNAL | access);
}

// Waking JavaScript

XSTTY_IRAM void xstty_hw_call_courier(void) { xstty_courier_call(); }

bool xstty_hw_post(int port, void *machine) {
  return xstty_post(machine, xstty_uart_deliver, port);
}

XSTTY_IRAM int64_t xstty_hw_now_us(void) { return esp_timer_get_time(); }

// The esp_timer task is shared, and mDNS's callback can block it on a mutex. RS-485 turnaround
// cannot wait that long, so the timer runs in an interrupt handler where possible.
#if CONFIG_ESP_TIMER_SUPPORTS_ISR_DISPATCH_METHOD
#define TIMER_DISPATCH ESP_TIMER_ISR
#else
#define TIMER_DISPATCH ESP_TIMER_TASK
#endif

static XSTTY_IRAM void on_timer(void *port) { xstty_uart_timer((intptr_t)port); }

#if !CONFIG_ESP_TIMER_IN_IRAM
#error "xstty's interrupt handler sets a timer, so it needs CONFIG_ESP_TIMER_IN_IRAM"
#endif

XSTTY_IRAM void xstty_hw_set_timer(int port, int us) {
  esp_timer_stop(chips[port].timer);
  esp_timer_start_once(chips[port].timer, us);
}

// The UART

static XSTTY_IRAM void on_uart_interrupt(void *port) { xstty_uart_interrupt((intptr_t)port); }

XSTTY_IRAM uint32_t xstty_hw_take_conditions(int port) {
  uart_dev_t *registers = chips[port].registers;
  uint32_t status = uart_ll_get_intsts_mask(registers);
  uart_ll_clr_intsts_mask(registers, status);
  if (status & UART_INTR_TX_DONE) esp_rom_delay_us(TX_SETTLE_US);
  return (status & UART_INTR_PARITY_ERR ? XSTTY_HW_PARITY : 0) |
         (status & UART_INTR_FRAM_ERR ? XSTTY_HW_FRAMING : 0) |
         (status & UART_INTR_BRK_DET ? XSTTY_HW_BREAK : 0) |
         (status & UART_INTR_RXFIFO_OVF ? XSTTY_HW_OVERFLOW : 0) |
         (status & UART_INTR_RXFIFO_FULL ? XSTTY_HW_RX_LEVEL : 0) |
         (status & UART_INTR_RXFIFO_TOUT ? XSTTY_HW_RX_QUIET : 0) |
         (status & UART_INTR_TX_DONE ? XSTTY_HW_TX_DONE : 0);
}

XSTTY_IRAM int xstty_hw_read(int port, uint8_t *bytes, int most) {
  int count = uart_ll_get_rxfifo_len(chips[port].registers);
  if (count > most) count = most;
  uart_ll_read_rxfifo(chips[port].registers, bytes, count);
  return count;
}

XSTTY_IRAM void xstty_hw_reset_input(int port) { uart_ll_rxfifo_rst(chips[port].registers); }

XSTTY_IRAM void xstty_hw_write(int port, uint8_t byte) {
  uart_ll_write_txfifo(chips[port].registers, &byte, 1);
  uart_ll_clr_intsts_mask(chips[port].registers, UART_INTR_TX_DONE);
}

XSTTY_IRAM int xstty_hw_tx_level(int port) {
  // Despite its name, this function gives the free space.
  return UART_LL_FIFO_DEF_LEN - uart_ll_get_txfifo_len(chips[port].registers);
}

XSTTY_IRAM bool xstty_hw_tx_idle(int port) { return uart_ll_is_tx_idle(chips[port].registers); }

XSTTY_IRAM void xstty_hw_want_tx_room(int port, bool wanted) {
  uart_dev_t *registers = chips[port].registers;
  // The flag was set before the FIFO was filled. It sets itself again if there is still room.
  uart_ll_clr_intsts_mask(registers, UART_INTR_TXFIFO_EMPTY);
  if (wanted)
    uart_ll_ena_intr_mask(registers, UART_INTR_TXFIFO_EMPTY);
  else
    uart_ll_disable_intr_mask(registers, UART_INTR_TXFIFO_EMPTY);
}

XSTTY_IRAM void xstty_hw_want_tx_done(int port, bool wanted) {
  if (wanted)
    uart_ll_ena_intr_mask(chips[port].registers, UART_INTR_TX_DONE);
  else
    uart_ll_disable_intr_mask(chips[port].registers, UART_INTR_TX_DONE);
}

XSTTY_IRAM void xstty_hw_set_break(int port, bool on) {
  chip_uart *chip = &chips[port];
  uart_ll_inverse_signal(chip->registers, chip->inversions ^ (on ? UART_SIGNAL_TXD_INV : 0));
}

XSTTY_IRAM void xstty_hw_set_driver(int port, bool enabled) {
  const chip_uart *chip = &chips[port];
  if (chip->has_driver)
    gpio_ll_set_level(&GPIO, chip->driver_gpio, enabled != chip->driver_is_inverted);
}

void xstty_hw_obey_cts(int port, bool obeyed) {
  bool gates = obeyed && chips[port].has_cts;
  uart_ll_set_hw_flow_ctrl(chips[port].registers,
                           gates ? UART_HW_FLOWCTRL_CTS : UART_HW_FLOWCTRL_DISABLE, 0);
}

// Flattened, since ESP-IDF does not force this helper inline, and a copy would be in flash.
XSTTY_IRAM __attribute__((flatten)) void xstty_hw_mask_cts(int port, bool masked) {
  const modem_pin *cts = &chips[port].modem[XSTTY_PIN_CTS - FIRST_MODEM_PIN];
  int deasserted = cts->inverted ? GPIO_MATRIX_CONST_ZERO_INPUT : GPIO_MATRIX_CONST_ONE_INPUT;
  gpio_ll_set_input_signal_matrix_source(&GPIO, chips[port].cts_signal,
                                         masked ? deasserted : cts->gpio, false);
}

void xstty_hw_set_format(int port, const xstty_format *format, int rx_level, int tx_level) {
  static const uart_stop_bits_t stops[] = {UART_STOP_BITS_1, UART_STOP_BITS_1_5, UART_STOP_BITS_2};
  static const uart_parity_t parities[] = {UART_PARITY_DISABLE, UART_PARITY_EVEN, UART_PARITY_ODD};
  uart_dev_t *registers = chips[port].registers;
  uart_sclk_t clock = format->baud < LOWEST_APB_BAUD ? SLOW_CLOCK : USUAL_CLOCK;
  uint32_t clock_hz = 0;
  uart_get_sclk_freq(clock, &clock_hz);
  xstty_hw_lock();
#if CONFIG_IDF_TARGET_ESP32
  uart_ll_set_sclk(registers, (soc_module_clk_t)clock);
#endif
  uart_ll_set_data_bit_num(registers, UART_DATA_5_BITS + format->data_bits - 5);
  uart_ll_set_parity(registers, parities[format->parity]);
  uart_ll_set_stop_bits(registers, stops[format->stop_halves - 2]);
  uart_ll_set_rxfifo_full_thr(registers, rx_level);
  uart_ll_set_txfifo_empty_thr(registers, tx_level);
  uart_ll_set_rx_tout(registers, RX_TIMEOUT_BITS);
  // ESP-IDF takes only whole speeds. Dividing a clock that is said to be 1% slower gives 45.45.
  if (format->baud == XSTTY_BAUDOT)
    _uart_ll_set_baudrate(registers, XSTTY_BAUDOT, clock_hz / 100 * 99);
  xstty_hw_unlock();
  if (format->baud != XSTTY_BAUDOT) uart_set_baudrate(port, format->baud);
}

// The modem lines. Unless it is inverted, a pin is low when its line is asserted.

static XSTTY_IRAM bool is_output(const modem_pin *pin) {
  return pin->line & (XSTTY_DTR | XSTTY_RTS);
}

XSTTY_IRAM uint32_t xstty_hw_inputs(int port) {
  uint32_t lines = 0;
  for (const modem_pin *pin = chips[port].modem; pin < chips[port].modem + MODEM_PINS; pin++) {
    if (is_output(pin)) continue;
    bool asserted = pin->gpio == XSTTY_NO_PIN
                        ? pin->line != XSTTY_RI
                        : gpio_ll_get_level(&GPIO, pin->gpio) == pin->inverted;
    if (asserted) lines |= pin->line;
  }
  return lines;
}

XSTTY_IRAM void xstty_hw_set_outputs(int port, uint32_t lines) {
  for (const modem_pin *pin = chips[port].modem; pin < chips[port].modem + MODEM_PINS; pin++) {
    if (is_output(pin) && pin->gpio != XSTTY_NO_PIN)
      gpio_ll_set_level(&GPIO, pin->gpio, ((lines & pin->line) != 0) == pin->inverted);
  }
}

// Edge interrupts can be lost on the classic ESP32 (erratum GPIO-3.14), so this waits for each
// level in turn. The status is latched, so a pulse that is already over still gives two calls.
static void await_level(modem_pin *pin, bool high) {
  pin->awaits_high = high;
  gpio_ll_set_intr_type(&GPIO, pin->gpio, high ? GPIO_INTR_HIGH_LEVEL : GPIO_INTR_LOW_LEVEL);
}

static void on_pin_interrupt(void *argument) {
  modem_pin *pin = argument;
  await_level(pin, !pin->awaits_high);
  xstty_uart_line_interrupt(pin->port, pin->line);
}

static bool configure_pin(int gpio, bool output, bool rests_high) {
  // The level is set before the driver is enabled, so that there is no glitch.
  if (output && gpio_set_level(gpio, rests_high) != ESP_OK) return false;
  bool has_pulls = !output && GPIO_IS_VALID_OUTPUT_GPIO(gpio);
  gpio_config_t config = {
      .pin_bit_mask = 1ULL << gpio,
      .mode = output ? GPIO_MODE_OUTPUT : GPIO_MODE_INPUT,
      .pull_up_en = has_pulls && rests_high,
      .pull_down_en = has_pulls && !rests_high,
  };
  return gpio_config(&config) == ESP_OK;
}

static bool set_up_modem_pin(modem_pin *pin) {
  if (pin->gpio == XSTTY_NO_PIN) return true;
  // Left unconnected, CTS, DSR and DCD read as asserted, so that three wires are enough.
  bool rests_asserted = !is_output(pin) && pin->line != XSTTY_RI;
  return configure_pin(pin->gpio, is_output(pin), rests_asserted == pin->inverted);
}

static bool watch_modem_pin(modem_pin *pin) {
  if (pin->gpio == XSTTY_NO_PIN || is_output(pin)) return true;
  // Not an IRAM service, which other modules' handlers could not share.
  esp_err_t installed = gpio_install_isr_service(0);
  if (installed != ESP_OK && installed != ESP_ERR_INVALID_STATE) return false;
  await_level(pin, !gpio_ll_get_level(&GPIO, pin->gpio));
  return pin->watched = gpio_isr_handler_add(pin->gpio, on_pin_interrupt, pin) == ESP_OK;
}

static const char *set_up_pins(int port, const xstty_pins *pins) {
  static const uint16_t lines[] = {XSTTY_RTS, XSTTY_CTS, XSTTY_DTR, XSTTY_DSR, XSTTY_DCD, XSTTY_RI};
  chip_uart *chip = &chips[port];
  const int8_t *gpio = pins->gpio;
  for (int pin = 0; pin < XSTTY_PINS; pin++) {
    bool may_be_absent = pin >= FIRST_MODEM_PIN && gpio[pin] == XSTTY_NO_PIN;
    if (!may_be_absent && !GPIO_IS_VALID_GPIO(gpio[pin])) return "no such GPIO";
  }
  for (int index = 0; index < MODEM_PINS; index++) {
    int pin = FIRST_MODEM_PIN + index;
    chip->modem[index] = (modem_pin){.port = port,
                                     .gpio = gpio[pin],
                                     .line = lines[index],
                                     .inverted = pins->inverted >> pin & 1};
    if (!set_up_modem_pin(&chip->modem[index])) return "a modem line cannot use its GPIO";
  }

  chip->driver_gpio = gpio[XSTTY_PIN_DE];
  chip->driver_is_inverted = pins->inverted >> XSTTY_PIN_DE & 1;
  if (chip->driver_gpio != XSTTY_NO_PIN) {
    chip->has_driver = configure_pin(chip->driver_gpio, true, chip->driver_is_inverted);
    if (!chip->has_driver) return "de cannot use its GPIO";
  }

  bool rx_inverted = pins->inverted >> XSTTY_PIN_RX & 1;
  chip->has_cts = gpio[XSTTY_PIN_CTS] != XSTTY_NO_PIN;
  chip->cts_signal = UART_PERIPH_SIGNAL(port, SOC_UART_PERIPH_SIGNAL_CTS);
  chip->inversions = (pins->inverted >> XSTTY_PIN_TX & 1 ? UART_SIGNAL_TXD_INV : 0) |
                     (rx_inverted ? UART_SIGNAL_RXD_INV : 0) |
                     (pins->inverted >> XSTTY_PIN_CTS & 1 ? UART_SIGNAL_CTS_INV : 0);
  // TX is at its idle level before its pin is routed.
  xstty_hw_set_break(port, false);
  bool routed = configure_pin(gpio[XSTTY_PIN_RX], false, !rx_inverted) &&
                uart_set_pin(port, gpio[XSTTY_PIN_TX], gpio[XSTTY_PIN_RX], UART_PIN_NO_CHANGE,
                             gpio[XSTTY_PIN_CTS]) == ESP_OK;
  return routed ? NULL : "the UART cannot use its GPIOs";
}

// A restart waits for every UART to empty, open or not, and would end in the watchdog if CTS held
// one.
static void ignore_cts(void) {
  xstty_hw_lock();
  for (int port = 0; port < SOC_UART_HP_NUM; port++)
    if (uart_ll_is_enabled(port))
      uart_ll_set_hw_flow_ctrl(UART_LL_GET_HW(port), UART_HW_FLOWCTRL_DISABLE, 0);
  xstty_hw_unlock();
}

const char *xstty_hw_open(int port, const xstty_pins *pins) {
  if (port >= SOC_UART_HP_NUM) return "this chip has no such UART";
  if (uart_is_driver_installed(port)) return "the debugger, or another module, has this UART";
  if (!xstty_courier_add(xstty_uart_courier)) return "no memory for the UART's task";
  // It refuses a second time, which does no harm.
  esp_register_shutdown_handler(ignore_cts);

  uart_config_t config = {
      .baud_rate = 9600,
      .data_bits = UART_DATA_8_BITS,
      .stop_bits = UART_STOP_BITS_1,
      .source_clk = USUAL_CLOCK,
  };
  if (uart_param_config(port, &config) != ESP_OK) return "the UART cannot be switched on";
  chip_uart *chip = &chips[port];
  chip->registers = UART_LL_GET_HW(port);
  uart_ll_disable_intr_mask(chip->registers, UART_LL_INTR_MASK);
  const char *problem = set_up_pins(port, pins);
  if (problem) return problem;
  esp_timer_create_args_t timer = {.callback = on_timer,
                                   .arg = (void *)(intptr_t)port,
                                   .dispatch_method = TIMER_DISPATCH,
                                   .name = "xstty"};
  if (esp_timer_create(&timer, &chip->timer) != ESP_OK) return "no memory for the UART's timer";

  // Routing RX may have looked like a start bit.
  xstty_hw_reset_input(port);
  uart_ll_clr_intsts_mask(chip->registers, UART_LL_INTR_MASK);
  if (esp_intr_alloc(uart_periph_signal[port].irq, ESP_INTR_FLAG_IRAM, on_uart_interrupt,
                     (void *)(intptr_t)port, &chip->interrupt) != ESP_OK)
    return "no interrupt is free for the UART";
  for (int index = 0; index < MODEM_PINS; index++)
    if (!watch_modem_pin(&chip->modem[index])) return "no interrupt is free for the modem lines";
  uart_ll_ena_intr_mask(chip->registers, RX_INTERRUPTS);
  return NULL;
}

// The outputs stay driven, at rest: a floating pin could be taken for anything.
void xstty_hw_close(int port) {
  chip_uart *chip = &chips[port];
  if (!chip->registers) return;
  xstty_hw_lock();
  uart_ll_disable_intr_mask(chip->registers, UART_LL_INTR_MASK);
  xstty_hw_set_break(port, false);
  xstty_hw_set_outputs(port, 0);
  xstty_hw_set_driver(port, false);
  xstty_hw_unlock();
  if (chip->interrupt) esp_intr_free(chip->interrupt);
  if (chip->timer) {
    esp_timer_stop(chip->timer);
    esp_timer_delete(chip->timer);
  }
  for (int index = 0; index < MODEM_PINS; index++)
    if (chip->modem[index].watched) gpio_isr_handler_remove(chip->modem[index].gpio);
  *chip = (chip_uart){0};
}
