// The exact decimal expansion of a double, so that printing rounds correctly at any precision.
#pragma once

// The longest expansion, that of a number just above the subnormals, has 767 digits.
#define DECIMAL_MAX_DIGITS 774

// The number 0.d1d2d3... x 10^point. Neither the first digit nor the last is '0'; zero has no digits and point 1.
typedef struct {
  char digits[DECIMAL_MAX_DIGITS];
  int count;
  int point;
} Decimal;

// Expands the magnitude of a finite value.
void decimal_expand(Decimal *decimal, double value);

// Keeps at most `count` leading digits, rounding to nearest with ties to even. `count` may be zero or negative.
void decimal_round(Decimal *decimal, int count);

// The digit at `index`, with zeros before the first digit and after the last.
static inline char decimal_digit(const Decimal *decimal, int index) {
  return index >= 0 && index < decimal->count ? decimal->digits[index] : '0';
}
