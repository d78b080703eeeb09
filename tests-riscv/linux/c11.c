#include "check.h"
#include <stdatomic.h>
#include <threads.h>

static mtx_t mutex;
static cnd_t arrived;
static int arrivals;
static atomic_long total;
static _Atomic char narrow;
static thread_local int own;

static int work(void *index) {
  for (own = 0; own < 30; own++) total += (long)index, narrow++;
  mtx_lock(&mutex);
  arrivals++;
  cnd_signal(&arrived);
  mtx_unlock(&mutex);
  return (long)index;
}

static void threads_and_atomics(void) {
  thrd_t threads[4];
  int result;
  CHECK(mtx_init(&mutex, mtx_timed) == thrd_success && cnd_init(&arrived) == thrd_success);
  for (long i = 0; i < 4; i++) CHECK(thrd_create(&threads[i], work, (void *)i) == thrd_success);
  mtx_lock(&mutex);
  while (arrivals < 4) cnd_wait(&arrived, &mutex);
  struct timespec deadline = from_now(CLOCK_REALTIME, MILLISECOND);
  CHECK(cnd_timedwait(&arrived, &mutex, &deadline) == thrd_timedout);
  for (int i = 0; i < 4; i++) CHECK(thrd_join(threads[i], &result) == thrd_success && result == i);
  CHECK(total == 180 && narrow == 120 && own == 0);
}

int main(void) { CASE(threads_and_atomics); }
