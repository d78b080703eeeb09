// A random undirected graph that the workers make in parallel. It is a few random permutations of the vertices, of which
// each edge is kept by chance, so a vertex finds all its neighbours by itself.
#pragma once

#include "kernel.h"

enum { PERMUTATIONS = 4, MOST_NEIGHBOURS = 2 * PERMUTATIONS };

typedef struct {
  long vertices; // A power of 2.
  uint8_t *degrees;
  uint32_t (*neighbours)[MOST_NEIGHBOURS];
} Graph;

#define GRAPH_SIZE(initial) {"vertices", initial, 16, 1L << 24, is_power_of_two, "a power of 2"}

static inline Graph allocate_graph(long vertices) {
  Graph graph = {.vertices = vertices};
  graph.degrees = allocate_array(vertices, sizeof *graph.degrees);
  graph.neighbours = allocate_array(vertices, sizeof *graph.neighbours);
  return graph;
}

// Two multiplications by an odd number, with a fold of the high bits between them. A fold is its own inverse.
typedef struct {
  uint32_t factor, inverse_factor, offset, mask;
  int fold_bits;
} Permutation;

static inline Permutation make_permutation(long vertices, int which) {
  uint64_t bits = random_bits(PERMUTATIONS, which);
  Permutation made = {.factor = (uint32_t)bits | 1, .offset = bits >> 32, .mask = vertices - 1};
  // Each of Newton's steps doubles the bits that are right.
  made.inverse_factor = made.factor;
  for (int step = 0; step < 4; step++) made.inverse_factor *= 2 - made.factor * made.inverse_factor;
  while (1L << 2 * made.fold_bits < vertices) made.fold_bits++;
  return made;
}

static inline uint32_t permute(const Permutation *by, uint32_t vertex) {
  uint32_t mixed = (vertex + by->offset) * by->factor & by->mask;
  return (mixed ^ mixed >> by->fold_bits) * by->factor & by->mask;
}

static inline uint32_t unpermute(const Permutation *by, uint32_t vertex) {
  uint32_t mixed = vertex * by->inverse_factor & by->mask;
  return ((mixed ^ mixed >> by->fold_bits) * by->inverse_factor - by->offset) & by->mask;
}

// The mean degree is MOST_NEIGHBOURS times the share of edges that are kept.
static inline void fill_graph(const Graph *graph, Range own, unsigned kept_percent) {
  for (int which = 0; which < PERMUTATIONS; which++) {
    Permutation permutation = make_permutation(graph->vertices, which);
    for (long vertex = own.first; vertex < own.end; vertex++) {
      uint32_t *neighbours = graph->neighbours[vertex], source = unpermute(&permutation, vertex);
      uint8_t *degree = &graph->degrees[vertex];
      if (random_bits(which, vertex) % 100 < kept_percent) neighbours[(*degree)++] = permute(&permutation, vertex);
      if (random_bits(which, source) % 100 < kept_percent) neighbours[(*degree)++] = source;
    }
  }
}
