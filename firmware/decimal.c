#include "decimal.h"

#include <stdbool.h>

#include "double-bits.h"

enum { LIMB_DIGITS = 9, LIMB_BASE = 1000000000 };

// A whole number in base 10^9, least significant limb first.
typedef struct {
  uint32_t limbs[DECIMAL_MAX_DIGITS / LIMB_DIGITS];
  int count;
} BigNumber;

static void append_limbs(BigNumber *number, uint64_t value) {
  for (; value != 0; value /= LIMB_BASE) number->limbs[number->count++] = (uint32_t)(value % LIMB_BASE);
}

static void multiply_by_power(BigNumber *number, unsigned base, int exponent) {
  while (exponent > 0) {
    uint64_t factor = 1, carry = 0;
    for (; exponent > 0 && factor < LIMB_BASE; exponent--) factor *= base;
    for (int i = 0; i < number->count; i++) {
      carry += number->limbs[i] * factor;
      number->limbs[i] = (uint32_t)(carry % LIMB_BASE);
      carry /= LIMB_BASE;
    }
    append_limbs(number, carry);
  }
}

static void drop_trailing_zeros(Decimal *decimal) {
  while (decimal->count > 0 && decimal->digits[decimal->count - 1] == '0') decimal->count--;
  if (decimal->count == 0) decimal->point = 1;
}

void decimal_expand(Decimal *decimal, double value) {
  uint64_t significand = double_to_bits(value) & DOUBLE_FRACTION_MASK;
  int biased_exponent = double_biased_exponent(value);
  if (biased_exponent != 0) significand += DOUBLE_FRACTION_MASK + 1;
  int exponent = (biased_exponent != 0 ? biased_exponent : 1) - DOUBLE_EXPONENT_BIAS - DOUBLE_FRACTION_BITS;

  // Halving is multiplying by five and moving the point, so a whole number suffices either way.
  int fraction_digits = exponent < 0 ? -exponent : 0;
  BigNumber number;
  number.count = 0;
  append_limbs(&number, significand);
  multiply_by_power(&number, 2, exponent);
  multiply_by_power(&number, 5, fraction_digits);

  decimal->count = 0;
  for (int i = number.count - 1; i >= 0; i--) {
    for (uint32_t weight = LIMB_BASE / 10; weight != 0; weight /= 10) {
      char digit = (char)('0' + number.limbs[i] / weight % 10);
      if (digit != '0' || decimal->count > 0) decimal->digits[decimal->count++] = digit;
    }
  }
  decimal->point = decimal->count - fraction_digits;
  drop_trailing_zeros(decimal);
}

void decimal_round(Decimal *decimal, int count) {
  if (count >= decimal->count) return;
  char first_dropped = decimal_digit(decimal, count);
  bool is_tie = first_dropped == '5' && count + 1 == decimal->count;
  bool rounds_up = is_tie ? (decimal_digit(decimal, count - 1) - '0') % 2 == 1 : first_dropped >= '5';
  decimal->count = count > 0 ? count : 0;
  if (rounds_up) {
    while (decimal->count > 0 && decimal->digits[decimal->count - 1] == '9') decimal->count--;
    if (decimal->count == 0) {
      decimal->digits[decimal->count++] = '0';
      decimal->point++;
    }
    decimal->digits[decimal->count - 1]++;
  }
  drop_trailing_zeros(decimal);
}
