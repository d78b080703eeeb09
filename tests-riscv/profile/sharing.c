// A line for each pattern of sharing, and counters that share a line by mistake unless built with -DPADDED.
#include <pthread.h>
#include <stdio.h>

enum { THREADS = 4, ROUNDS = 40 };

#ifdef PADDED
#define PADDING _Alignas(64)
#else
#define PADDING
#endif

typedef struct {
  _Alignas(64) volatile long value;
} Line;

static _Alignas(64) struct {
  PADDING volatile long hits;
} tallies[THREADS];

static Line table = {3}, news, balance, noise;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_barrier_t barrier;

__attribute__((noinline)) static void count_hits(long me) {
  for (int turn = 0; turn < 200; turn++) tallies[me].hits += table.value;
}

static void *work(void *argument) {
  long me = (long)argument;
  for (int round = 0; round < ROUNDS; round++) {
    count_hits(me);
    if (me == 1) news.value = round;
    if (me == round % THREADS) noise.value = round;
    pthread_barrier_wait(&barrier);
    pthread_mutex_lock(&mutex);
    balance.value += news.value + noise.value;
    pthread_mutex_unlock(&mutex);
    pthread_barrier_wait(&barrier);
  }
  return NULL;
}

int main(void) {
  pthread_t threads[THREADS];
  pthread_barrier_init(&barrier, NULL, THREADS);
  for (long index = 1; index < THREADS; index++) pthread_create(&threads[index], NULL, work, (void *)index);
  work(0);
  for (int index = 1; index < THREADS; index++) pthread_join(threads[index], NULL);
  printf("%ld\n", balance.value);
}
