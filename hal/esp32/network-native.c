// Two settings that the SDK's network modules do not offer.
#include "esp_wifi.h"
#include "lwip/priv/tcp_priv.h"
#include "lwip/tcpip.h"
#include "xsmc.h"

// A peer that has vanished is given up 20 seconds after it was last heard.
enum { KEEPALIVE_IDLE_MS = 10000, KEEPALIVE_INTERVAL_MS = 2000, KEEPALIVE_PROBES = 5 };

static void keep_all_alive(void *unused) {
  (void)unused;
  for (struct tcp_pcb *pcb = tcp_active_pcbs; pcb; pcb = pcb->next) {
    ip_set_option(pcb, SOF_KEEPALIVE);
    pcb->keep_idle = KEEPALIVE_IDLE_MS;
    pcb->keep_intvl = KEEPALIVE_INTERVAL_MS;
    pcb->keep_cnt = KEEPALIVE_PROBES;
  }
}

// The SDK's socket does not show its connection, so this covers them all, from lwIP's own thread.
void xstty_network_keep_alive(xsMachine *the) {
  if (tcpip_callback(keep_all_alive, NULL) != ERR_OK) xsUnknownError("no memory for keep-alive");
}

void xstty_network_stay_awake(xsMachine *the) {
  if (esp_wifi_set_ps(WIFI_PS_NONE) != ESP_OK) xsUnknownError("cannot turn power saving off");
}
