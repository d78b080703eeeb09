// Each function reduces its argument to a short interval around zero, and sums a Taylor series there.
#include "math.h"

#include <stdbool.h>

#include "double-bits.h"

#define LENGTH(array) ((int)(sizeof(array) / sizeof(array)[0]))

// Constants as sums of doubles, each part holding what the ones before it round away.
static const double LN2_HIGH = 0x1.62e42fefa39efp-1, LN2_LOW = 0x1.abc9e3b39803fp-56;
static const double HALF_PI_HIGH = 0x1.921fb54442d18p+0, HALF_PI_MIDDLE = 0x1.1a62633145c07p-54,
                    HALF_PI_LOW = -0x1.f1976b7ed8fbcp-110;

// A number with about twice a double's precision: high + low.
typedef struct {
  double high, low;
} Wide;

// The exact sum, provided that `larger` is zero or at least as large in magnitude as `smaller`.
static Wide add_exactly(double larger, double smaller) {
  double sum = larger + smaller;
  return (Wide){sum, smaller - (sum - larger)};
}

static Wide multiply_exactly(double x, double y) {
  // As a plain product, GCC could fuse this into a later sum and so skip the rounding that `low` makes up for.
  double product = fma(x, y, 0.0);
  return (Wide){product, fma(x, y, -product)};
}

// coefficients[0] + coefficients[1] x + coefficients[2] x^2 + ...
static double polynomial(double x, const double *coefficients, int count) {
  double sum = coefficients[count - 1];
  for (int i = count - 2; i >= 0; i--) sum = fma(sum, x, coefficients[i]);
  return sum;
}

double trunc(double x) {
  // From 2^52 up every double is whole.
  return fabs(x) < 0x1p52 ? copysign((double)(long)x, x) : x;
}

double floor(double x) {
  double whole = trunc(x);
  return whole > x ? whole - 1 : whole;
}

double ceil(double x) {
  return -floor(-x);
}

// sin(x + quarter_turns * pi/2)
static double shifted_sine(double x, long quarter_turns) {
  static const double SINE[] = {
      -1.0 / 6,        1.0 / 120,        -1.0 / 5040,          1.0 / 362880,
      -1.0 / 39916800, 1.0 / 6227020800, -1.0 / 1307674368000, 1.0 / 355687428096000,
  };
  static const double COSINE[] = {
      -1.0 / 2,       1.0 / 24,        -1.0 / 720,         1.0 / 40320,
      -1.0 / 3628800, 1.0 / 479001600, -1.0 / 87178291200, 1.0 / 20922789888000,
  };
  if (!(fabs(x) <= 0x1p30)) return NAN;
  long turns_in_x = lrint(x / HALF_PI_HIGH);
  double back = (double)-turns_in_x;
  double angle = fma(back, HALF_PI_LOW, fma(back, HALF_PI_MIDDLE, fma(back, HALF_PI_HIGH, x)));
  double square = angle * angle;
  long quadrant = (turns_in_x + quarter_turns) & 3;
  double value = quadrant % 2 == 0 ? fma(angle * square, polynomial(square, SINE, LENGTH(SINE)), angle)
                                   : fma(square, polynomial(square, COSINE, LENGTH(COSINE)), 1);
  return quadrant < 2 ? value : -value;
}

double sin(double x) {
  return x == 0 ? x : shifted_sine(x, 0);
}

double cos(double x) {
  return shifted_sine(x, 1);
}

static double power_of_two(long exponent) {
  return double_from_bits((uint64_t)(exponent + DOUBLE_EXPONENT_BIAS) << DOUBLE_FRACTION_BITS);
}

static double wide_exp(Wide x) {
  static const double SERIES[] = {
      1,          1,           1.0 / 2,      1.0 / 6,       1.0 / 24,       1.0 / 120,       1.0 / 720,
      1.0 / 5040, 1.0 / 40320, 1.0 / 362880, 1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800,
  };
  if (isnan(x.high)) return x.high;
  if (fabs(x.high) > 750) return x.high > 0 ? INFINITY : 0;
  long doublings = lrint(x.high / LN2_HIGH);
  double back = (double)-doublings;
  double rest = fma(back, LN2_HIGH, x.high) + fma(back, LN2_LOW, x.low);
  // In two factors, because near overflow and underflow 2^doublings is not itself a normal number.
  long half = doublings / 2;
  return polynomial(rest, SERIES, LENGTH(SERIES)) * power_of_two(half) * power_of_two(doublings - half);
}

double exp(double x) {
  return wide_exp((Wide){x, 0});
}

// For positive finite x = m * 2^e: log x = e log 2 + 2 (s + s^3/3 + s^5/5 + ...), where s = (m - 1) / (m + 1).
static Wide wide_log(double x) {
  static const double SERIES[] = {
      2.0 / 3, 2.0 / 5, 2.0 / 7, 2.0 / 9, 2.0 / 11, 2.0 / 13, 2.0 / 15, 2.0 / 17, 2.0 / 19, 2.0 / 21, 2.0 / 23,
  };
  bool is_subnormal = double_biased_exponent(x) == 0;
  if (is_subnormal) x *= 0x1p64;
  int exponent = double_biased_exponent(x) - DOUBLE_EXPONENT_BIAS - (is_subnormal ? 64 : 0);
  double m = double_from_bits((double_to_bits(x) & DOUBLE_FRACTION_MASK) | double_to_bits(1));
  if (m > M_SQRT2) {
    m /= 2;
    exponent++;
  }
  Wide divisor = add_exactly(1, m);
  double s = (m - 1) / divisor.high;
  double s_low = (fma(-s, divisor.high, m - 1) - s * divisor.low) / divisor.high;
  double tail = s * s * s * polynomial(s * s, SERIES, LENGTH(SERIES)) + 2 * s_low * (1 + s * s);

  Wide octaves = multiply_exactly(exponent, LN2_HIGH);
  Wide head = add_exactly(octaves.high, 2 * s);
  return add_exactly(head.high, head.low + fma(exponent, LN2_LOW, octaves.low) + tail);
}

double log(double x) {
  if (x <= 0) return x == 0 ? -INFINITY : NAN;
  return isfinite(x) ? wide_log(x).high : x;
}

static double power_of_magnitude(double x, double y) {
  if (x == 1) return 1;
  if (x == 0 || !isfinite(x) || !isfinite(y)) return exp(y * log(x));

  // A small whole power is multiplied out for as long as that is exact, so that 10^22 and the like come out right.
  if (y > 0 && y <= 64 && y == trunc(y) && x >= 1) {
    Wide product = {1, 0};
    for (int i = 0; i < y && product.low == 0; i++) product = multiply_exactly(product.high, x);
    if (product.low == 0) return product.high;
  }
  // exp magnifies an error in its argument up to 700 times, hence the wide logarithm.
  Wide logarithm = wide_log(x);
  Wide scaled = multiply_exactly(y, logarithm.high);
  return wide_exp((Wide){scaled.high, fma(y, logarithm.low, scaled.low)});
}

double pow(double x, double y) {
  if (y == 0) return 1;
  bool is_whole = y == trunc(y), is_odd = is_whole && y / 2 != trunc(y / 2);
  if (x < 0 && isfinite(x) && !is_whole) return NAN;
  double magnitude = power_of_magnitude(fabs(x), y);
  return is_odd ? copysign(magnitude, x) : magnitude;
}
