// For GDB to be driven through: threads that each pass a breakpoint, a variable to watch, and one to change.
#include <pthread.h>
#include <stdio.h>

enum { THREADS = 3, ROUNDS = 5 };

pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
long total;
volatile long watched;
int status;

__attribute__((noinline)) long square(long value) {
  return value * value;
}

__attribute__((noinline)) void visit(long worker, long round) {
  pthread_mutex_lock(&lock);
  total += square(worker) + round;
  pthread_mutex_unlock(&lock);
}

static void *work(void *argument) {
  for (long round = 0; round < ROUNDS; round++) visit((long)argument, round);
  return NULL;
}

__attribute__((noinline)) void finish(void) {
  watched = total;
  printf("total %ld\n", total);
}

int main(int argc, char **argv) {
  pthread_t threads[THREADS];
  for (long i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, work, (void *)i);
  for (long i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
  finish();
  return argc > 1 ? *(volatile int *)argv[argc] : status;
}
