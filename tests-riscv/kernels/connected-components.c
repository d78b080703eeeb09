// Connected components by hooking and pointer jumping: every vertex ends up pointing to the highest in its component.
//
// Sharing: irregular. Any worker may read any pointer, and raise it with an AMO.
#include "common/graph.h"

enum { LABELS };
// A mean degree of 1.6 gives one large component and many small ones.
enum { KEPT_PERCENT = 20 };

static Graph graph;
// A pointer only ever rises, so they form no cycle.
static uint32_t *parents;
// For the check.
static uint32_t *expected, *pending;

static void allocate(const Options *options) {
  graph = allocate_graph(options->size);
  parents = allocate_array(graph.vertices, sizeof *parents);
  expected = allocate_array(graph.vertices, sizeof *expected);
  pending = allocate_array(graph.vertices, sizeof *pending);
}

static void initialise(Worker *worker) {
  Range own = own_share(worker, graph.vertices);
  fill_graph(&graph, own, KEPT_PERCENT);
  for (long vertex = own.first; vertex < own.end; vertex++) parents[vertex] = vertex;
}

// Returns how many edges joined two trees.
static uint64_t hook(Range own) {
  uint64_t joins = 0;
  for (long vertex = own.first; vertex < own.end; vertex++) {
    for (int edge = 0; edge < graph.degrees[vertex]; edge++) {
      uint32_t lower = load_relaxed(&parents[vertex]), higher = load_relaxed(&parents[graph.neighbours[vertex][edge]]);
      if (lower >= higher) continue;
      atomic_max_unsigned(&parents[lower], higher, RELAXED);
      joins++;
    }
  }
  return joins;
}

static void jump(Range own) {
  for (long vertex = own.first; vertex < own.end; vertex++) {
    uint32_t parent = load_relaxed(&parents[vertex]), root = parent;
    for (uint32_t next; (next = load_relaxed(&parents[root])) != root;) root = next;
    if (root != parent) store_relaxed(&parents[vertex], root);
  }
}

static void compute(Worker *worker) {
  Range own = own_share(worker, graph.vertices);
  while (team_sum(worker, hook(own)) > 0) {
    jump(own);
    wait_for_team();
  }
}

// By depth-first search from the highest vertex down. A label is stored plus one, so that 0 means none yet.
static void label_serially(void) {
  for (long root = graph.vertices; root-- > 0;) {
    if (expected[root] != 0) continue;
    long count = 0;
    expected[pending[count++] = root] = root + 1;
    while (count > 0) {
      uint32_t vertex = pending[--count];
      for (int edge = 0; edge < graph.degrees[vertex]; edge++) {
        uint32_t other = graph.neighbours[vertex][edge];
        if (expected[other] == 0) expected[pending[count++] = other] = root + 1;
      }
    }
  }
}

static void verify(Worker *worker) {
  Range own = own_share(worker, graph.vertices);
  if (worker->index == 0) label_serially();
  wait_for_team();
  for (long vertex = own.first; vertex < own.end; vertex++) {
    record_error(worker, LABELS, parents[vertex] + 1 != expected[vertex]);
    digest_word(worker, vertex, parents[vertex]);
  }
}

static const Kernel CONNECTED_COMPONENTS = {
    .usage.name = "connected-components",
    .usage.summary = "Connected components of a sparse random graph.",
    .usage.size = GRAPH_SIZE(16384),
    .checks = {[LABELS] = {"wrong labels", 0}},
    .allocate = allocate,
    .initialise = initialise,
    .compute = compute,
    .verify = verify,
};

int main(int argc, char **argv) {
  return kernel_main(&CONNECTED_COMPONENTS, argc, argv);
}
