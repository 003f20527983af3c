// Wi-Fi station mode, directly on ESP-IDF. The Moddable SDK's module hides why a join failed, and
// reports the link as up when it has only an IPv6 address.
#include <string.h>

#include "../../xs/callback.h"
#include "../../xs/post.h"
#include "../check.h"
#include "esp_event.h"
#include "esp_netif.h"
#include "esp_wifi.h"

// Must match wifi.ts. DISCONNECTED carries ESP-IDF's reason code, shifted by REASON_SHIFT.
enum { ADDRESS_CHANGED = 1, SCAN_DONE = 2, DISCONNECTED = 4, REASON_SHIFT = 8 };

enum { SSID_SIZE = 32, PASSWORD_SIZE = 64 };

static xstty_callback listener;
static esp_netif_t *station;

static void deliver(int event) { xstty_callback_call(&listener, event); }

static int encode_event(esp_event_base_t base, int32_t id, const void *data) {
  if (base == IP_EVENT)
    return id == IP_EVENT_STA_GOT_IP || id == IP_EVENT_STA_LOST_IP ? ADDRESS_CHANGED : 0;
  if (id == WIFI_EVENT_SCAN_DONE) return SCAN_DONE;
  if (id != WIFI_EVENT_STA_DISCONNECTED) return 0;
  return DISCONNECTED | ((const wifi_event_sta_disconnected_t *)data)->reason << REASON_SHIFT;
}

static void on_event(void *unused, esp_event_base_t base, int32_t id, void *data) {
  (void)unused;
  int event = encode_event(base, id, data);
  if (event) xstty_post(listener.machine, deliver, event);
}

// start(onEvent). Not to be called again once it has succeeded.
void xstty_wifi_start(xsMachine *the) {
  const char *what = "Wi-Fi cannot start";
  xstty_callback_keep(&listener, the, 0);
  xstty_check(the, esp_netif_init(), what);
  esp_err_t made = esp_event_loop_create_default();
  if (made != ESP_ERR_INVALID_STATE) xstty_check(the, made, what);
  if (!station) station = esp_netif_create_default_wifi_sta();
  wifi_init_config_t config = WIFI_INIT_CONFIG_DEFAULT();
  config.nvs_enable = false;
  xstty_check(the, esp_wifi_init(&config), what);
  xstty_check(the, esp_wifi_set_storage(WIFI_STORAGE_RAM), what);
  xstty_check(the, esp_wifi_set_mode(WIFI_MODE_STA), what);
  xstty_check(the, esp_event_handler_register(WIFI_EVENT, ESP_EVENT_ANY_ID, on_event, NULL), what);
  xstty_check(the, esp_event_handler_register(IP_EVENT, ESP_EVENT_ANY_ID, on_event, NULL), what);
  xstty_check(the, esp_wifi_start(), what);
  xstty_check(the, esp_wifi_set_ps(WIFI_PS_NONE), what);
}

static esp_ip4_addr_t address_in(xsMachine *the, int index) {
  esp_ip4_addr_t address;
  xstty_check(the, esp_netif_str_to_ip4(xsmcToString(xsArg(index)), &address), "a bad address");
  return address;
}

// setAddress(address, mask, gateway, dns)
void xstty_wifi_set_address(xsMachine *the) {
  esp_netif_ip_info_t info = {
      .ip = address_in(the, 0), .netmask = address_in(the, 1), .gw = address_in(the, 2)};
  esp_netif_dns_info_t dns = {.ip = {.type = ESP_IPADDR_TYPE_V4, .u_addr.ip4 = address_in(the, 3)}};
  esp_err_t stopped = esp_netif_dhcpc_stop(station);
  if (stopped != ESP_ERR_ESP_NETIF_DHCP_ALREADY_STOPPED) xstty_check(the, stopped, "DHCP");
  xstty_check(the, esp_netif_set_ip_info(station, &info), "the address");
  // DNS comes last, since setting the address clears the DNS servers.
  if (dns.ip.u_addr.ip4.addr != 0)
    xstty_check(the, esp_netif_set_dns_info(station, ESP_NETIF_DNS_MAIN, &dns), "DNS");
}

// join(ssid, ssidLength, password, passwordLength, hostName)
void xstty_wifi_join(xsMachine *the) {
  int ssid_length = xstty_integer_between(the, 1, 1, SSID_SIZE, "the name's length");
  int password_length = xstty_integer_between(the, 3, 0, PASSWORD_SIZE, "the password's length");
  wifi_config_t config = {
      .sta = {.scan_method = WIFI_ALL_CHANNEL_SCAN, .sort_method = WIFI_CONNECT_AP_BY_SIGNAL}};
  memcpy(config.sta.ssid, xstty_bytes(the, 0, 0, ssid_length, 0), ssid_length);
  if (password_length > 0)
    memcpy(config.sta.password, xstty_bytes(the, 2, 0, password_length, 0), password_length);
  xstty_check(the, esp_netif_set_hostname(station, xsmcToString(xsArg(4))), "the host name");
  xstty_check(the, esp_wifi_set_config(WIFI_IF_STA, &config), "the radio refuses");
  xstty_check(the, esp_wifi_connect(), "the radio refuses");
}

// The result is ignored: the call fails only if there is no connection to end.
void xstty_wifi_leave(xsMachine *the) {
  (void)the;
  esp_wifi_disconnect();
}

// Returns the IPv4 address in network byte order, or zero if there is none.
void xstty_wifi_address(xsMachine *the) {
  esp_netif_ip_info_t info;
  bool is_up =
      station && esp_netif_is_netif_up(station) && esp_netif_get_ip_info(station, &info) == ESP_OK;
  xstty_return(the, is_up ? (int)info.ip.addr : 0);
}

void xstty_wifi_scan(xsMachine *the) {
  xstty_check(the, esp_wifi_scan_start(NULL, false), "the radio cannot scan");
}

// nextFound(record): pops the strongest remaining scan result into `record`, or returns false.
// Call it until it returns false, since each call frees one of ESP-IDF's records.
void xstty_wifi_next_found(xsMachine *the) {
  uint8_t *record = xstty_bytes(the, 0, 0, 4 + SSID_SIZE, 1);
  wifi_ap_record_t found;
  bool is_found = esp_wifi_scan_get_ap_record(&found) == ESP_OK;
  if (is_found) {
    record[0] = (uint8_t)found.rssi;
    record[1] = found.primary;
    record[2] = found.authmode;
    record[3] = strnlen((const char *)found.ssid, SSID_SIZE);
    memcpy(record + 4, found.ssid, SSID_SIZE);
  }
  xsmcSetBoolean(xsResult, is_found);
}
