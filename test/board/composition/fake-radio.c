// Wi-Fi and mDNS, for fake-idf.h. One network is in range, and it leads to this computer's
// loopback.
#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>

#include "fake-idf.h"

enum { ASSOC_LEAVE = 8, HANDSHAKE_TIMEOUT = 15, NO_AP_FOUND = 201, WPA2_PSK = 3 };

static const char SSID[32] = "bench", PASSWORD[64] = "correct horse";

static struct esp_netif_obj { bool is_up; } station;
static esp_event_handler_t handlers[2];
static wifi_config_t wanted;
static bool has_scan_result;

// The firmware binds to every address. Under test, restrict that to loopback.
int __real_bind(int fd, const struct sockaddr *address, socklen_t size);
int __wrap_bind(int fd, const struct sockaddr *address, socklen_t size) {
  struct sockaddr_in local = *(const struct sockaddr_in *)address;
  local.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  return __real_bind(fd, (struct sockaddr *)&local, size);
}

esp_netif_t *esp_netif_create_default_wifi_sta(void) { return &station; }
bool esp_netif_is_netif_up(esp_netif_t *netif) { return netif->is_up; }

esp_err_t esp_netif_get_ip_info(esp_netif_t *netif, esp_netif_ip_info_t *info) {
  info->ip.addr = netif->is_up ? htonl(INADDR_LOOPBACK) : 0;
  return ESP_OK;
}

esp_err_t esp_netif_str_to_ip4(const char *text, esp_ip4_addr_t *address) {
  return inet_pton(AF_INET, text, &address->addr) == 1 ? ESP_OK : ESP_FAIL;
}

esp_err_t esp_event_handler_register(esp_event_base_t base, int32_t id, esp_event_handler_t handler,
                                     void *argument) {
  handlers[base] = handler;
  return ESP_OK;
}

static esp_err_t tell(esp_event_base_t base, int32_t id, uint8_t reason) {
  handlers[base](NULL, base, id, &(wifi_event_sta_disconnected_t){reason});
  return ESP_OK;
}

esp_err_t esp_wifi_set_config(int interface, wifi_config_t *config) {
  wanted = *config;
  return station.is_up ? ESP_ERR_INVALID_STATE : ESP_OK;
}

esp_err_t esp_wifi_connect(void) {
  if (memcmp(wanted.sta.ssid, SSID, sizeof SSID) != 0)
    return tell(WIFI_EVENT, WIFI_EVENT_STA_DISCONNECTED, NO_AP_FOUND);
  if (memcmp(wanted.sta.password, PASSWORD, sizeof PASSWORD) != 0)
    return tell(WIFI_EVENT, WIFI_EVENT_STA_DISCONNECTED, HANDSHAKE_TIMEOUT);
  station.is_up = true;
  tell(WIFI_EVENT, WIFI_EVENT_STA_CONNECTED, 0);
  return tell(IP_EVENT, IP_EVENT_STA_GOT_IP, 0);
}

esp_err_t esp_wifi_disconnect(void) {
  if (!station.is_up) return ESP_OK;
  station.is_up = false;
  return tell(WIFI_EVENT, WIFI_EVENT_STA_DISCONNECTED, ASSOC_LEAVE);
}

esp_err_t esp_wifi_scan_start(const void *config, bool blocks) {
  has_scan_result = true;
  return tell(WIFI_EVENT, WIFI_EVENT_SCAN_DONE, 0);
}

esp_err_t esp_wifi_scan_get_ap_record(wifi_ap_record_t *record) {
  if (!has_scan_result) return ESP_FAIL;
  has_scan_result = false;
  *record = (wifi_ap_record_t){.primary = 6, .rssi = -50, .authmode = WPA2_PSK};
  memcpy(record->ssid, SSID, sizeof SSID);
  return ESP_OK;
}

static bool mdns_runs;
static char mdns_name[MDNS_NAME_BUF_LEN];

esp_err_t mdns_init(void) {
  mdns_runs = true;
  return ESP_OK;
}

void mdns_free(void) { mdns_runs = false; }

esp_err_t mdns_hostname_set(const char *name) {
  snprintf(mdns_name, sizeof mdns_name, "%s", name);
  return mdns_runs ? ESP_OK : ESP_ERR_INVALID_ARG;
}

esp_err_t mdns_hostname_get(char *name) {
  strcpy(name, mdns_name);
  return mdns_runs ? ESP_OK : ESP_ERR_INVALID_STATE;
}

esp_err_t mdns_service_add(const char *instance, const char *type, const char *protocol,
                           uint16_t port, void *texts, size_t count) {
  return mdns_runs && type[0] == '_' ? ESP_OK : ESP_ERR_INVALID_ARG;
}
