// Vectors in three dimensions, for the particle kernels.
#pragma once

#include "kernel.h"

typedef struct {
  double x, y, z;
} Vector;

typedef struct {
  Fixed x, y, z;
} FixedVector;

static inline Vector add(Vector a, Vector b) {
  return (Vector){a.x + b.x, a.y + b.y, a.z + b.z};
}

static inline Vector subtract(Vector a, Vector b) {
  return (Vector){a.x - b.x, a.y - b.y, a.z - b.z};
}

static inline Vector scale(double factor, Vector a) {
  return (Vector){factor * a.x, factor * a.y, factor * a.z};
}

// a + factor * b
static inline Vector add_scaled(Vector a, double factor, Vector b) {
  return add(a, scale(factor, b));
}

static inline double dot(Vector a, Vector b) {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline Vector cross(Vector a, Vector b) {
  return (Vector){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static inline double length(Vector a) {
  return sqrt(dot(a, a));
}

static inline FixedVector to_fixed_vector(Vector a) {
  return (FixedVector){to_fixed(a.x), to_fixed(a.y), to_fixed(a.z)};
}

static inline Vector from_fixed_vector(FixedVector a) {
  return (Vector){from_fixed(a.x), from_fixed(a.y), from_fixed(a.z)};
}

static inline void accumulate(FixedVector *sum, FixedVector term) {
  sum->x += term.x;
  sum->y += term.y;
  sum->z += term.z;
}

// Uniform on the unit sphere.
static inline Vector random_direction(uint64_t seed, long index) {
  double height = random_signed(seed, 2 * index), longitude = M_PI * random_signed(seed, 2 * index + 1);
  double radius = sqrt(1 - height * height);
  return (Vector){radius * cos(longitude), radius * sin(longitude), height};
}

static inline void digest_vector(Worker *worker, long position, Vector a) {
  digest_double(worker, 3 * position, a.x);
  digest_double(worker, 3 * position + 1, a.y);
  digest_double(worker, 3 * position + 2, a.z);
}
