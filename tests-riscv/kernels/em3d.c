// Electromagnetic waves on an irregular graph, by leapfrog: each node of the electric field is updated from five of the
// magnetic field, and then the other way round.
//
// Sharing: producer-consumer, and static. The nodes lie in 16 parts, and 15% of the edges come from a neighbouring one.
#include "common/kernel.h"

enum { RETURN };
enum { SEED_VALUE = 1, SEED_EDGE, SEED_WEIGHT };
enum { ELECTRIC, MAGNETIC, FIELDS };
enum { DEGREE = 5, PARTS = 16, REMOTE_PERCENT = 15 };

#define LARGEST_WEIGHT 0.01

typedef struct {
  const double *from[DEGREE];
  double weights[DEGREE];
} Edges;

// Of each field.
static long node_count, steps;
static double *values[FIELDS];
static Edges *edges[FIELDS];

static void allocate(const Options *options) {
  node_count = options->size / FIELDS;
  steps = options->steps;
  for (int field = 0; field < FIELDS; field++) {
    values[field] = allocate_array(node_count, sizeof **values);
    edges[field] = allocate_array(node_count, sizeof **edges);
  }
}

static double first_value(int field, long node) {
  return random_signed(SEED_VALUE, FIELDS * node + field);
}

static long source_of(long node, long edge) {
  uint64_t bits = random_bits(SEED_EDGE, edge);
  long part = ((node + 1) * PARTS - 1) / node_count;
  if ((bits >> 32) % 100 < REMOTE_PERCENT) part = (part + (bits >> 63 ? 1 : PARTS - 1)) % PARTS;
  Range nodes = split_range(node_count, part, PARTS);
  return nodes.first + (uint32_t)bits % (nodes.end - nodes.first);
}

static void initialise(Worker *worker) {
  Range own = own_share(worker, node_count);
  for (int field = 0; field < FIELDS; field++) {
    for (long node = own.first; node < own.end; node++) {
      values[field][node] = first_value(field, node);
      for (int i = 0; i < DEGREE; i++) {
        long edge = (FIELDS * node + field) * DEGREE + i;
        edges[field][node].from[i] = &values[1 - field][source_of(node, edge)];
        edges[field][node].weights[i] = LARGEST_WEIGHT * random_signed(SEED_WEIGHT, edge);
      }
    }
  }
}

static void advance(int field, Range own, double direction) {
  for (long node = own.first; node < own.end; node++) {
    const Edges *incoming = &edges[field][node];
    double curl = 0;
    for (int i = 0; i < DEGREE; i++) curl += incoming->weights[i] * *incoming->from[i];
    values[field][node] -= direction * curl;
  }
  wait_for_team();
}

static void compute(Worker *worker) {
  for (long half = 0; half < FIELDS * steps; half++) advance(half % FIELDS, own_share(worker, node_count), 1);
}

// Leapfrog is reversible, so as many steps backwards lead to the first values.
static void verify(Worker *worker) {
  Range own = own_share(worker, node_count);
  for (long i = FIELDS * own.first; i < FIELDS * own.end; i++) digest_double(worker, i, values[i % FIELDS][i / FIELDS]);
  for (long half = FIELDS * steps; half-- > 0;) advance(half % FIELDS, own, -1);
  for (long i = FIELDS * own.first; i < FIELDS * own.end; i++) {
    record_error(worker, RETURN, values[i % FIELDS][i / FIELDS] - first_value(i % FIELDS, i / FIELDS));
  }
}

static const Kernel EM3D = {
    .usage.name = "em3d",
    .usage.summary = "Electromagnetic waves on an irregular bipartite graph.",
    .usage.size = {.meaning = "nodes", .default_value = 8192, .least = FIELDS * PARTS, .most = 1L << 23},
    .usage.default_steps = 10,
    .checks = {[RETURN] = {"error after running backwards", 1e-7}},
    .allocate = allocate,
    .initialise = initialise,
    .compute = compute,
    .verify = verify,
};

int main(int argc, char **argv) {
  return kernel_main(&EM3D, argc, argv);
}
