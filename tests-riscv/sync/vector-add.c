// Adds two vectors into a third and then in place, as in the Tardis thesis's section 6.3.
#include "common/bench.h"

enum { BLOCKED, INTERLEAVED };
static const char *const KINDS[] = {"blocked", "interleaved", NULL};

enum { DOUBLES_PER_LINE = 8 };

static double *first, *second, *sum;

static void prepare(void) {
  first = bench_allocate(setup.size, sizeof(double));
  second = bench_allocate(setup.size, sizeof(double));
  sum = bench_allocate(setup.size, sizeof(double));
  for (long at = 0; at < setup.size; at++) {
    first[at] = (double)at;
    second[at] = (double)(2 * at + 1);
    store_relaxed(&sum[at], 0);
  }
}

static void add(int me, const char *region, double *into) {
  const Setup run = setup;
  const double *a = first, *b = second;
  long lines = (run.size + DOUBLES_PER_LINE - 1) / DOUBLES_PER_LINE;
  long begin = me, end = run.size, step = run.threads;
  if (run.kind == BLOCKED) {
    begin = lines * me / run.threads * DOUBLES_PER_LINE;
    if (me + 1 < run.threads) end = lines * (me + 1) / run.threads * DOUBLES_PER_LINE;
    step = 1;
  }
  region_begin(me, region);
  for (long at = begin; at < end; at += step) into[at] = a[at] + b[at];
  region_end(me, region);
}

static void work(int me) {
  add(me, "out-of-place", sum);
  add(me, "in-place", first);
}

static bool finish(void) {
  hartmesh_report("out-of-place", "operations", (double)setup.size);
  report_region("in-place", setup.size);
  for (long at = 0; at < setup.size; at++) {
    if (sum[at] != (double)(3 * at + 1) || first[at] != sum[at]) return false;
  }
  return true;
}

int main(int argc, char **argv) {
  static const Benchmark benchmark = {
      .usage = {.name = "vector-add",
                .summary = "Adds vectors, in blocks of whole lines or interleaved so that threads share every line."
                           "\nIt also takes -k blocked|interleaved.",
                .size = {.meaning = "elements", .default_value = 1000, .least = 1, .most = 10000000}},
      .kinds = KINDS,
      .prepare = prepare,
      .work = work,
      .finish = finish,
  };
  return bench_main(&benchmark, argc, argv);
}
