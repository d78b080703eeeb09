#include "check.h"
#include <semaphore.h>
#include <sys/resource.h>
#include <sys/select.h>
#include <sys/time.h>
#include <sys/timerfd.h>

static volatile int calls;

static void count(int signal, siginfo_t *info, void *context) { calls++; }

static void clocks(void) {
  struct timespec time = {0, 1000000000};
  struct timeval day;
  FAILS(nanosleep(&time, NULL), EINVAL);
  FAILS(clock_gettime(99, &time), EINVAL);
  CHECK(clock_getres(CLOCK_MONOTONIC, &time) == 0 && time.tv_sec == 0 && time.tv_nsec > 0);
  CHECK(gettimeofday(&day, NULL) == 0 && day.tv_sec > 1700000000);
  long start = now(CLOCK_MONOTONIC);
  time = from_now(CLOCK_REALTIME, MILLISECOND);
  OK(clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &time, NULL));
  CHECK(now(CLOCK_MONOTONIC) - start >= MILLISECOND);
}

static void processor_time(void) {
  struct rusage usage;
  clockid_t clock;
  OK(pthread_getcpuclockid(pthread_self(), &clock));
  long start = now(clock);
  sleep(100);
  CHECK(now(clock) > start && now(CLOCK_PROCESS_CPUTIME_ID) < 10 * MILLISECOND);
  CHECK(getrusage(RUSAGE_SELF, &usage) == 0 && usage.ru_utime.tv_sec == 0 && usage.ru_maxrss > 0);
  FAILS(getrusage(5, &usage), EINVAL);
}

static void interrupted_waits(void) {
  struct timespec time = {5, 0};
  struct timeval timeout = {5, 0};
  handle(SIGALRM, count, SA_RESTART);
  alarm(1);
  FAILS(nanosleep(&time, &time), EINTR);
  CHECK(time.tv_sec == 4 && time.tv_nsec < MILLISECOND || time.tv_sec == 3 && time.tv_nsec > 999 * MILLISECOND);
  alarm(2);
  FAILS(select(0, NULL, NULL, NULL, &timeout), EINTR);
  CHECK(timeout.tv_sec == 2 || timeout.tv_sec == 3);
}

static void interval_timers(void) {
  struct itimerval every = {{0, 500}, {0, 500}}, off = {0}, old;
  calls = 0;
  handle(SIGALRM, count, 0);
  OK(setitimer(ITIMER_REAL, &every, NULL));
  while (calls < 3) pause();
  CHECK(setitimer(ITIMER_REAL, &off, &old) == 0 && old.it_interval.tv_usec == 500);
  CHECK(alarm(100) == 0 && alarm(0) == 100);
  FAILS(setitimer(3, &every, NULL), EINVAL);
  calls = 0;
  handle(SIGVTALRM, count, 0);
  OK(setitimer(ITIMER_VIRTUAL, &(struct itimerval){{0, 0}, {0, 50}}, NULL));
  while (!calls) {}
}

static void posix_timers(void) {
  struct sigevent event = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGUSR1, .sigev_value = {7}};
  struct itimerspec setting = {{0, MILLISECOND}, {0, MILLISECOND}};
  sigset_t set = only(SIGUSR1);
  siginfo_t info;
  timer_t timer;
  mask(SIG_BLOCK, SIGUSR1);
  OK(timer_create(CLOCK_MONOTONIC, &event, &timer));
  OK(timer_settime(timer, 0, &setting, NULL));
  usleep(5500);
  CHECK(sigwaitinfo(&set, &info) == SIGUSR1 && info.si_code == SI_TIMER && info.si_int == 7);
  CHECK(timer_getoverrun(timer) >= 4);
  CHECK(timer_gettime(timer, &setting) == 0 && setting.it_interval.tv_nsec == MILLISECOND);
  OK(timer_delete(timer));
  FAILS(timer_gettime(timer, &setting), EINVAL);
}

static void post(union sigval semaphore) { sem_post(semaphore.sival_ptr); }

static void timer_threads(void) {
  sem_t fired;
  struct sigevent event = {.sigev_notify = SIGEV_THREAD, .sigev_notify_function = post};
  timer_t timer;
  event.sigev_value.sival_ptr = &fired;
  sem_init(&fired, 0, 0);
  OK(timer_create(CLOCK_REALTIME, &event, &timer));
  OK(timer_settime(timer, TIMER_ABSTIME, &(struct itimerspec){{0}, from_now(CLOCK_REALTIME, MILLISECOND)}, NULL));
  OK(sem_wait(&fired));
}

static void timer_files(void) {
  uint64_t periods;
  int file = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK);
  FAILS(read(file, &periods, 8), EAGAIN);
  OK(timerfd_settime(file, 0, &(struct itimerspec){{0, 100}, {0, 100}}, NULL));
  usleep(1000);
  FAILS(read(file, &periods, 4), EINVAL);
  CHECK(read(file, &periods, 8) == 8 && periods >= 9000);
  FAILS(timerfd_create(CLOCK_THREAD_CPUTIME_ID, 0), EINVAL);
  close(file);
}

/* A timer that wakes no thread lies dormant, and must catch up. */
static void unread_periods(void) {
  uint64_t periods;
  int file = timerfd_create(CLOCK_MONOTONIC, 0);
  OK(timerfd_settime(file, 0, &(struct itimerspec){{0, MILLISECOND}, {0, MILLISECOND}}, NULL));
  sleep(1000);
  CHECK(read(file, &periods, 8) == 8 && periods == 1000000);
  CHECK(read(file, &periods, 8) == 8 && periods == 1);
  close(file);
}

static void too_many_timers(void) {
  int timer;
  while (syscall(SYS_timer_create, CLOCK_MONOTONIC, NULL, &timer) == 0) {}
  CHECK(errno == EAGAIN);
}

int main(int argc, char **argv) {
  CASE(clocks);
  CASE_BEYOND_QEMU(processor_time);
  CASE_BEYOND_QEMU(interrupted_waits);
  CASE(interval_timers);
  CASE(posix_timers);
  CASE_BEYOND_QEMU(timer_threads);
  CASE(timer_files);
  CASE_BEYOND_QEMU(unread_periods);
  CASE_BEYOND_QEMU(too_many_timers);
}
