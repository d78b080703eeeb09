// A spin lock. With -DBROKEN its release is a plain store, which the stores that it guards can fall behind.
#include <pthread.h>
#include <stdio.h>

#include "sync.h"

static TasLock lock;
static SyncFlag count;

static void *work(void *unused) {
  for (int round = 0; round < 100; round++) {
    tas_acquire(&lock, SYNC_AMO);
    store_relaxed(&count.value, load_relaxed(&count.value) + 1);
#ifdef BROKEN
    store_relaxed(&lock.value, 0);
#else
    tas_release(&lock);
#endif
  }
  return unused;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, NULL, work, NULL);
  work(NULL);
  pthread_join(other, NULL);
  puts(count.value == 200 ? "ok" : "an increment was lost");
  return count.value != 200;
}
