// The XS host on Linux or macOS: its parent is on standard input and output.
#include <errno.h>
#include <poll.h>

#include "../../hal/xs/post.h"
#include "host.h"

// Posted calls travel through a pipe, which also ends a wait for input.
static int posts[2];
static int posts_waiting;

__attribute__((constructor)) static void open_posts(void) {
  if (pipe(posts) != 0) abort();
}

typedef struct {
  xstty_delivery deliver;
  int argument;
} post;

void host_post(xstty_delivery deliver, int argument) {
  post next = {deliver, argument};
  __atomic_add_fetch(&posts_waiting, 1, __ATOMIC_SEQ_CST);
  if (write(posts[1], &next, sizeof next) != sizeof next) abort();
}

// Weak, so that a host built with the board's event loop uses hal/esp32/turns.c's version instead.
__attribute__((weak)) bool xstty_post(void *machine, xstty_delivery deliver, int argument) {
  (void)machine;
  host_post(deliver, argument);
  return true;
}

bool host_deliver(void) {
  post next;
  if (__atomic_load_n(&posts_waiting, __ATOMIC_SEQ_CST) == 0) return false;
  if (read(posts[0], &next, sizeof next) != sizeof next) return false;
  __atomic_sub_fetch(&posts_waiting, 1, __ATOMIC_SEQ_CST);
  next.deliver(next.argument);
  return true;
}

int host_read(char *text, int most, int timeout_ms) {
  struct pollfd watched[] = {{STDIN_FILENO, POLLIN, 0}, {posts[0], POLLIN, 0}};
  if (poll(watched, 2, timeout_ms) <= 0 || !watched[0].revents) return 0;
  ssize_t count = read(STDIN_FILENO, text, most);
  if (count > 0) return count;
  return count < 0 && errno == EINTR ? 0 : -1;
}

void host_write(const char *text) {
  if (fputs(text, stdout) < 0 || fflush(stdout)) exit(EXIT_FAILURE);
}

double host_now_ms(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}
