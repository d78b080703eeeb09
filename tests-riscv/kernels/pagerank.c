// PageRank by power iteration: each vertex gathers the shares of its neighbours' ranks.
//
// Sharing: each share has one writer, and is read once a step by a few workers anywhere, one word of a line at a time.
#include "common/graph.h"

enum { TOTAL, CONTRACTION, LAST_STEP };
enum { KEPT_PERCENT = 75 };

#define DAMPING 0.85
// Sums over the team are of integers, in these units. A vertex starts with a rank of 1.
#define UNITS 0x1p36

static Graph graph;
static long steps;
static double *ranks, *shares[2];

static void allocate(const Options *options) {
  graph = allocate_graph(options->size);
  steps = options->steps;
  ranks = allocate_array(graph.vertices, sizeof *ranks);
  for (int i = 0; i < 2; i++) shares[i] = allocate_array(graph.vertices, sizeof **shares);
}

// A vertex without neighbours passes its rank to itself.
static inline double share_of(long vertex, double rank) {
  return graph.degrees[vertex] == 0 ? rank : rank / graph.degrees[vertex];
}

static inline double gather(long vertex, const double *from) {
  double sum = graph.degrees[vertex] == 0 ? from[vertex] : 0;
  for (int edge = 0; edge < graph.degrees[vertex]; edge++) sum += from[graph.neighbours[vertex][edge]];
  return 1 - DAMPING + DAMPING * sum;
}

static void initialise(Worker *worker) {
  Range own = own_share(worker, graph.vertices);
  fill_graph(&graph, own, KEPT_PERCENT);
  for (long vertex = own.first; vertex < own.end; vertex++) {
    ranks[vertex] = 1;
    shares[0][vertex] = share_of(vertex, 1);
  }
}

// The ranks together move by at most the damping times as much as in the step before.
static void compute(Worker *worker) {
  Range own = own_share(worker, graph.vertices);
  double last_change = 2;
  for (long step = 0; step < steps; step++) {
    uint64_t own_change = 0;
    for (long vertex = own.first; vertex < own.end; vertex++) {
      double rank = gather(vertex, shares[step % 2]);
      own_change += (uint64_t)(UNITS * fabs(rank - ranks[vertex]));
      ranks[vertex] = rank;
      shares[1 - step % 2][vertex] = share_of(vertex, rank);
    }
    double change = team_sum(worker, own_change) / UNITS / graph.vertices;
    record_error(worker, CONTRACTION, fmax(0, change - DAMPING * last_change));
    last_change = change;
  }
}

static void verify(Worker *worker) {
  Range own = own_share(worker, graph.vertices);
  uint64_t own_total = 0;
  for (long vertex = own.first; vertex < own.end; vertex++) {
    own_total += (uint64_t)(UNITS * ranks[vertex]);
    record_error(worker, LAST_STEP, ranks[vertex] - gather(vertex, shares[1 - steps % 2]));
    digest_double(worker, vertex, ranks[vertex]);
  }
  record_error(worker, TOTAL, team_sum(worker, own_total) / UNITS / graph.vertices - 1);
}

static const Kernel PAGERANK = {
    .usage.name = "pagerank",
    .usage.summary = "PageRank on a random graph.",
    .usage.size = GRAPH_SIZE(8192),
    .usage.default_steps = 10,
    .checks = {[TOTAL] = {"drift of the mean rank", 1e-10},
               [CONTRACTION] = {"lag in convergence", 1e-10},
               [LAST_STEP] = {"error in the last step", 1e-12}},
    .allocate = allocate,
    .initialise = initialise,
    .compute = compute,
    .verify = verify,
};

int main(int argc, char **argv) {
  return kernel_main(&PAGERANK, argc, argv);
}
