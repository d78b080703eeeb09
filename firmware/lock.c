#include "lock.h"

#include "atomic.h"
#include "futex.h"

// Both flags share one word, so a release cannot miss a thread that is just going to sleep.
enum { HELD = 1, MAY_HAVE_SLEEPERS = 2 };

static bool try_acquire(Lock *lock, uint32_t flags) {
  return (atomic_or(&lock->state, flags, ACQUIRE) & HELD) == 0;
}

void lock_acquire(Lock *lock) {
  // Without a look first: a free lock then costs one coherence miss, not a read and an upgrade.
  if (try_acquire(lock, HELD)) return;
  for (int poll = 0; poll < POLLS_BEFORE_SLEEP; poll++) {
    if (load_relaxed(&lock->state) == 0 && try_acquire(lock, HELD)) return;
  }
  // A woken thread cannot tell whether others still sleep, so it sets the flag again as it takes the lock.
  while (!try_acquire(lock, HELD | MAY_HAVE_SLEEPERS)) futex_wait(&lock->state, HELD | MAY_HAVE_SLEEPERS);
}

void lock_release(Lock *lock) {
  if (atomic_swap(&lock->state, 0, RELEASE) & MAY_HAVE_SLEEPERS) futex_wake(&lock->state, 1);
}
