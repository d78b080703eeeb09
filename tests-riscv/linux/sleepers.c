/*
 * For checkpoints: a region begins while threads sleep in every kind of call, with files of every kind open. The argument is how
 * many of the steps that wake them come before it, so that some are woken and have yet to run.
 */
#include "check.h"
#include <dirent.h>
#include <hartmesh.h>
#include <poll.h>
#include <sched.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/signalfd.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/timerfd.h>

static int empty[2], full[2], polled[2], event, timer, signals, epoll;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER, inheriting;
static pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
static volatile int told, alarms;
static char big[100000];
static struct timespec nap = {0, 22 * MILLISECOND};

static void count_alarm(int signal, siginfo_t *info, void *context) { alarms++; }

static long sleep_in(long call) {
  char bytes[128];
  struct timespec soon = from_now(CLOCK_REALTIME, 23 * MILLISECOND);
  sigset_t set = only(SIGUSR1);
  switch (call) {
  case 0: return read(empty[0], bytes, 9);
  case 1: return write(full[1], big, sizeof big);
  case 2: return poll(&(struct pollfd){polled[0], POLLIN}, 1, 500);
  case 3: return read(event, bytes, 8);
  case 4: return read(timer, bytes, 8);
  case 5: return read(signals, bytes, 128);
  case 6: return epoll_wait(epoll, &(struct epoll_event){0}, 1, 500);
  case 7: return nanosleep(&nap, NULL);
  case 8: return sigwaitinfo(&set, NULL);
  case 9: return pthread_mutex_lock(&inheriting) + pthread_mutex_unlock(&inheriting);
  case 10: return pthread_mutex_timedlock(&inheriting, &soon) == 0 && pthread_mutex_unlock(&inheriting);
  case 11: sigfillset(&set), sigdelset(&set, SIGALRM); return sigsuspend(&set);
  case 12:
  case 13:
    pthread_mutex_lock(&lock);
    while (!told) pthread_cond_wait(&condition, &lock);
    return pthread_mutex_unlock(&lock);
  default:
    usleep(19900);
    while (!told) sched_yield();
    return 0;
  }
}

static void *sleeper(void *call) {
  long result = sleep_in((long)call);
  printf("call %ld gave %ld at %ld on core %d\n", (long)call, result, now(CLOCK_MONOTONIC), sched_getcpu());
  return NULL;
}

static void wake(int step) {
  if (step == 0) write(empty[1], "bytes", 5);
  if (step == 1) write(polled[1], "x", 1);
  if (step == 2) eventfd_write(event, 3);
  if (step == 3) kill(getpid(), SIGUSR1), kill(getpid(), SIGUSR2);
  if (step == 4) pthread_mutex_unlock(&inheriting);
  if (step == 5) pthread_mutex_lock(&lock), told = 1, pthread_cond_broadcast(&condition), pthread_mutex_unlock(&lock);
  if (step == 6) read(full[0], big, 5000);
}

static void prepare_sleeps(void) {
  pthread_mutexattr_t attributes;
  sigset_t second = only(SIGUSR2);
  pthread_mutexattr_init(&attributes);
  pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
  pthread_mutex_init(&inheriting, &attributes);
  pthread_mutex_lock(&inheriting);
  OK(pipe(empty) + pipe(full) + pipe(polled));
  mask(SIG_BLOCK, SIGUSR1), mask(SIG_BLOCK, SIGUSR2), mask(SIG_BLOCK, SIGALRM), mask(SIG_BLOCK, SIGRTMIN);
  handle(SIGALRM, count_alarm, 0);
  event = eventfd(0, 0), timer = timerfd_create(CLOCK_MONOTONIC, 0), signals = signalfd(-1, &second, 0);
  epoll = epoll_create1(0);
  OK(epoll_ctl(epoll, EPOLL_CTL_ADD, polled[0], &(struct epoll_event){EPOLLIN | EPOLLET}));
  OK(timerfd_settime(timer, 0, &(struct itimerspec){.it_value.tv_nsec = 21 * MILLISECOND}, NULL));
  OK(setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = 24000}, NULL));
}

int main(int argc, char **argv) {
  enum { SLEEPERS = 18, STEPS = 7 };
  pthread_t threads[SLEEPERS];
  char text[4][16] = {{0}};
  timer_t periodic;
  struct stat status;
  long noise;
  prepare_sleeps();
  OK(timer_create(CLOCK_MONOTONIC, &(struct sigevent){.sigev_signo = SIGRTMIN}, &periodic));
  OK(timer_settime(periodic, 0, &(struct itimerspec){{0, MILLISECOND}, {0, MILLISECOND}}, NULL));
  int input = open("input.txt", O_RDONLY), unnamed = memfd_create("m", 0), named = create("/dev/shm/kept", "kept");
  int writer = create("/dev/shm/gone", ""), reader = open("/dev/shm/gone", O_RDONLY);
  OK(unlink("/dev/shm/gone") + fchmod(named, 0600));
  DIR *directory = opendir("/proc/self");
  CHECK(read(input, text[0], 3) == 3 && write(unnamed, "unnamed", 7) == 7 && readdir(directory));
  char *mapped = mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, input, 0);
  char *shared = mmap(NULL, PAGE, PROT_WRITE, MAP_SHARED, unnamed, 0);
  shared[0] = 'U';
  free(memset(malloc(1 << 20), 1, 1 << 20));
  CHECK(read(0, text[1], 4) == 4 && getrandom(&noise, 8, 0) == 8);
  fprintf(stderr, "before\n");
  for (long call = 0; call < SLEEPERS; call++) threads[call] = spawn(sleeper, (void *)call);
  settle();
  nap.tv_nsec = 0;

  for (int step = 0; step <= STEPS; step++) {
    if (step == atoi(argv[1])) hartmesh_region_begin("work");
    wake(step);
  }
  for (long left = sizeof big - 5000; left > 0;) left -= read(full[0], big, sizeof big);
  for (int call = 0; call < SLEEPERS; call++) join(threads[call]);
  hartmesh_region_end("work");

  sigset_t set = only(SIGRTMIN);
  CHECK(sigwaitinfo(&set, NULL) == SIGRTMIN && getrandom(&noise, 8, 0) == 8 && close(named) == 0);
  CHECK(read(input, text[0], 9) > 0 && read(0, text[2], 9) > 0 && pread(unnamed, text[3], 9, 0) > 0);
  CHECK(write(writer, "x", 1) == 1 && read(reader, big, 9) == 1);
  CHECK(stat("/dev/shm/kept", &status) == 0 && (status.st_mode & 0777) == 0600);
  OK(stat("input.txt", &status));
  printf("%d alarm, %d overruns, noise %lx, inode %lu\n", alarms, timer_getoverrun(periodic), noise, status.st_ino);
  printf("%s %s %s %s %s %s\n", text[0], text[1], text[2], text[3], mapped, contents_of("/dev/shm/kept"));
  return 0;
}
