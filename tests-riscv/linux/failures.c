/* Programs that go wrong. */
#include "modes.h"
#include <semaphore.h>
#include <sys/mman.h>
#include <sys/timerfd.h>

volatile int returns;
int *volatile nowhere;
const int constant = 1;
long pair[2];

/* The increments keep the calls from becoming jumps. */
#define CALL(function) (function(), returns++)

NAMED void store_to_null(void) { *nowhere = 1; }
NAMED void middle(void) { CALL(store_to_null); }
NAMED void *worker(void *unused) { return CALL(middle), NULL; }
NAMED void null_in_thread(void) { join(spawn(worker, NULL)); }

NAMED void store_to_constant(void) { *(volatile int *)&constant = 2; }
NAMED void null_in_library(void) { returns = strlen((char *)nowhere); }
NAMED void call_null(void) { CALL(((void (*)(void))nowhere)); }
NAMED void illegal(void) { __asm__ volatile(".word 0"); }
NAMED void misaligned(void) { __atomic_fetch_add((int *)((char *)pair + 2), 1, __ATOMIC_RELAXED); }
NAMED void aborts(void) { abort(); }

NAMED void past_end_of_file(void) {
  returns = *(int *)mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, create("empty", ""), 0);
}

NAMED void overflow(void) {
  volatile char frame[1000];
  frame[0] = 1;
  if (frame[0]) CALL(overflow);
}

NAMED void faulty_handler(int signal, siginfo_t *info, void *context) { CALL(middle); }

NAMED void null_in_handler(void) {
  handle(SIGUSR1, faulty_handler, 0);
  raise(SIGUSR1);
  returns++;
}

NAMED void broken_pipe(void) {
  int ends[2];
  returns = pipe(ends) + close(ends[0]) + write(ends[1], "x", 1);
}

pthread_mutex_t first_lock = PTHREAD_MUTEX_INITIALIZER, second_lock = PTHREAD_MUTEX_INITIALIZER;
pthread_barrier_t meeting;

NAMED void *lock_both(void *reversed) {
  pthread_mutex_lock(reversed ? &second_lock : &first_lock);
  pthread_barrier_wait(&meeting);
  pthread_mutex_lock(reversed ? &first_lock : &second_lock);
  return NULL;
}

NAMED void lock_order(void) {
  pthread_barrier_init(&meeting, NULL, 2);
  in_threads(2, lock_both);
}

NAMED void *meet(void *unused) { return pthread_barrier_wait(&meeting), NULL; }

NAMED void short_barrier(void) {
  pthread_barrier_init(&meeting, NULL, 4);
  in_threads(3, meet);
}

NAMED void empty_pipe(void) {
  int ends[2];
  /* Timers that were called off, or that wake no thread, must not hold up the discovery. */
  alarm(1000), alarm(0);
  signal(SIGALRM, SIG_IGN);
  ualarm(10, 10);
  timerfd_settime(timerfd_create(CLOCK_MONOTONIC, 0), 0, &(struct itimerspec){{0, 5000}, {0, 5000}}, NULL);
  returns = pipe(ends) + read(ends[0], pair, 1);
}

volatile int ready = 3;
pthread_spinlock_t spin_lock;

NAMED void *await_ready(void *index) {
  if (index) pthread_spin_lock(&spin_lock);
  while (ready == 3) {}
  return NULL;
}

NAMED void spinning(void) {
  pthread_spin_init(&spin_lock, 0);
  pthread_spin_lock(&spin_lock);
  in_threads(2, await_ready);
}

NAMED void working(void) {
  static volatile char filled[PAGE];
  for (long at = 0;; at++) filled[at % PAGE] = ready;
}

int main(int argc, char **argv) {
  MODE(null_in_thread);
  MODE(store_to_constant);
  MODE(null_in_library);
  MODE(call_null);
  MODE(illegal);
  MODE(misaligned);
  MODE(aborts);
  MODE(past_end_of_file);
  MODE(overflow);
  MODE(null_in_handler);
  MODE(broken_pipe);
  MODE(lock_order);
  MODE(short_barrier);
  MODE(empty_pipe);
  MODE(spinning);
  MODE(working);
  return returns;
}
