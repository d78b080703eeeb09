// Every thread puts a value and takes one. Each value must come out once, and each thread's in the order put.
#include "common/bench.h"

static const char *const KINDS[] = {"linked", NULL};

static LinkedQueue queue;
static LinkedNode *nodes;
static uint32_t **last_taken;
static LINE_ALIGNED uint64_t sum_taken;

static void prepare(void) {
  nodes = bench_allocate(setup.threads + 1, sizeof *nodes);
  last_taken = bench_allocate(setup.threads, sizeof *last_taken);
  for (int thread = 0; thread < setup.threads; thread++) last_taken[thread] = bench_allocate(setup.threads, sizeof(uint32_t));
  queue_init(&queue, &nodes[setup.threads]);
}

static uint64_t value_of(int thread, long turn) {
  return (uint64_t)thread << 32 | (uint64_t)turn;
}

static void work(int me) {
  const Setup run = setup;
  LinkedNode *node = &nodes[me];
  uint32_t *last_from = last_taken[me];
  uint64_t sum = 0, value = 0;
  for (int thread = 0; thread < run.threads; thread++) store_relaxed(&last_from[thread], 0);
  region_begin(me, "parallel");
  for (long turn = 1; turn <= run.size && node != NULL; turn++) {
    queue_put(&queue, node, value_of(me, turn), run.form);
    node = queue_take(&queue, &value, run.form);
    if (node == NULL || (uint32_t)value <= last_from[value >> 32]) note_failure();
    last_from[value >> 32] = (uint32_t)value;
    sum += value * value;
  }
  region_end(me, "parallel");
  atomic_add(&sum_taken, sum, RELAXED);
}

static bool finish(void) {
  uint64_t sum_put = 0, value;
  for (int thread = 0; thread < setup.threads; thread++) {
    for (long turn = 1; turn <= setup.size; turn++) sum_put += value_of(thread, turn) * value_of(thread, turn);
  }
  report_region("parallel", 2 * setup.size * setup.threads);
  return sum_taken == sum_put && queue_take(&queue, &value, setup.form) == NULL;
}

int main(int argc, char **argv) {
  static const Benchmark benchmark = {
      .usage = {.name = "queue",
                .summary = "Puts and takes on a Michael-Scott queue."
                           "\nIt also takes -w load|owned|latest.",
                .size = {.meaning = "puts and takes by each thread", .default_value = 100, .least = 1, .most = 1000000}},
      .kinds = KINDS,
      .prepare = prepare,
      .work = work,
      .finish = finish,
  };
  return bench_main(&benchmark, argc, argv);
}
