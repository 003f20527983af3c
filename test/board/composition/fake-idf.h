// Fakes of the ESP-IDF and Moddable SDK APIs that the board's native code uses, for a C3. Names and
// constants match the originals.
#pragma once

#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <unistd.h>

#define CONFIG_IDF_TARGET "esp32c3"
#define CONFIG_SOC_USB_SERIAL_JTAG_SUPPORTED 1
#define IRAM_ATTR
#define RTC_NOINIT_ATTR __attribute__((section("rtc_memory")))

typedef void (*modMessageDeliver)(void *the, void *refcon, uint8_t *message, uint16_t length);
int modMessagePostToMachine(void *the, uint8_t *message, uint16_t length,
                            modMessageDeliver callback, void *refcon);

typedef int esp_err_t;
enum {
  ESP_OK,
  ESP_FAIL = -1,
  ESP_ERR_INVALID_ARG = 0x102,
  ESP_ERR_INVALID_STATE = 0x103,
  ESP_ERR_ESP_NETIF_DHCP_ALREADY_STOPPED = 0x5005,
};
const char *esp_err_to_name(esp_err_t error);

// FreeRTOS, with a thread for the one task that the firmware makes.

typedef void *TaskHandle_t;
typedef int BaseType_t;
typedef pthread_mutex_t portMUX_TYPE;
enum { pdFALSE, pdTRUE, portMAX_DELAY = -1 };
#define portMUX_INITIALIZER_UNLOCKED PTHREAD_MUTEX_INITIALIZER
#define portENTER_CRITICAL pthread_mutex_lock
#define portEXIT_CRITICAL pthread_mutex_unlock
#define portENTER_CRITICAL_ISR pthread_mutex_lock
#define portEXIT_CRITICAL_ISR pthread_mutex_unlock
#define portYIELD_FROM_ISR(woken) (void)(woken)
#define xPortInIsrContext() true
#define vTaskDelay(ticks) usleep(1000 * (ticks))
#define vTaskNotifyGiveFromISR(task, woken) xTaskNotifyGive(task)
void xTaskCreate(void (*run)(void *), const char *name, int stack, void *argument, int priority,
                 TaskHandle_t *task);
void xTaskNotifyGive(TaskHandle_t task);
void ulTaskNotifyTake(bool clears, int ticks);

// The system

typedef enum {
  ESP_RST_POWERON = 1,
  ESP_RST_EXT,
  ESP_RST_SW,
  ESP_RST_PANIC,
  ESP_RST_INT_WDT,
  ESP_RST_TASK_WDT,
  ESP_RST_WDT,
  ESP_RST_BROWNOUT = 9,
  ESP_RST_USB = 11,
  ESP_RST_JTAG,
  ESP_RST_PWR_GLITCH = 14,
  ESP_RST_CPU_LOCKUP,
} esp_reset_reason_t;
esp_reset_reason_t esp_reset_reason(void);
void esp_restart(void);
int64_t esp_timer_get_time(void);
uint32_t esp_rom_crc32_le(uint32_t crc, const uint8_t *bytes, uint32_t length);
#define esp_gpio_is_reserved(mask) (((mask)&0x3f000) != 0)
// Fixed values, since the host's free memory says nothing about a chip's.
#define heap_caps_get_free_size(kind) (1 << 20)
#define heap_caps_get_minimum_free_size(kind) (1 << 20)
#define heap_caps_register_failed_alloc_callback(callback) (void)(callback)

// OTA. This fake has no second slot and rejects updates; the simulator and the emulator test those.

typedef struct {
  uint32_t size;
} esp_partition_t;
typedef uint32_t esp_ota_handle_t;
typedef enum { ESP_OTA_IMG_PENDING_VERIFY = 1, ESP_OTA_IMG_ABORTED = 4 } esp_ota_img_states_t;
#define esp_ota_get_running_partition() (&(const esp_partition_t){0x1f0000})
#define esp_ota_get_next_update_partition(after) NULL
#define esp_ota_get_state_partition(slot, state) (*(state) = 0, ESP_FAIL)
#define esp_ota_begin(slot, size, handle) ESP_ERR_INVALID_ARG
#define esp_ota_write(handle, bytes, count) ((void)(bytes), ESP_ERR_INVALID_ARG)
#define esp_ota_end(handle) ((void)(handle), ESP_ERR_INVALID_ARG)
#define esp_ota_abort(handle) (void)(handle)
#define esp_ota_set_boot_partition(slot) ESP_ERR_INVALID_ARG
#define esp_ota_mark_app_valid_cancel_rollback() ESP_OK

// USB

enum {
  ETS_USB_SERIAL_JTAG_INTR_SOURCE,
  USB_SERIAL_JTAG_INTR_SERIAL_OUT_RECV_PKT = 1 << 2,
  USB_SERIAL_JTAG_INTR_SERIAL_IN_EMPTY = 1 << 3,
};
#define uart_is_driver_installed(port) false
#define usb_serial_jtag_ll_clr_intsts_mask(mask) (void)(mask)
#define usb_serial_jtag_ll_disable_intr_mask(mask) (void)(mask)
#define usb_serial_jtag_ll_ena_intr_mask(mask) (void)(mask)
esp_err_t esp_intr_alloc(int source, int flags, void (*handler)(void *), void *argument, void *out);
int usb_serial_jtag_ll_read_rxfifo(uint8_t *bytes, int most);
int usb_serial_jtag_ll_write_txfifo(const uint8_t *bytes, int count);
void usb_serial_jtag_ll_txfifo_flush(void);

// The radio

typedef enum { WIFI_EVENT, IP_EVENT } esp_event_base_t;
typedef void (*esp_event_handler_t)(void *, esp_event_base_t, int32_t, void *);
enum { ESP_EVENT_ANY_ID = -1, IP_EVENT_STA_GOT_IP = 0, IP_EVENT_STA_LOST_IP };
enum { WIFI_EVENT_SCAN_DONE = 1, WIFI_EVENT_STA_CONNECTED = 4, WIFI_EVENT_STA_DISCONNECTED };
enum { WIFI_IF_STA, WIFI_PS_NONE = 0, WIFI_STORAGE_RAM = 1, WIFI_MODE_STA = 1 };
enum { WIFI_ALL_CHANNEL_SCAN = 1, WIFI_CONNECT_AP_BY_SIGNAL = 0 };
enum { ESP_IPADDR_TYPE_V4, ESP_NETIF_DNS_MAIN = 0, MDNS_NAME_BUF_LEN = 65 };
#define WIFI_INIT_CONFIG_DEFAULT() \
  { .nvs_enable = true }

typedef struct esp_netif_obj esp_netif_t;
typedef struct {
  uint32_t addr;
} esp_ip4_addr_t;
typedef struct {
  esp_ip4_addr_t ip, netmask, gw;
} esp_netif_ip_info_t;
typedef struct {
  struct {
    union {
      esp_ip4_addr_t ip4;
    } u_addr;
    uint8_t type;
  } ip;
} esp_netif_dns_info_t;
typedef struct {
  int nvs_enable;
} wifi_init_config_t;
typedef struct {
  struct {
    uint8_t ssid[32], password[64];
    int scan_method, sort_method;
  } sta;
} wifi_config_t;
typedef struct {
  uint8_t ssid[33], primary;
  int8_t rssi;
  int authmode;
} wifi_ap_record_t;
typedef struct {
  uint8_t reason;
} wifi_event_sta_disconnected_t;

#define esp_netif_init() ESP_OK
#define esp_event_loop_create_default() ESP_OK
#define esp_wifi_init(config) ((void)(config), ESP_OK)
#define esp_wifi_set_storage(storage) ESP_OK
#define esp_wifi_set_mode(mode) ESP_OK
#define esp_wifi_start() ESP_OK
#define esp_wifi_set_ps(mode) ESP_OK
#define esp_netif_dhcpc_stop(netif) ESP_OK
#define esp_netif_set_dns_info(netif, which, info) ESP_OK
#define esp_netif_set_hostname(netif, name) ((void)(name), ESP_OK)
#define esp_netif_set_ip_info(netif, info) ((void)(info), ESP_OK)
esp_netif_t *esp_netif_create_default_wifi_sta(void);
bool esp_netif_is_netif_up(esp_netif_t *netif);
esp_err_t esp_netif_get_ip_info(esp_netif_t *netif, esp_netif_ip_info_t *info);
esp_err_t esp_netif_str_to_ip4(const char *text, esp_ip4_addr_t *address);
esp_err_t esp_event_handler_register(esp_event_base_t base, int32_t id, esp_event_handler_t handler,
                                     void *argument);
esp_err_t esp_wifi_set_config(int interface, wifi_config_t *config);
esp_err_t esp_wifi_connect(void);
esp_err_t esp_wifi_disconnect(void);
esp_err_t esp_wifi_scan_start(const void *config, bool blocks);
esp_err_t esp_wifi_scan_get_ap_record(wifi_ap_record_t *record);

esp_err_t mdns_init(void);
void mdns_free(void);
esp_err_t mdns_hostname_set(const char *name);
esp_err_t mdns_hostname_get(char *name);
esp_err_t mdns_service_add(const char *instance, const char *type, const char *protocol,
                           uint16_t port, void *texts, size_t count);
