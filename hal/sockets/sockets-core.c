#include "sockets-core.h"

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "sockets-os.h"

enum {
  // A peer that has vanished is given up 20 seconds after it was last heard.
  KEEPALIVE_IDLE_S = 10,
  KEEPALIVE_INTERVAL_S = 2,
  KEEPALIVE_PROBES = 5,
  // lwIP drops even a looped-back datagram when memory is short, so a poll never waits for ever.
  LONGEST_POLL_MS = 500,
  RETRY_US = 1000,
#if ESP32
  // lwIP buffers up to a full window for each connection in the backlog. Other clients retry.
  BACKLOG = 2,
  POLL_STACK = 2304,
  LOOKUP_STACK = 3584,
#else
  BACKLOG = 8,
  POLL_STACK = 1 << 20,
  LOOKUP_STACK = 1 << 20,
#endif
};

typedef enum {
  FREE,
  // Its name is being looked up, by a task that frees it if it has been ABANDONED by then.
  RESOLVING,
  ABANDONED,
  CONNECTING,
  CONNECTED,
  LISTENING,
  // It is polled no more, and may still have bytes to read.
  LOST,
} socket_state;

typedef struct {
  socket_state state;
  int fd;
  int failure;
  // What JavaScript waits for. Each is told once.
  short wanted;
  // Poll has reported an error or a hangup, and JavaScript has not yet asked which.
  bool troubled;
} entry;

typedef struct {
  entry *socket;
  int port;
  char host[];
} lookup;

// The lock guards everything here. Only the poll itself and a name lookup run without it.
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t poll_ended = PTHREAD_COND_INITIALIZER;
static entry sockets[XSTTY_SOCKETS];
static uint32_t news;
static bool news_is_told;
static bool polling;
static unsigned polls_ended;
static bool (*wake_script)(void);
// A datagram socket that is connected to itself: sending to it ends a poll.
static int bell = -1;

static int failure_of(int error) {
  switch (error) {
    case EAGAIN:
    case EINTR:
    case EINPROGRESS:
      return XSTTY_SOCKET_WOULD_BLOCK;
    case ECONNREFUSED:
      return XSTTY_SOCKET_REFUSED;
    // lwIP aborts a connection whose retries or keep-alive probes have run out.
    case ECONNABORTED:
    case ETIMEDOUT:
      return XSTTY_SOCKET_TIMED_OUT;
    case EHOSTUNREACH:
    case ENETUNREACH:
    case ENETDOWN:
      return XSTTY_SOCKET_UNREACHABLE;
    case EMFILE:
    case ENFILE:
    case ENOBUFS:
    case ENOMEM:
      return XSTTY_SOCKET_NONE_FREE;
    case EADDRINUSE:
      return XSTTY_SOCKET_IN_USE;
    case EACCES:
    case EPERM:
      return XSTTY_SOCKET_DENIED;
    case EADDRNOTAVAIL:
    case EAFNOSUPPORT:
      return XSTTY_SOCKET_NO_SUCH_ADDRESS;
    default:
      return XSTTY_SOCKET_RESET;
  }
}

static void enter(void) { pthread_mutex_lock(&lock); }

static int leave(int result) {
  pthread_mutex_unlock(&lock);
  return result;
}

static bool start_task(void *(*run)(void *), void *argument, size_t stack_size) {
  pthread_attr_t attributes;
  pthread_t task;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, stack_size);
  pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
  bool started = pthread_create(&task, &attributes, run, argument) == 0;
  pthread_attr_destroy(&attributes);
  return started;
}

// The poll task

static void end_poll(void) {
  if (polling) BSD(send)(bell, "", 1, 0);
}

static void add_news(const entry *socket) { news |= 1u << (socket - sockets); }

static bool is_polled(const entry *socket) {
  return socket->state >= CONNECTING && socket->state <= LISTENING && !socket->troubled;
}

// Without the lock, for which JavaScript may be waiting while its queue is full.
static void tell_news(void) {
  while (news && !news_is_told) {
    news_is_told = true;
    leave(0);
    while (!wake_script()) usleep(RETRY_US);
    enter();
  }
}

// A socket that wants nothing is polled too, since that is how a reset is heard.
static void poll_once(void) {
  struct pollfd watched[XSTTY_SOCKETS + 1] = {{.fd = bell, .events = POLLIN}};
  entry *owners[XSTTY_SOCKETS + 1];
  int count = 1;
  for (entry *socket = sockets; socket < sockets + XSTTY_SOCKETS; socket++) {
    if (!is_polled(socket)) continue;
    owners[count] = socket;
    watched[count++] = (struct pollfd){.fd = socket->fd, .events = socket->wanted};
  }

  polling = true;
  leave(0);
  if (BSD(poll)(watched, count, LONGEST_POLL_MS) < 0) usleep(RETRY_US);
  char ring;
  if (watched[0].revents) BSD(recv)(bell, &ring, 1, 0);
  enter();
  polling = false;
  polls_ended++;
  pthread_cond_broadcast(&poll_ended);

  for (int index = 1; index < count; index++) {
    short events = watched[index].revents;
    if (!events || !is_polled(owners[index])) continue;
    owners[index]->wanted &= ~events;
    owners[index]->troubled = (events & ~(POLLIN | POLLOUT)) != 0;
    add_news(owners[index]);
  }
}

static void *run_poll_task(void *unused) {
  enter();
  for (;;) {
    tell_news();
    poll_once();
  }
  return unused;
}

static bool make_nonblocking(int fd) { return BSD(fcntl)(fd, F_SETFL, O_NONBLOCK) == 0; }

// For a call on a new descriptor that has just failed.
static int give_up(int fd) {
  int failure = failure_of(errno);
  if (fd >= 0) BSD(close)(fd);
  return failure;
}

static int open_bell(void) {
  struct sockaddr_in self = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
  struct sockaddr *address = (struct sockaddr *)&self;
  socklen_t size = sizeof self;
  int fd = BSD(socket)(AF_INET, SOCK_DGRAM, 0);
  bool opened = fd >= 0 && BSD(bind)(fd, address, size) == 0 &&
                BSD(getsockname)(fd, address, &size) == 0 && BSD(connect)(fd, address, size) == 0 &&
                make_nonblocking(fd);
  return opened ? fd : give_up(fd);
}

int xstty_sockets_start(bool (*wake)(void)) {
  if (wake_script) return 0;
  if (bell < 0) bell = open_bell();
  if (bell < 0) return bell;
  wake_script = wake;
  if (start_task(run_poll_task, NULL, POLL_STACK)) return 0;
  wake_script = NULL;
  return XSTTY_SOCKET_NONE_FREE;
}

uint32_t xstty_sockets_take_news(void) {
  enter();
  uint32_t taken = news;
  news = 0;
  news_is_told = false;
  leave(0);
  return taken;
}

// The table

static entry *find_free(void) {
  for (entry *socket = sockets; socket < sockets + XSTTY_SOCKETS; socket++)
    if (socket->state == FREE) return socket;
  return NULL;
}

int xstty_sockets_free(void) {
  enter();
  int count = 0;
  for (int index = 0; index < XSTTY_SOCKETS; index++) count += sockets[index].state == FREE;
  return leave(count);
}

static int occupy(entry *socket, socket_state state, int fd, short wanted) {
  *socket = (entry){.state = state, .fd = fd, .wanted = wanted};
  end_poll();
  return socket - sockets;
}

static int await(entry *socket, short event) {
  if (!(socket->wanted & event)) end_poll();
  socket->wanted |= event;
  return XSTTY_SOCKET_WOULD_BLOCK;
}

static int fail(entry *socket, int failure) {
  // lwIP has one error for a refusal and a reset.
  if (socket->state == CONNECTING && failure == XSTTY_SOCKET_RESET) failure = XSTTY_SOCKET_REFUSED;
  if (!socket->failure) socket->failure = failure;
  socket->state = LOST;
  add_news(socket);
  end_poll();
  return socket->failure;
}

// Making connections

static void set_option(int fd, int level, int option, int value) {
  BSD(setsockopt)(fd, level, option, &value, sizeof value);
}

// An option fails only on a connection that is already lost, and its first use will say so.
static void set_stream_options(int fd) {
  set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1);
  set_option(fd, SOL_SOCKET, SO_KEEPALIVE, 1);
  set_option(fd, IPPROTO_TCP, TCP_KEEPIDLE, KEEPALIVE_IDLE_S);
  set_option(fd, IPPROTO_TCP, TCP_KEEPINTVL, KEEPALIVE_INTERVAL_S);
  set_option(fd, IPPROTO_TCP, TCP_KEEPCNT, KEEPALIVE_PROBES);
#if !ESP32
  // lwIP always leaves urgent data in line, where Telnet's Synch needs it.
  set_option(fd, SOL_SOCKET, SO_OOBINLINE, 1);
#endif
#ifdef SO_NOSIGPIPE
  set_option(fd, SOL_SOCKET, SO_NOSIGPIPE, 1);
#endif
}

// NULL if the name is unknown. The caller frees the list.
static struct addrinfo *look_up(const char *host, int port, int flags) {
  char service[8];
  snprintf(service, sizeof service, "%d", port);
  struct addrinfo hints = {.ai_flags = flags, .ai_socktype = SOCK_STREAM}, *found;
  return getaddrinfo(host, service, &hints, &found) == 0 ? found : NULL;
}

static const struct addrinfo *prefer_ipv4(const struct addrinfo *list) {
  for (const struct addrinfo *one = list; one; one = one->ai_next)
    if (one->ai_family == AF_INET) return one;
  return list;
}

static int open_stream(const struct addrinfo *address) {
  return BSD(socket)(address->ai_family, SOCK_STREAM, 0);
}

static int open_listener(const struct addrinfo *at) {
  int fd = open_stream(at);
  if (fd >= 0) set_option(fd, SOL_SOCKET, SO_REUSEADDR, 1);
  bool opened = fd >= 0 && make_nonblocking(fd) &&
                BSD(bind)(fd, at->ai_addr, at->ai_addrlen) == 0 && BSD(listen)(fd, BACKLOG) == 0;
  return opened ? fd : give_up(fd);
}

int xstty_socket_listen(const char *address, int port) {
  struct addrinfo *found = look_up(address, port, AI_NUMERICHOST);
  if (!found) return XSTTY_SOCKET_NO_SUCH_ADDRESS;
  enter();
  entry *socket = find_free();
  int fd = socket ? open_listener(found) : XSTTY_SOCKET_NONE_FREE;
  freeaddrinfo(found);
  return leave(fd < 0 ? fd : occupy(socket, LISTENING, fd, POLLIN));
}

static void describe(const struct sockaddr_storage *peer, char address[XSTTY_ADDRESS_SIZE]) {
  const void *bytes = &((const struct sockaddr_in *)peer)->sin_addr;
#if !ESP32
  if (peer->ss_family == AF_INET6) bytes = &((const struct sockaddr_in6 *)peer)->sin6_addr;
#endif
  if (!BSD(inet_ntop)(peer->ss_family, bytes, address, XSTTY_ADDRESS_SIZE)) address[0] = '\0';
}

int xstty_socket_accept(int listener, char address[XSTTY_ADDRESS_SIZE]) {
  enter();
  struct sockaddr_storage peer;
  socklen_t size = sizeof peer;
  int fd = BSD(accept)(sockets[listener].fd, (struct sockaddr *)&peer, &size);
  int failure = fd < 0 ? failure_of(errno) : 0;
  sockets[listener].troubled = false;
  await(&sockets[listener], POLLIN);
  if (failure) return leave(failure);
  entry *socket = find_free();
  if (!socket || !make_nonblocking(fd)) {
    BSD(close)(fd);
    return leave(XSTTY_SOCKET_NONE_FREE);
  }
  set_stream_options(fd);
  describe(&peer, address);
  return leave(occupy(socket, CONNECTED, fd, POLLIN));
}

static void start_connecting(entry *socket, const struct addrinfo *to) {
  int fd = open_stream(to);
  if (fd >= 0) set_stream_options(fd);
  bool started = fd >= 0 && make_nonblocking(fd) &&
                 (BSD(connect)(fd, to->ai_addr, to->ai_addrlen) == 0 || errno == EINPROGRESS);
  int failure = started ? 0 : give_up(fd);
  occupy(socket, CONNECTING, started ? fd : -1, POLLIN | POLLOUT);
  if (failure) fail(socket, failure);
}

static void *run_lookup(void *argument) {
  lookup *request = argument;
  entry *socket = request->socket;
  struct addrinfo *found = look_up(request->host, request->port, 0);
  enter();
  if (socket->state == ABANDONED)
    socket->state = FREE;
  else if (found)
    start_connecting(socket, prefer_ipv4(found));
  else
    fail(socket, XSTTY_SOCKET_UNKNOWN_HOST);
  leave(0);
  if (found) freeaddrinfo(found);
  free(request);
  return NULL;
}

int xstty_socket_connect(const char *host, int port) {
  enter();
  entry *socket = find_free();
  lookup *request = socket ? malloc(sizeof *request + strlen(host) + 1) : NULL;
  if (!request) return leave(XSTTY_SOCKET_NONE_FREE);
  request->socket = socket;
  request->port = port;
  strcpy(request->host, host);
  if (start_task(run_lookup, request, LOOKUP_STACK)) return leave(occupy(socket, RESOLVING, -1, 0));
  free(request);
  return leave(XSTTY_SOCKET_NONE_FREE);
}

// Using them

bool xstty_socket_is_open(int index) {
  if (index < 0 || index >= XSTTY_SOCKETS) return false;
  enter();
  return leave(sockets[index].state != FREE && sockets[index].state != ABANDONED);
}

static void learn_trouble(entry *socket) {
  int error = 0;
  socklen_t size = sizeof error;
  BSD(getsockopt)(socket->fd, SOL_SOCKET, SO_ERROR, &error, &size);
  socket->troubled = false;
  fail(socket, failure_of(error));
}

int xstty_socket_status(int index) {
  enter();
  entry *socket = &sockets[index];
  if (socket->troubled) learn_trouble(socket);
  if (socket->state == CONNECTING && !(socket->wanted & POLLOUT)) socket->state = CONNECTED;
  return leave(socket->state < CONNECTED ? XSTTY_SOCKET_WOULD_BLOCK : socket->failure);
}

int xstty_socket_read(int index, uint8_t *bytes, int most) {
  enter();
  entry *socket = &sockets[index];
  if (socket->state < CONNECTED || most == 0) return leave(XSTTY_SOCKET_WOULD_BLOCK);
  int count = socket->fd < 0 ? 0 : BSD(recv)(socket->fd, bytes, most, 0);
  if (count >= 0) return leave(count);
  // lwIP gives the end of the stream only once, and then this.
  if (errno == ENOTCONN) return leave(0);
  int failure = failure_of(errno);
  if (failure != XSTTY_SOCKET_WOULD_BLOCK) fail(socket, failure);
  return leave(socket->state == LOST ? 0 : await(socket, POLLIN));
}

// lwIP accepts 16 short writes, each using a full-size buffer, but clears POLLOUT after 8.
// Polling before each write keeps to the lower limit.
static bool is_backed_up(const entry *socket) {
  struct pollfd watched = {.fd = socket->fd, .events = POLLOUT};
  return BSD(poll)(&watched, 1, 0) == 0;
}

int xstty_socket_write(int index, const uint8_t *bytes, int count) {
  enter();
  entry *socket = &sockets[index];
  if (socket->state != CONNECTED) return leave(XSTTY_SOCKET_WOULD_BLOCK);
  if (is_backed_up(socket)) return leave(await(socket, POLLOUT));
  int taken = BSD(send)(socket->fd, bytes, count, MSG_NOSIGNAL);
  int failure = taken < 0 ? failure_of(errno) : XSTTY_SOCKET_WOULD_BLOCK;
  // A shortage of memory passes.
  if (failure != XSTTY_SOCKET_WOULD_BLOCK && failure != XSTTY_SOCKET_NONE_FREE)
    return leave(fail(socket, failure));
  if (taken < count) await(socket, POLLOUT);
  return leave(taken < 0 ? XSTTY_SOCKET_WOULD_BLOCK : taken);
}

void xstty_socket_close(int index) {
  enter();
  entry *socket = &sockets[index];
  socket->state = socket->state == RESOLVING ? ABANDONED : LOST;
  // Closing a descriptor that is being polled is undefined.
  unsigned polls = polls_ended;
  end_poll();
  while (socket->fd >= 0 && polling && polls == polls_ended) pthread_cond_wait(&poll_ended, &lock);
  if (socket->fd >= 0) BSD(close)(socket->fd);
  if (socket->state == LOST) socket->state = FREE;
  news &= ~(1u << index);
  leave(0);
}
