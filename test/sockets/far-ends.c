// The far end of each connection in the contract cases, on the same stack as the code under test.
// With XSTTY_LWIP that is lwIP, in this process, on an interface that only loops back.
#include <stdlib.h>

#include "../../hal/sockets/sockets-os.h"
#include "../../hal/xs/arguments.h"

#if XSTTY_LWIP
#include "lwip/netif.h"
#include "lwip/tcpip.h"

static err_t loop_back(struct netif *netif, struct pbuf *packet, const ip4_addr_t *to) {
  (void)to;
  return netif_loop_output(netif, packet);
}

static err_t set_up(struct netif *netif) {
  netif->output = loop_back;
  netif->mtu = 1500;
  return ERR_OK;
}

__attribute__((constructor)) static void start_lwip(void) {
  static struct netif netif;
  ip4_addr_t address = {htonl(INADDR_LOOPBACK)}, mask = {htonl(0xff000000)};
  tcpip_init(NULL, NULL);
  LOCK_TCPIP_CORE();
  netif_add(&netif, &address, &mask, NULL, NULL, set_up, tcpip_input);
  netif_set_default(&netif);
  netif_set_link_up(&netif);
  netif_set_up(&netif);
  UNLOCK_TCPIP_CORE();
}

// It has no way to stop, so what its own thread holds at the end is no leak of ours.
const char *__lsan_default_suppressions(void) { return "leak:liblwip.so\n"; }
const char *__lsan_default_options(void) { return "print_suppressions=0"; }
#endif

static struct sockaddr_in loopback(int port) {
  return (struct sockaddr_in){AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {0}};
}

static int ready(int fd) {
  int on = 1;
  BSD(setsockopt)(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  BSD(fcntl)(fd, F_SETFL, O_NONBLOCK);
  return fd;
}

// listen(port), where 0 is any.
void xstty_far_listen(xsMachine *the) {
  struct sockaddr_in at = loopback(xstty_integer(the, 0));
  int fd = BSD(socket)(AF_INET, SOCK_STREAM, 0);
  if (BSD(bind)(fd, (struct sockaddr *)&at, sizeof at) || BSD(listen)(fd, 1)) abort();
  xstty_return(the, ready(fd));
}

void xstty_far_port(xsMachine *the) {
  struct sockaddr_in at;
  socklen_t size = sizeof at;
  BSD(getsockname)(xstty_integer(the, 0), (struct sockaddr *)&at, &size);
  xstty_return(the, ntohs(at.sin_port));
}

void xstty_far_accept(xsMachine *the) {
  int fd = BSD(accept)(xstty_integer(the, 0), NULL, NULL);
  xstty_return(the, fd < 0 ? fd : ready(fd));
}

// connect(port), which waits for the handshake and not for script to accept.
void xstty_far_connect(xsMachine *the) {
  struct sockaddr_in to = loopback(xstty_integer(the, 0));
  int fd = BSD(socket)(AF_INET, SOCK_STREAM, 0);
  if (BSD(connect)(fd, (struct sockaddr *)&to, sizeof to)) abort();
  xstty_return(the, ready(fd));
}

// send(fd, bytes, length)
void xstty_far_send(xsMachine *the) {
  int fd = xstty_integer(the, 0), length = xstty_integer(the, 2);
  int count = BSD(send)(fd, xstty_bytes(the, 1, 0, length, 0), length, MSG_NOSIGNAL);
  xstty_return(the, count < 0 ? 0 : count);
}

// receive(fd, bytes, length), which gives -1 at the end or after a reset.
void xstty_far_receive(xsMachine *the) {
  int fd = xstty_integer(the, 0), length = xstty_integer(the, 2);
  int count = BSD(recv)(fd, xstty_bytes(the, 1, 0, length, 1), length, 0);
  xstty_return(the, count > 0 ? count : count < 0 && errno == EAGAIN ? 0 : -1);
}

void xstty_far_end(xsMachine *the) { BSD(shutdown)(xstty_integer(the, 0), SHUT_WR); }
void xstty_far_close(xsMachine *the) { BSD(close)(xstty_integer(the, 0)); }

#if XSTTY_LWIP
#include "lwip/api.h"
#include "lwip/priv/sockets_priv.h"
#include "lwip/tcp.h"

// lwIP honours a linger of zero only when it has bytes to send.
void xstty_far_reset(xsMachine *the) {
  int fd = xstty_integer(the, 0);
  struct netconn *connection = lwip_socket_dbg_get_socket(fd)->conn;
  LOCK_TCPIP_CORE();
  if (connection->pcb.tcp) tcp_abort(connection->pcb.tcp);
  UNLOCK_TCPIP_CORE();
  lwip_close(fd);
}
#else
void xstty_far_reset(xsMachine *the) {
  int fd = xstty_integer(the, 0);
  setsockopt(fd, SOL_SOCKET, SO_LINGER, &(struct linger){1, 0}, sizeof(struct linger));
  close(fd);
}
#endif
