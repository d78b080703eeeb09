// The frame of the synchronisation benchmarks: their options, measured regions, reports and verdict.
//
// Figures that depend on timing go to the simulator as reports, so that what a benchmark prints is the same everywhere.
#pragma once

#include "../../kernels/common/options.h"
#include "runtime.h"
#include "sync.h"

typedef struct {
  Usage usage;
  // The words that -k takes, ending in NULL. The first is the default.
  const char *const *kinds;
  // Runs first, on one thread.
  void (*prepare)(void);
  // Runs on every thread, and measures with region_begin and region_end.
  void (*work)(int me);
  // Runs last, on one thread. Returns whether the answer is right.
  bool (*finish)(void);
} Benchmark;

// Fixed before `prepare`.
typedef struct {
  int threads, kind;
  long size;
  SyncForm form;
} Setup;

extern Setup setup;

// Returns the exit status: 0 if the answer is right, 1 if not. Bad arguments end the process with 2.
int bench_main(const Benchmark *benchmark, int argc, char **argv);

// Zeroed and line-aligned. Ends the process if there is no room.
void *bench_allocate(long count, size_t bytes_each);

// Every thread calls these. A region runs from the opening of one ownership barrier to the last arrival at the next.
void region_begin(int me, const char *name);
void region_end(int me, const char *name);

// Reports the last region's operations, and Jain's index of the threads' rates: 1 if equal, 1/threads at worst.
void report_region(const char *name, long operations);

// Any thread may call this. It makes the verdict FAILED.
void note_failure(void);

static inline uint64_t read_cycle(void) {
  uint64_t cycle;
  __asm__ volatile("rdcycle %0" : "=r"(cycle) : : "memory");
  return cycle;
}
