// Multiplies two matrices by the plain triple loop, as in the Tardis thesis's section 6.3.
#include "common/bench.h"

static const char *const KINDS[] = {"rows", NULL};

static double *left, *right, *product;

static void prepare(void) {
  long order = setup.size;
  left = bench_allocate(order * order, sizeof(double));
  right = bench_allocate(order * order, sizeof(double));
  product = bench_allocate(order * order, sizeof(double));
  for (long row = 0; row < order; row++) {
    for (long column = 0; column < order; column++) {
      left[row * order + column] = (double)(row + column);
      right[row * order + column] = (double)(row - column);
      store_relaxed(&product[row * order + column], 0);
    }
  }
}

static void work(int me) {
  const double *a = left, *b = right;
  double *c = product;
  long order = setup.size, begin = order * me / setup.threads, end = order * (me + 1) / setup.threads;
  region_begin(me, "parallel");
  for (long row = begin; row < end; row++) {
    for (long column = 0; column < order; column++) {
      double sum = 0;
      for (long k = 0; k < order; k++) sum += a[row * order + k] * b[k * order + column];
      c[row * order + column] = sum;
    }
  }
  region_end(me, "parallel");
}

// Each element is the sum over k of (row + k)(k - column), which has a closed form and is exact in doubles.
static bool finish(void) {
  long order = setup.size, sum_of_k = order * (order - 1) / 2, sum_of_squares = sum_of_k * (2 * order - 1) / 3;
  report_region("parallel", order * order);
  for (long row = 0; row < order; row++) {
    for (long column = 0; column < order; column++) {
      long expected = sum_of_squares + (row - column) * sum_of_k - order * row * column;
      if (product[row * order + column] != (double)expected) return false;
    }
  }
  return true;
}

int main(int argc, char **argv) {
  static const Benchmark benchmark = {
      .usage = {.name = "matrix",
                .summary = "Multiplies two square matrices, with a block of rows for each thread.",
                .size = {.meaning = "order", .default_value = 32, .least = 1, .most = 2048}},
      .kinds = KINDS,
      .prepare = prepare,
      .work = work,
      .finish = finish,
  };
  return bench_main(&benchmark, argc, argv);
}
