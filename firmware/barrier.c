#include "barrier.h"

#include "atomic.h"
#include "futex.h"

// The phase counts in twos. Its low bit is a flag, so that opening the barrier and asking about sleepers is one swap.
enum { MAY_HAVE_SLEEPERS = 1, PHASE_STEP = 2 };

void barrier_init(Barrier *barrier, int threads) {
  barrier->arrivals = 0;
  barrier->phase = 0;
  barrier->threads = (uint32_t)threads;
}

static uint32_t current_phase(Barrier *barrier) {
  return load_relaxed(&barrier->phase) & ~(uint32_t)MAY_HAVE_SLEEPERS;
}

static void wait_for_end_of(Barrier *barrier, uint32_t phase) {
  for (int poll = 0; poll < POLLS_BEFORE_SLEEP; poll++) {
    if (current_phase(barrier) != phase) return;
  }
  while (current_phase(barrier) == phase) {
    // Should the phase have just ended, the flag lands on the next one and costs a needless wake-up call.
    atomic_or(&barrier->phase, MAY_HAVE_SLEEPERS, RELAXED);
    futex_wait(&barrier->phase, phase | MAY_HAVE_SLEEPERS);
  }
}

void barrier_wait(Barrier *barrier) {
  uint32_t phase = current_phase(barrier), threads = barrier->threads;
  // Release publishes this thread's work and keeps the read of the phase ahead of the arrival. Acquire lets the last
  // thread to arrive collect everyone's work, which its swap then passes on.
  if (atomic_add(&barrier->arrivals, 1, ACQUIRE_RELEASE) + 1 < threads) {
    wait_for_end_of(barrier, phase);
    fence_acquire();
    return;
  }
  store_relaxed(&barrier->arrivals, 0);
  uint32_t previous = atomic_swap(&barrier->phase, phase + PHASE_STEP, RELEASE);
  if (previous & MAY_HAVE_SLEEPERS) futex_wake(&barrier->phase, INT32_MAX);
}
