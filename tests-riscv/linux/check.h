/*
 * The checks of the programs in this folder. A program is a list of cases, and prints the name of each that it ran.
 * Given the argument `portable`, it leaves out those that qemu-riscv64 lacks or answers from its host. These print to
 * standard error, so that standard output is the same either way.
 */
#ifndef CHECK_H
#define CHECK_H

#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define CHECK(...) check(__VA_ARGS__, #__VA_ARGS__, __LINE__)
#define OK(call) CHECK((call) == 0)
#define FAILS(call, error) CHECK((errno = 0, (long)(call) == -1 && errno == (error)))

#define CASE(name) (name(), printf("%s\n", #name))
#define CASE_BEYOND_QEMU(name) (argc > 1 && !strcmp(argv[1], "portable") ? 0 : (name(), fprintf(stderr, "%s\n", #name)))

#define PAGE 4096L
#define MILLISECOND 1000000L
#define BAD_POINTER ((void *)8)

static inline void check(long holds, const char *text, int line) {
  if (holds) return;
  fprintf(stderr, "FAILED line %d: %s (errno %d)\n", line, text, errno);
  _exit(1);
}

static inline long now(clockid_t clock) {
  struct timespec time;
  OK(clock_gettime(clock, &time));
  return time.tv_sec * 1000000000 + time.tv_nsec;
}

static inline struct timespec from_now(clockid_t clock, long nanoseconds) {
  long then = now(clock) + nanoseconds;
  struct timespec time = {then / 1000000000, then % 1000000000};
  return time;
}

static inline pthread_t spawn(void *(*body)(void *), void *argument) {
  pthread_t thread;
  OK(pthread_create(&thread, NULL, body, argument));
  return thread;
}

static inline void *join(pthread_t thread) {
  void *result;
  OK(pthread_join(thread, &result));
  return result;
}

/* Each thread is given its index. */
static inline void in_threads(long count, void *(*body)(void *)) {
  pthread_t threads[64];
  for (long i = 0; i < count; i++) threads[i] = spawn(body, (void *)i);
  for (long i = 0; i < count; i++) join(threads[i]);
}

/* Long enough for the other threads to block. It costs the simulator nothing. */
static inline void settle(void) { usleep(20000); }

static inline void handle(int signal, void (*handler)(int, siginfo_t *, void *), int flags) {
  struct sigaction action;
  memset(&action, 0, sizeof action);
  action.sa_sigaction = handler;
  action.sa_flags = SA_SIGINFO | flags;
  OK(sigaction(signal, &action, NULL));
}

static inline sigset_t only(int signal) {
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, signal);
  return set;
}

static inline void mask(int how, int signal) {
  sigset_t set = only(signal);
  OK(pthread_sigmask(how, &set, NULL));
}

static inline int create(const char *path, const char *contents) {
  int file = open(path, O_CREAT | O_TRUNC | O_RDWR, 0644);
  CHECK(file >= 0 && write(file, contents, strlen(contents)) == (long)strlen(contents));
  return file;
}

/* The start of a file, until the next call. */
static inline const char *contents_of(const char *path) {
  static char text[8192];
  int file = open(path, O_RDONLY);
  long length = read(file, text, sizeof text - 1);
  CHECK(length >= 0);
  text[length] = 0;
  close(file);
  return text;
}

#endif
