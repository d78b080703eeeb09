#include "check.h"
#include <poll.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/select.h>
#include <sys/uio.h>

static int ends[2];
static unsigned char sent[20000], received[sizeof sent];

static void *send_all(void *unused) {
  CHECK(write(ends[1], sent, sizeof sent) == sizeof sent);
  close(ends[1]);
  return NULL;
}

static void pipe_between_threads(void) {
  long total = 0;
  for (size_t i = 0; i < sizeof sent; i += 7) sent[i] = i;
  OK(pipe(ends));
  CHECK(fcntl(ends[1], F_SETPIPE_SZ, 100) == PAGE);
  pthread_t writer = spawn(send_all, NULL);
  for (long count; (count = read(ends[0], received + total, 3000)) != 0; total += count) CHECK(count > 0);
  CHECK(total == sizeof sent && !memcmp(sent, received, sizeof sent));
  join(writer);
}

static void pipe_errors(void) {
  int ready;
  FAILS(pipe2(ends, O_APPEND), EINVAL);
  OK(pipe2(ends, O_NONBLOCK));
  FAILS(read(ends[0], received, 1), EAGAIN);
  FAILS(read(ends[1], received, 1), EBADF);
  FAILS(lseek(ends[0], 0, SEEK_SET), ESPIPE);
  FAILS(pread(ends[0], received, 1, 0), ESPIPE);
  CHECK(fcntl(ends[0], F_GETPIPE_SZ) == 65536 && fcntl(ends[0], F_SETPIPE_SZ, PAGE) == PAGE);
  CHECK(writev(ends[1], (struct iovec[]){{sent, 4000}, {NULL, 0}, {sent, 90}}, 3) == 4090);
  FAILS(write(ends[1], sent, 10), EAGAIN);
  FAILS(syscall(SYS_read, ends[0], BAD_POINTER, 1), EFAULT);
  CHECK(ioctl(ends[0], FIONREAD, &ready) == 0 && ready == 4090);
  close(ends[0]);
  signal(SIGPIPE, SIG_IGN);
  FAILS(write(ends[1], sent, 1), EPIPE);
}

static void event_files(void) {
  eventfd_t value;
  int file = eventfd(3, EFD_NONBLOCK), semaphore = eventfd(2, EFD_SEMAPHORE);
  CHECK(eventfd_write(file, 4) == 0 && eventfd_read(file, &value) == 0 && value == 7);
  FAILS(eventfd_read(file, &value), EAGAIN);
  FAILS(eventfd_write(file, -1), EINVAL);
  OK(eventfd_write(file, -2));
  FAILS(eventfd_write(file, 1), EAGAIN);
  FAILS(read(file, &value, 4), EINVAL);
  CHECK(eventfd_read(semaphore, &value) == 0 && value == 1);
}

static void *write_later(void *unused) {
  usleep(1000);
  CHECK(write(ends[1], "x", 1) == 1);
  return NULL;
}

static void polls(void) {
  OK(pipe(ends));
  struct pollfd files[] = {{ends[0], POLLIN}, {-1, POLLIN}, {ends[1], POLLOUT}, {900, POLLIN}};
  long start = now(CLOCK_MONOTONIC);
  CHECK(poll(files, 2, 2) == 0 && now(CLOCK_MONOTONIC) - start >= 2 * MILLISECOND);
  CHECK(poll(files, 4, -1) == 2 && files[2].revents == POLLOUT && files[3].revents == POLLNVAL);
  pthread_t writer = spawn(write_later, NULL);
  CHECK(poll(files, 2, -1) == 1 && files[0].revents == POLLIN && files[1].revents == 0);
  join(writer);
  close(ends[1]);
  CHECK(poll(files, 1, 0) == 1 && files[0].revents == (POLLIN | POLLHUP));
}

static void read_only_timeout(void) {
  static const struct timespec brief = {0, 1000};
  OK(syscall(SYS_ppoll, NULL, 0, &brief, NULL, 8));
}

static void selects(void) {
  fd_set readers, writers;
  struct timeval timeout = {0, 1000};
  OK(pipe(ends));
  FD_ZERO(&readers);
  FD_SET(ends[0], &readers);
  CHECK(select(ends[0] + 1, &readers, NULL, NULL, &timeout) == 0 && !FD_ISSET(ends[0], &readers) && !timeout.tv_usec);
  writers = readers;
  FD_SET(ends[0], &readers);
  FD_SET(ends[1], &writers);
  join(spawn(write_later, NULL));
  CHECK(select(ends[1] + 1, &readers, &writers, NULL, NULL) == 2 && FD_ISSET(ends[0], &readers));
  close(ends[0]);
  FAILS(select(ends[1] + 1, &readers, NULL, NULL, NULL), EBADF);
}

static int watch(int epoll, int operation, int file, unsigned events) {
  return epoll_ctl(epoll, operation, file, &(struct epoll_event){events, {.u64 = 1L << 60 | 5}});
}

static void epolls(void) {
  struct epoll_event event;
  int epoll = epoll_create1(0);
  OK(pipe(ends));
  FAILS(watch(epoll, EPOLL_CTL_MOD, ends[0], EPOLLIN), ENOENT);
  FAILS(watch(epoll, EPOLL_CTL_ADD, epoll, EPOLLIN), EINVAL);
  FAILS(watch(epoll, EPOLL_CTL_ADD, open("/dev/null", O_RDONLY), EPOLLIN), EPERM);
  OK(watch(epoll, EPOLL_CTL_ADD, ends[0], EPOLLIN));
  FAILS(watch(epoll, EPOLL_CTL_ADD, ends[0], EPOLLIN), EEXIST);
  FAILS(epoll_wait(epoll, &event, 0, 0), EINVAL);
  CHECK(epoll_wait(epoll, &event, 1, 1) == 0);
  pthread_t writer = spawn(write_later, NULL);
  CHECK(epoll_wait(epoll, &event, 1, -1) == 1 && event.events == EPOLLIN && event.data.u64 == (1L << 60 | 5));
  CHECK(epoll_wait(epoll, &event, 1, 0) == 1);
  join(writer);
  for (int edge = 0; edge < 2; edge++) {
    OK(watch(epoll, EPOLL_CTL_MOD, ends[0], EPOLLIN | (edge ? EPOLLET : EPOLLONESHOT)));
    CHECK(epoll_wait(epoll, &event, 1, 0) == 1 && epoll_wait(epoll, &event, 1, 0) == 0);
    CHECK(write(ends[1], "x", 1) == 1 && epoll_wait(epoll, &event, 1, 0) == edge);
  }
  CHECK(write(ends[1], "x", 1) == 1 && close(ends[0]) == 0 && epoll_wait(epoll, &event, 1, 0) == 0);
}

int main(int argc, char **argv) {
  CASE(pipe_between_threads);
  CASE(pipe_errors);
  CASE(event_files);
  CASE(polls);
  CASE_BEYOND_QEMU(read_only_timeout);
  CASE(selects);
  CASE(epolls);
}
