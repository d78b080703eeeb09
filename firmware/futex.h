// Sleeping until a word changes. A wait can also end for no reason, so every caller tests the word again in a loop.
#pragma once

#include <stdint.h>

#include "syscall.h"

// How often a lock or barrier polls before it sleeps. At several cycles a poll this outlasts a balanced phase's wait
// on a simulated chip, yet wastes only microseconds on a host that has fewer cores than threads.
#define POLLS_BEFORE_SLEEP 2000

enum { FUTEX_WAIT = 0, FUTEX_WAKE = 1, FUTEX_PRIVATE = 128 };

// Sleeps unless the word already differs from `expected`.
static inline void futex_wait(uint32_t *word, uint32_t expected) {
  syscall3(SYS_FUTEX, (long)word, FUTEX_WAIT | FUTEX_PRIVATE, (int32_t)expected);
}

// The same, for wake-ups that the kernel sends itself: those are never private.
static inline void futex_wait_shared(uint32_t *word, uint32_t expected) {
  syscall3(SYS_FUTEX, (long)word, FUTEX_WAIT, (int32_t)expected);
}

static inline void futex_wake(uint32_t *word, int most_sleepers) {
  syscall3(SYS_FUTEX, (long)word, FUTEX_WAKE | FUTEX_PRIVATE, most_sleepers);
}
