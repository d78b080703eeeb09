// Seeded random numbers without state. A value depends only on its seed and index, so any thread can make any part of
// the input, and a check can make it again instead of trusting a stored copy.
#pragma once

#include <stdint.h>

// 2^64 divided by the golden ratio: its multiples spread evenly.
#define GOLDEN_GAMMA UINT64_C(0x9e3779b97f4a7c15)

// A one-to-one mixing of the bits: the output function of SplitMix64.
static inline uint64_t scramble(uint64_t bits) {
  bits = (bits ^ bits >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
  bits = (bits ^ bits >> 27) * UINT64_C(0x94d049bb133111eb);
  return bits ^ bits >> 31;
}

static inline uint64_t random_bits(uint64_t seed, long index) {
  return scramble(scramble(seed) + (uint64_t)index * GOLDEN_GAMMA);
}

// Uniform between -1 and 1.
static inline double random_signed(uint64_t seed, long index) {
  return (double)(int64_t)random_bits(seed, index) * 0x1p-63;
}

static inline double random_between(uint64_t seed, long index, double low, double high) {
  return (low + high) / 2 + (high - low) / 2 * random_signed(seed, index);
}
