// The BSD socket calls, as lwIP has them on the board and the C library has them on a host.
#pragma once

#include <errno.h>
#include <fcntl.h>

#if ESP32
#include "lwip/netdb.h"
#define getaddrinfo lwip_getaddrinfo
#define freeaddrinfo lwip_freeaddrinfo
#else
#include <arpa/inet.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>
#endif

// The tests define XSTTY_LWIP, to run on a host's build of lwIP.
#if ESP32 || XSTTY_LWIP
#include "lwip/sockets.h"
#define BSD(call) lwip_##call
#else
#define BSD(call) call
#endif

// macOS has another name for the first, and an option of the socket for the second.
#if defined(__APPLE__)
#define TCP_KEEPIDLE TCP_KEEPALIVE
#undef MSG_NOSIGNAL
#define MSG_NOSIGNAL 0
#endif
