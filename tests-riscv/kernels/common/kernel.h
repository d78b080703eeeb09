// The frame that every kernel runs in: options, a team of workers, the "parallel" region, checks and the verdict.
//
// A kernel's output must not depend on the number of workers or on their timing. So each floating-point value is
// computed by one worker in a fixed order, and workers combine values only by maxima and by sums of integers.
#pragma once

#include "double-bits.h"
#include "fixed-point.h"
#include "options.h"
#include "partition.h"
#include "random.h"
#include "runtime.h"

enum { MAX_CHECKS = 4 };

// Private to one thread.
typedef struct {
  int index, count; // This worker's place in the team, and the team's size.
  unsigned reductions_done;
  uint64_t digest;
  uint64_t worst_errors[MAX_CHECKS]; // As the bits of doubles: see record_error.
} Worker;

// An error that the kernel measures, and the largest that a right answer can show.
typedef struct {
  const char *name;
  double tolerance;
} Check;

typedef struct {
  Usage usage;
  Check checks[MAX_CHECKS];
  // Runs first, on one thread.
  void (*allocate)(const Options *options);
  // Every worker runs these three, with barriers between them. Only `compute` is inside the region.
  void (*initialise)(Worker *worker);
  void (*compute)(Worker *worker);
  void (*verify)(Worker *worker);
} Kernel;

// Returns the exit status: 0 if every check passed, 1 if not. Bad arguments end the process with 2.
int kernel_main(const Kernel *kernel, int argc, char **argv);

// Zeroed and line-aligned. Ends the process if there is no room.
void *allocate_array(long count, size_t bytes_each);

// The team's barrier.
void wait_for_team(void);

// Reductions, each of them also a barrier. All workers must make the same calls in the same order.
uint64_t team_sum(Worker *worker, uint64_t term);
double team_largest_magnitude(Worker *worker, double value);

static inline Range own_share(const Worker *worker, long items) {
  return split_range(items, worker->index, worker->count);
}

// Notes an error for checks[check]; the verdict rests on the largest magnitude that any worker notes.
static inline void record_error(Worker *worker, int check, double error) {
  // Magnitudes order as their bits do, and a NaN then counts as worst of all, where fmax would drop it.
  uint64_t bits = double_to_bits(fabs(error));
  if (bits > worker->worst_errors[check]) worker->worst_errors[check] = bits;
}

// Adds one element of the result to the digest. It matters where in the result it stands, but not who adds it or when.
static inline void digest_word(Worker *worker, long position, uint64_t word) {
  worker->digest += scramble(word + (uint64_t)position * GOLDEN_GAMMA);
}

static inline void digest_double(Worker *worker, long position, double value) {
  digest_word(worker, position, double_to_bits(value));
}
