// What the SDK's Wi-Fi module does not offer, and Espressif's mDNS responder.
#include "../xs/arguments.h"
#include "esp_netif.h"
#include "esp_wifi.h"
#include "mdns.h"

static void check(xsMachine *the, esp_err_t error, const char *what) {
  if (error != ESP_OK) xsUnknownError("%s: %s", what, esp_err_to_name(error));
}

void xstty_wifi_stay_awake(xsMachine *the) {
  check(the, esp_wifi_set_ps(WIFI_PS_NONE), "cannot turn power saving off");
}

// setDns(address)
void xstty_wifi_set_dns(xsMachine *the) {
  esp_netif_dns_info_t dns = {.ip.type = ESP_IPADDR_TYPE_V4};
  esp_netif_t *station = esp_netif_get_handle_from_ifkey("WIFI_STA_DEF");
  check(the, esp_netif_str_to_ip4(xsmcToString(xsArg(0)), &dns.ip.u_addr.ip4), "DNS");
  check(the, esp_netif_set_dns_info(station, ESP_NETIF_DNS_MAIN, &dns), "DNS");
}

// start(hostName)
void xstty_mdns_start(xsMachine *the) {
  check(the, mdns_init(), "no mDNS");
  check(the, mdns_hostname_set(xsmcToString(xsArg(0))), "no mDNS");
}

// add(type, port)
void xstty_mdns_add(xsMachine *the) {
  int port = xstty_integer(the, 1);
  check(the, mdns_service_add(NULL, xsmcToString(xsArg(0)), "_tcp", port, NULL, 0), "no mDNS");
}

void xstty_mdns_stop(xsMachine *the) {
  (void)the;
  mdns_free();
}
