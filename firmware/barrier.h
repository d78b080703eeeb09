// A reusable central barrier, whose waiters spin for a bounded time and then sleep.
#pragma once

#include <stdint.h>

#include "cache-line.h"

// Arrivals and waiters use different lines, so that an arrival does not disturb those already spinning.
typedef struct {
  LINE_ALIGNED uint32_t arrivals;
  LINE_ALIGNED uint32_t phase;
  uint32_t threads;
} Barrier;

void barrier_init(Barrier *barrier, int threads);

// Returns once every thread has arrived. What any of them did before arriving is then visible to all.
void barrier_wait(Barrier *barrier);
