// Every thread adds to one counter, and takes one lock, with constrained LR/SC loops of the greatest length allowed.
// Usage: reservations THREADS ROUNDS
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

static long rounds, counter, guarded;
static int lock;
static pthread_barrier_t start;

static void increment(void) {
  long value, failed;
  __asm__ volatile(
      ".option push; .option norvc\n"
      "1: lr.d %0, (%2); addi %0, %0, 1\n"
      ".rept 12; nop; .endr\n"
      "sc.d %1, %0, (%2); bnez %1, 1b\n"
      ".option pop"
      : "=&r"(value), "=&r"(failed)
      : "r"(&counter)
      : "memory");
}

// Waiters spin on the load-reserved itself, which must not keep the line from the holder.
static void acquire(void) {
  long busy;
  __asm__ volatile("1: lr.w.aq %0, (%1); bnez %0, 1b; sc.w %0, %2, (%1); bnez %0, 1b"
                   : "=&r"(busy)
                   : "r"(&lock), "r"(1)
                   : "memory");
}

static void *work(void *unused) {
  pthread_barrier_wait(&start);
  for (long round = 0; round < rounds; round++) increment();
  acquire();
  guarded++;
  __atomic_store_n(&lock, 0, __ATOMIC_RELEASE);
  return unused;
}

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  int count = atoi(argv[1]);
  pthread_t threads[count];
  rounds = atol(argv[2]);
  pthread_barrier_init(&start, NULL, count);
  for (int id = 1; id < count; id++) pthread_create(&threads[id], NULL, work, NULL);
  work(NULL);
  for (int id = 1; id < count; id++) pthread_join(threads[id], NULL);
  printf("%ld %ld\n", counter, guarded);
}
