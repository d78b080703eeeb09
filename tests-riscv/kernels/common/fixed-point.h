// Numbers whose sum does not depend on the order of its terms, as a sum of doubles does.
#pragma once

#include <stdint.h>

#include "math.h"

// Two's complement with 40 fraction bits: steps of about 1e-12, up to about 8 million either way. It is unsigned so
// that a partial sum may wrap round; only the terms and the total have to be in range.
typedef uint64_t Fixed;

static inline Fixed to_fixed(double value) {
  return (Fixed)lrint(value * 0x1p40);
}

static inline double from_fixed(Fixed value) {
  return (double)(int64_t)value * 0x1p-40;
}
