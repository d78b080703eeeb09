// Elapsed time. On the simulator this is simulated time.
#pragma once

#include <stdint.h>

#include "syscall.h"

// Nanoseconds since some fixed moment.
static inline int64_t clock_nanoseconds(void) {
  enum { CLOCK_MONOTONIC = 1 };
  struct {
    int64_t seconds, nanoseconds;
  } now = {0, 0};
  syscall3(SYS_CLOCK_GETTIME, CLOCK_MONOTONIC, (long)&now, 0);
  return now.seconds * 1000000000 + now.nanoseconds;
}
