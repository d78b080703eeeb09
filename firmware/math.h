// Double-precision mathematics, as in standard C but without errno. Every result is the same on every RISC-V machine.
#pragma once

#define M_PI 3.14159265358979323846
#define M_SQRT2 1.41421356237309504880
#define INFINITY __builtin_inf()
#define NAN __builtin_nan("")

#define isnan(x) __builtin_isnan(x)
#define isinf(x) __builtin_isinf(x)
#define isfinite(x) __builtin_isfinite(x)
#define signbit(x) __builtin_signbit(x)

// One instruction each.
#define sqrt(x) __builtin_sqrt(x)
#define fabs(x) __builtin_fabs(x)
#define fma(x, y, z) __builtin_fma(x, y, z)
#define copysign(x, y) __builtin_copysign(x, y)

static inline double fmin(double x, double y) {
  __asm__("fmin.d %0, %0, %1" : "+f"(x) : "f"(y));
  return x;
}

static inline double fmax(double x, double y) {
  __asm__("fmax.d %0, %0, %1" : "+f"(x) : "f"(y));
  return x;
}

// The nearest integer, with ties to even.
static inline long lrint(double x) {
  long nearest;
  __asm__("fcvt.l.d %0, %1, rne" : "=r"(nearest) : "f"(x));
  return nearest;
}

double trunc(double x);
double floor(double x);
double ceil(double x);

// Within 2 units in the last place. Beyond 2^30 radians, where that would not hold, the result is NaN.
double sin(double x);
double cos(double x);

// Within 2 units in the last place; `pow` loses up to about 20 as its result nears overflow or underflow.
double exp(double x);
double log(double x);
double pow(double x, double y);
