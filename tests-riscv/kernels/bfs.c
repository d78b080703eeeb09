// Breadth-first search of a random graph, level by level, from one source after another.
//
// Sharing: irregular, with little reuse. Any worker may look at or claim any vertex, and the frontier is dealt out anew
// at each level.
#include "common/graph.h"

enum { DEPTHS };
enum { SEED_SOURCE = 11 };
enum { KEPT_PERCENT = 75, BATCH = 16, TAILS = 3 };

static Graph graph;
static long searches;
// For each search, one more than each vertex's depth; 0 until it is reached.
static uint32_t *depths;
static uint32_t *frontiers[2];
// One level's length is read while the next one's grows. The third is free to be cleared.
static struct {
  LINE_ALIGNED uint32_t length;
} tails[TAILS];

static void allocate(const Options *options) {
  graph = allocate_graph(options->size);
  searches = options->steps;
  depths = allocate_array(searches * graph.vertices, sizeof *depths);
  for (int i = 0; i < 2; i++) frontiers[i] = allocate_array(graph.vertices, sizeof **frontiers);
}

static void initialise(Worker *worker) {
  fill_graph(&graph, own_share(worker, graph.vertices), KEPT_PERCENT);
}

static long source_of(long search) {
  return random_bits(SEED_SOURCE, search) % graph.vertices;
}

static void append(uint32_t level, const uint32_t *found, uint32_t count) {
  if (count == 0) return;
  uint32_t *place = frontiers[level % 2] + atomic_add(&tails[level % TAILS].length, count, RELAXED);
  for (uint32_t i = 0; i < count; i++) place[i] = found[i];
}

// Those that race for a vertex all write the same depth, and the swap tells one of them that it was first.
static void expand(uint32_t *depth_of, uint32_t level, Range own) {
  uint32_t found[BATCH], count = 0;
  for (long i = own.first; i < own.end; i++) {
    uint32_t vertex = frontiers[level % 2][i];
    for (int edge = graph.degrees[vertex]; edge-- > 0;) {
      uint32_t other = graph.neighbours[vertex][edge];
      if (load_relaxed(&depth_of[other]) != 0 || atomic_swap(&depth_of[other], level + 1, RELAXED) != 0) continue;
      found[count++] = other;
      if (count < BATCH) continue;
      append(level + 1, found, count);
      count = 0;
    }
  }
  append(level + 1, found, count);
}

static void compute(Worker *worker) {
  for (long search = 0; search < searches; search++) {
    uint32_t *depth_of = depths + search * graph.vertices;
    if (worker->index == 0) {
      uint32_t source = source_of(search);
      for (int i = 0; i < TAILS; i++) tails[i].length = 0;
      depth_of[source] = 1;
      append(1, &source, 1);
    }
    wait_for_team();
    for (uint32_t level = 1, length = 1; length > 0; level++) {
      if (worker->index == 0) tails[(level + 2) % TAILS].length = 0;
      expand(depth_of, level, own_share(worker, length));
      wait_for_team();
      length = tails[(level + 1) % TAILS].length;
    }
    wait_for_team();
  }
}

// Every vertex but the source is one deeper than its shallowest neighbour, or unreached like all of them.
static void verify(Worker *worker) {
  Range own = own_share(worker, graph.vertices);
  for (long search = 0; search < searches; search++) {
    const uint32_t *depth_of = depths + search * graph.vertices;
    long source = source_of(search);
    for (long vertex = own.first; vertex < own.end; vertex++) {
      uint32_t expected = 0;
      for (int edge = 0; edge < graph.degrees[vertex]; edge++) {
        uint32_t depth = depth_of[graph.neighbours[vertex][edge]];
        if (depth != 0 && (expected == 0 || depth < expected - 1)) expected = depth + 1;
      }
      record_error(worker, DEPTHS, (double)depth_of[vertex] - (vertex == source ? 1 : expected));
      digest_word(worker, search * graph.vertices + vertex, depth_of[vertex]);
    }
  }
}

static const Kernel BFS = {
    .usage.name = "bfs",
    .usage.summary = "Breadth-first searches of a random graph.",
    .usage.size = GRAPH_SIZE(16384),
    .usage.default_steps = 2,
    .checks = {[DEPTHS] = {"error in a depth", 0}},
    .allocate = allocate,
    .initialise = initialise,
    .compute = compute,
    .verify = verify,
};

int main(int argc, char **argv) {
  return kernel_main(&BFS, argc, argv);
}
