// The layout of an IEEE 754 double.
#pragma once

#include <stdint.h>

enum { DOUBLE_FRACTION_BITS = 52, DOUBLE_EXPONENT_BIAS = 1023 };
#define DOUBLE_FRACTION_MASK ((UINT64_C(1) << DOUBLE_FRACTION_BITS) - 1)

typedef union {
  double value;
  uint64_t bits;
} DoubleBits;

static inline uint64_t double_to_bits(double value) {
  return (DoubleBits){.value = value}.bits;
}

static inline double double_from_bits(uint64_t bits) {
  return (DoubleBits){.bits = bits}.value;
}

// Zero for subnormal numbers and for zero.
static inline int double_biased_exponent(double value) {
  return (int)(double_to_bits(value) >> DOUBLE_FRACTION_BITS & 0x7ff);
}
