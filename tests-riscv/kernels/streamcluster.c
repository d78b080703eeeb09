// Clustering by local search for facility location, as a streaming k-median does for each block of points. Each step
// tries one point as a new centre: points move to it if it is nearer, and a centre closes if moving all its points pays.
//
// Sharing: all read the candidate and add to the centres' sums, between barriers. Each streams through its own points.
#include "common/kernel.h"

enum { COST, CENTRES };
enum { SEED_CLUSTER = 1, SEED_MIDDLE, SEED_NOISE, SEED_CANDIDATE };
enum { DIMENSIONS = 16, CLUSTERS = 10, SIDE = 1000, NOISE = 100 };

typedef struct {
  int32_t at[DIMENSIONS];
} Point;

typedef struct {
  uint32_t centre; // The step that opened it.
  uint32_t cost, candidate_cost;
} Assignment;

static long point_count, steps;
static int64_t opening_cost;
static Point *points;
static Assignment *assignments;
// By step. The extra cost of moving all of a centre's points to the candidate, and whether it is open.
static int64_t *closing_costs;
static bool *is_open;
// Each worker's own part of those costs.
static int64_t *own_closing_costs;
static long own_stride;
static int64_t total_cost;

static void allocate(const Options *options) {
  point_count = options->size;
  steps = options->steps;
  opening_cost = point_count * (long)SIDE * SIDE / CLUSTERS / 4;
  points = allocate_array(point_count, sizeof *points);
  assignments = allocate_array(point_count, sizeof *assignments);
  closing_costs = allocate_array(steps + 1, sizeof *closing_costs);
  is_open = allocate_array(steps + 1, sizeof *is_open);
  own_stride = (steps | (CACHE_LINE_BYTES / sizeof(int64_t) - 1)) + 1;
  own_closing_costs = allocate_array(options->threads * own_stride, sizeof *own_closing_costs);
}

static const Point *candidate_of(long step) {
  return &points[random_bits(SEED_CANDIDATE, step) % point_count];
}

static inline uint32_t squared_distance(const Point *from, const Point *to) {
  uint32_t sum = 0;
  for (int axis = 0; axis < DIMENSIONS; axis++) sum += (from->at[axis] - to->at[axis]) * (from->at[axis] - to->at[axis]);
  return sum;
}

// All begin at one centre.
static void initialise(Worker *worker) {
  Range own = own_share(worker, point_count);
  for (long i = own.first; i < own.end; i++) {
    long cluster = random_bits(SEED_CLUSTER, i) % CLUSTERS;
    for (int axis = 0; axis < DIMENSIONS; axis++) {
      points[i].at[axis] = random_bits(SEED_MIDDLE, cluster * DIMENSIONS + axis) % SIDE +
                           random_bits(SEED_NOISE, i * DIMENSIONS + axis) % NOISE;
    }
  }
  wait_for_team();
  uint64_t cost = 0;
  for (long i = own.first; i < own.end; i++) cost += assignments[i].cost = squared_distance(&points[i], candidate_of(0));
  cost = team_sum(worker, cost);
  if (worker->index != 0) return;
  is_open[0] = true;
  total_cost = cost + opening_cost;
}

// Returns what the worker's points save by moving of their own accord.
static uint64_t weigh(Range own, long step, int64_t *own_costs) {
  const Point *candidate = candidate_of(step);
  uint64_t saving = 0;
  for (long i = own.first; i < own.end; i++) {
    Assignment *now = &assignments[i];
    now->candidate_cost = squared_distance(&points[i], candidate);
    if (now->candidate_cost < now->cost) saving += now->cost - now->candidate_cost;
    else own_costs[now->centre] += now->candidate_cost - now->cost;
  }
  for (long centre = 0; centre < step; centre++) {
    if (own_costs[centre] != 0) atomic_add(&closing_costs[centre], own_costs[centre], RELAXED);
    own_costs[centre] = 0;
  }
  return saving;
}

static inline bool is_worth_closing(long centre) {
  return is_open[centre] && closing_costs[centre] < opening_cost;
}

static void compute(Worker *worker) {
  Range own = own_share(worker, point_count);
  for (long step = 1; step <= steps; step++) {
    int64_t gain = team_sum(worker, weigh(own, step, own_closing_costs + worker->index * own_stride)) - opening_cost;
    for (long centre = 0; centre < step; centre++) {
      if (is_worth_closing(centre)) gain += opening_cost - closing_costs[centre];
    }
    for (long i = own.first; i < own.end && gain > 0; i++) {
      Assignment *now = &assignments[i];
      if (now->candidate_cost >= now->cost && !is_worth_closing(now->centre)) continue;
      now->centre = step;
      now->cost = now->candidate_cost;
    }
    wait_for_team();
    if (worker->index == 0) {
      for (long centre = 0; centre < step; centre++) {
        if (gain > 0 && is_worth_closing(centre)) is_open[centre] = false;
        closing_costs[centre] = 0;
      }
      is_open[step] = gain > 0;
      if (gain > 0) total_cost -= gain;
    }
    wait_for_team();
  }
}

// The gains must add up to the cost of the final clustering, measured afresh.
static void verify(Worker *worker) {
  Range own = own_share(worker, point_count), own_centres = own_share(worker, steps + 1);
  uint64_t cost = 0;
  for (long i = own.first; i < own.end; i++) {
    cost += squared_distance(&points[i], candidate_of(assignments[i].centre));
    record_error(worker, CENTRES, !is_open[assignments[i].centre]);
    digest_word(worker, i, assignments[i].centre);
  }
  for (long centre = own_centres.first; centre < own_centres.end; centre++) cost += is_open[centre] * opening_cost;
  record_error(worker, COST, (double)((int64_t)team_sum(worker, cost) - total_cost));
}

static const Kernel STREAMCLUSTER = {
    .usage.name = "streamcluster",
    .usage.summary = "Clustering of points by local search.",
    .usage.size = {.meaning = "points", .default_value = 2048, .least = 2, .most = 1L << 22},
    .usage.default_steps = 24,
    .checks = {[COST] = {"error in the cost", 0}, [CENTRES] = {"points at closed centres", 0}},
    .allocate = allocate,
    .initialise = initialise,
    .compute = compute,
    .verify = verify,
};

int main(int argc, char **argv) {
  return kernel_main(&STREAMCLUSTER, argc, argv);
}
