#include "placement.h"

#define REGION_NAME "parallel"

// While some workers still read one reduction's slot, others already add to the next. The third is free to be cleared.
enum { REDUCTION_SLOTS = 3 };

static struct {
  Barrier barrier;
  struct {
    LINE_ALIGNED uint64_t value;
  } reductions[REDUCTION_SLOTS];
} team;

typedef struct {
  const Kernel *kernel;
  Options options;
  // Each worker merges its own into these as it ends.
  uint64_t digest;
  uint64_t worst_errors[MAX_CHECKS];
} Run;

#ifndef REPLICATED
void *allocate_array(long count, size_t bytes_each) {
  void *array = calloc((size_t)count, bytes_each);
  if (array == NULL) fatal("out of memory for %ld elements of %zu bytes; try a smaller -n", count, bytes_each);
  return array;
}

void wait_for_team(void) {
  barrier_wait(&team.barrier);
}
#endif

static uint64_t *reduction_slot(unsigned reduction) {
  return &team.reductions[reduction % REDUCTION_SLOTS].value;
}

static uint64_t finish_reduction(Worker *worker) {
  unsigned reduction = worker->reductions_done++;
  wait_for_team();
  if (worker->index == 0) *reduction_slot(reduction + 2) = 0;
  return *reduction_slot(reduction);
}

uint64_t team_sum(Worker *worker, uint64_t term) {
  atomic_add(reduction_slot(worker->reductions_done), term, RELAXED);
  return finish_reduction(worker);
}

double team_largest_magnitude(Worker *worker, double value) {
  atomic_max_unsigned(reduction_slot(worker->reductions_done), double_to_bits(fabs(value)), RELAXED);
  return double_from_bits(finish_reduction(worker));
}

static void run_worker(int index, void *argument) {
  Run *run = argument;
  const Kernel *kernel = run->kernel;
  Worker worker = {.index = index, .count = (int)run->options.threads};

  // A barrier on each side of each mark: all of the computation falls inside the region, and nothing else does.
  kernel->initialise(&worker);
  wait_for_team();
  if (index == 0) hartmesh_region_begin(REGION_NAME);
  wait_for_team();
  kernel->compute(&worker);
  wait_for_team();
  if (index == 0) hartmesh_region_end(REGION_NAME);
  wait_for_team();
  kernel->verify(&worker);

  atomic_add(&run->digest, worker.digest, RELAXED);
  for (int i = 0; i < MAX_CHECKS; i++) atomic_max_unsigned(&run->worst_errors[i], worker.worst_errors[i], RELAXED);
}

// Returns whether every check passed.
static bool print_verdict(const Run *run) {
  const Usage *usage = &run->kernel->usage;
  const Check *checks = run->kernel->checks;
  bool all_passed = true;
  printf("%s:", usage->name);
  for (int i = 0; i < MAX_CHECKS && checks[i].name != NULL; i++) {
    double error = double_from_bits(run->worst_errors[i]);
    printf("%s %s %.2g", i > 0 ? "," : "", checks[i].name, error);
    if (error <= checks[i].tolerance) continue;
    printf(" (WRONG: the most allowed is %g)", checks[i].tolerance);
    all_passed = false;
  }
  printf("\n%s: -n %ld", usage->name, run->options.size);
  if (usage->default_steps > 0) printf(" -s %ld", run->options.steps);
  printf(", digest %016lx, %s\n", run->digest, all_passed ? "ok" : "FAILED");
  return all_passed;
}

#ifdef REPLICATED
static void run_placed_worker(int index, void *argument) {
  run_placed(index, (int)((Run *)argument)->options.threads, run_worker, argument);
}
#endif

int kernel_main(const Kernel *kernel, int argc, char **argv) {
#ifdef REPLICATED
  prepare_placement();
#endif
  Run run = {.kernel = kernel, .options = parse_options(&kernel->usage, argc, argv)};
  kernel->allocate(&run.options);
#ifdef REPLICATED
  prepare_seating((int)run.options.threads);
  team_run((int)run.options.threads, run_placed_worker, &run);
#else
  barrier_init(&team.barrier, (int)run.options.threads);
  team_run((int)run.options.threads, run_worker, &run);
#endif
  return print_verdict(&run) ? 0 : 1;
}
