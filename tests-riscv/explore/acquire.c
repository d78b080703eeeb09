// A message, and a flag that says that it is there. With -DBROKEN the flag is read without an acquire, so the load of
// the message can pass it.
#include <pthread.h>
#include <stdio.h>

#include "sync.h"

enum { MESSAGES = 50 };

static SyncFlag message, sent, received;

static void *send(void *unused) {
  for (unsigned number = 1; number <= MESSAGES; number++) {
    store_relaxed(&message.value, number);
    store_release(&sent.value, number);
    while (load_acquire(&received.value) != number) {}
  }
  return unused;
}

int main(void) {
  pthread_t sender;
  int stale = 0;
  pthread_create(&sender, NULL, send, NULL);
  for (unsigned number = 1; number <= MESSAGES; number++) {
#ifdef BROKEN
    while (load_relaxed(&sent.value) != number) {}
#else
    while (load_acquire(&sent.value) != number) {}
#endif
    stale += load_relaxed(&message.value) != number;
    store_release(&received.value, number);
  }
  pthread_join(sender, NULL);
  puts(stale == 0 ? "ok" : "a message was stale");
  return stale != 0;
}
