// Every thread increments one counter, as in the Tardis thesis's Figure 6-1.
#include "common/bench.h"

static const char *const KINDS[] = {"shared", NULL};

static SyncFlag count;

static void prepare(void) {}

static void work(int me) {
  long increments = setup.size;
  bool uses_amo = !(setup.form & SYNC_LRSC);
  region_begin(me, "parallel");
  if (uses_amo) {
    // The result goes to x0, so a core that buffers AMOs need not wait for it.
    for (long turn = 0; turn < increments; turn++) __asm__ volatile("amoadd.w zero, %1, %0" : "+A"(count.value) : "r"(1));
  } else {
    for (long turn = 0; turn < increments; turn++) sync_add(&count.value, 1, SYNC_LRSC, RELAXED);
  }
  region_end(me, "parallel");
}

static bool finish(void) {
  report_region("parallel", setup.size * setup.threads);
  return count.value == setup.size * setup.threads;
}

int main(int argc, char **argv) {
  static const Benchmark benchmark = {
      .usage = {.name = "counter",
                .summary = "Increments one counter atomically."
                           "\nIt also takes -f amo|lrsc.",
                .size = {.meaning = "increments by each thread", .default_value = 1000, .least = 1, .most = 1000000}},
      .kinds = KINDS,
      .prepare = prepare,
      .work = work,
      .finish = finish,
  };
  return bench_main(&benchmark, argc, argv);
}
