// The command line that all kernels share: -p THREADS, -n SIZE, -s STEPS and -h.
#pragma once

#include <stdbool.h>

// A numeric option, and the values that it takes.
typedef struct {
  const char *meaning;
  long default_value, least, most;
  // Optional: a further condition, and its wording, such as "a power of 2".
  bool (*has_form)(long value);
  const char *form;
} NumberOption;

typedef struct {
  const char *name, *summary;
  NumberOption size;
  long default_steps; // Zero for a kernel without time steps.
} Usage;

typedef struct {
  long threads, size, steps;
} Options;

// Ends the process with 0 after -h, and with 2 after a bad argument.
Options parse_options(const Usage *usage, int argc, char **argv);

static inline bool is_power_of_two(long value) {
  return value > 0 && (value & (value - 1)) == 0;
}
