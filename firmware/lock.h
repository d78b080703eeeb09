// A mutual-exclusion lock: test-and-test-and-set for a bounded time, then sleep. It is neither fair nor recursive.
#pragma once

#include <stdint.h>

#include "cache-line.h"

// All zeros is an unlocked lock.
typedef struct {
  LINE_ALIGNED uint32_t state;
} Lock;

void lock_acquire(Lock *lock);
void lock_release(Lock *lock);
