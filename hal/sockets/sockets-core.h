// Non-blocking TCP on the BSD socket calls, with one task that polls for JavaScript.
// A socket is its place in a table. A result below zero is one of the failures here.
#pragma once

#include <stdbool.h>
#include <stdint.h>

// As in hal/network.ts.
enum { XSTTY_SOCKETS = 16, XSTTY_ADDRESS_SIZE = 48 };

// As in hal/sockets/calls.ts.
enum {
  XSTTY_SOCKET_WOULD_BLOCK = -1,
  XSTTY_SOCKET_REFUSED = -2,
  XSTTY_SOCKET_RESET = -3,
  XSTTY_SOCKET_TIMED_OUT = -4,
  XSTTY_SOCKET_UNREACHABLE = -5,
  XSTTY_SOCKET_UNKNOWN_HOST = -6,
  XSTTY_SOCKET_NONE_FREE = -7,
  XSTTY_SOCKET_IN_USE = -8,
  XSTTY_SOCKET_DENIED = -9,
  XSTTY_SOCKET_NO_SUCH_ADDRESS = -10,
};

// Starts the poll task, unless it runs. Whenever a socket has news, `wake` is called from some
// other task, again and again until it returns true, and then not until the news has been taken.
int xstty_sockets_start(bool (*wake)(void));
// A bit for each socket that has news: a call that would have blocked can be made again, or the
// connection has been made or lost.
uint32_t xstty_sockets_take_news(void);
int xstty_sockets_free(void);

// The rest are for the JavaScript task. Those that take a socket need an open one.

int xstty_socket_listen(const char *address, int port);
// With the table full, the newcomer is closed.
int xstty_socket_accept(int listener, char address[XSTTY_ADDRESS_SIZE]);
int xstty_socket_connect(const char *host, int port);
bool xstty_socket_is_open(int socket);
// Zero once the connection is made, WOULD_BLOCK before that, or why it has failed.
int xstty_socket_status(int socket);
// Zero is the end of the stream, which a failure is too, once all has been read.
int xstty_socket_read(int socket, uint8_t *bytes, int most);
int xstty_socket_write(int socket, const uint8_t *bytes, int count);
// There is no shutdown for writing. If that crosses the peer's FIN, and the FIN is then read, lwIP
// frees the connection behind its socket's back, and the close frees it again.
void xstty_socket_close(int socket);
