// Every hart sums its share of a series, and adds that to one total.
#include "bare-metal/bare-metal.h"
#include "hartmesh.h"

enum { TERMS = 100000 };

static long total;

int main(int hart, int harts) {
  if (hart == 0) hartmesh_region_begin("sum");
  wait_for_all_harts();
  long share = 0;
  for (long term = 1 + hart; term <= TERMS; term += harts) share += term * term;
  __atomic_fetch_add(&total, share, __ATOMIC_RELAXED);
  wait_for_all_harts();
  if (hart != 0) return 0;
  hartmesh_region_end("sum");
  printf("%d harts: the first %d squares add up to %ld\n", harts, TERMS, total);
  return total != TERMS * (TERMS + 1L) * (2 * TERMS + 1) / 6;
}
