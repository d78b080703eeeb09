// The travelling salesman's shortest tour, by branch and bound. Workers take the beginnings of tours from a counter.
//
// Sharing: little. All read the distances and the best length; the counter and the best tour migrate.
#include "common/kernel.h"

enum { TOUR, OPTIMUM };
enum { SEED_CITY = 1 };
enum { MOST_CITIES = 22, MAP_SIDE = 1000, DEALT_CITIES = 3 };

#define NO_TOUR UINT32_C(0x7fffffff)

static int cities;
static uint32_t distances[MOST_CITIES][MOST_CITIES];
// The shortest way out of each city.
static uint32_t least_exits[MOST_CITIES];

static struct {
  LINE_ALIGNED uint64_t next_task;
  Lock lock;
  LINE_ALIGNED uint32_t length;
  uint8_t tour[MOST_CITIES];
} best = {.length = NO_TOUR};

// For the check: by set of the cities but 0, and the last of them, the shortest path from city 0 through that set.
static uint32_t *paths;

typedef struct {
  uint8_t tour[MOST_CITIES];
  uint32_t visited;
} Walk;

static void allocate(const Options *options) {
  cities = options->size;
  paths = allocate_array((1L << (cities - 1)) * (cities - 1), sizeof *paths);
}

static double coordinate(int city, int axis) {
  return random_between(SEED_CITY, 2 * city + axis, 0, MAP_SIDE);
}

static void initialise(Worker *worker) {
  Range own = own_share(worker, cities);
  for (int from = own.first; from < own.end; from++) {
    least_exits[from] = NO_TOUR;
    for (int to = 0; to < cities; to++) {
      double across = coordinate(from, 0) - coordinate(to, 0), down = coordinate(from, 1) - coordinate(to, 1);
      distances[from][to] = lrint(sqrt(across * across + down * down));
      if (to != from && distances[from][to] < least_exits[from]) least_exits[from] = distances[from][to];
    }
  }
}

static void offer(const Walk *walk, uint32_t length) {
  if (length >= load_relaxed(&best.length)) return;
  lock_acquire(&best.lock);
  if (length < best.length) {
    memcpy(best.tour, walk->tour, cities);
    store_relaxed(&best.length, length);
  }
  lock_release(&best.lock);
}

// `bound` is the length so far, and the least exits of the last city and the unvisited ones. The digits of `task` are
// the first cities after city 0.
static void extend(Walk *walk, int count, uint32_t bound, long task) {
  int last = walk->tour[count - 1];
  bound -= least_exits[last];
  if (count == cities) offer(walk, bound + distances[last][0]);
  int first = count <= DEALT_CITIES ? task % cities : 1, end = count <= DEALT_CITIES ? first + 1 : cities;
  for (int next = first; next < end; next++) {
    if (walk->visited >> next & 1 || bound + distances[last][next] >= load_relaxed(&best.length)) continue;
    walk->tour[count] = next;
    walk->visited |= 1u << next;
    extend(walk, count + 1, bound + distances[last][next], count <= DEALT_CITIES ? task / cities : 0);
    walk->visited &= ~(1u << next);
  }
}

static void compute(Worker *worker) {
  (void)worker;
  uint32_t bound = 0;
  for (int city = 0; city < cities; city++) bound += least_exits[city];
  for (long task; (task = atomic_add(&best.next_task, 1, RELAXED)) < cities * cities * cities;) {
    extend(&(Walk){.visited = 1}, 1, bound, task);
  }
}

// The shortest path from city 0 through the set, and on to that city. Bit i of a set is city i + 1.
static uint32_t shortest_to(uint32_t set, int city) {
  uint32_t shortest = set == 0 ? distances[0][city] : NO_TOUR;
  for (int last = 0; set >> last != 0; last++) {
    if (set >> last & 1) shortest = min_long(shortest, paths[set * (cities - 1L) + last] + distances[last + 1][city]);
  }
  return shortest;
}

static int size_of(uint32_t set) {
  int size = 0;
  for (; set != 0; set &= set - 1) size++;
  return size;
}

// Held and Karp's dynamic programme gives the optimum another way. Several tours may be as short, so only their length
// is in the digest.
static void verify(Worker *worker) {
  uint32_t all = (1u << (cities - 1)) - 1;
  Range own = own_share(worker, all + 1);
  for (int size = 1; size < cities; size++) {
    for (uint32_t set = own.first; set < own.end; set++) {
      if (size_of(set) != size) continue;
      for (int last = 0; set >> last != 0; last++) {
        if (set >> last & 1) paths[set * (cities - 1L) + last] = shortest_to(set & ~(1u << last), last + 1);
      }
    }
    wait_for_team();
  }
  if (worker->index != 0) return;
  uint32_t length = 0, visited = 0;
  for (int i = 0; i < cities; i++) {
    length += distances[best.tour[i]][best.tour[(i + 1) % cities]];
    visited |= 1u << best.tour[i];
  }
  record_error(worker, TOUR, length != best.length || size_of(visited) != cities);
  record_error(worker, OPTIMUM, (double)best.length - shortest_to(all, 0));
  digest_word(worker, 0, best.length);
}

static const Kernel TSP = {
    .usage.name = "tsp",
    .usage.summary = "The shortest tour of some cities, by branch and bound.",
    .usage.size = {.meaning = "cities", .default_value = 12, .least = DEALT_CITIES + 1, .most = MOST_CITIES},
    .checks = {[TOUR] = {"faults in the tour", 0}, [OPTIMUM] = {"excess over the optimum", 0}},
    .allocate = allocate,
    .initialise = initialise,
    .compute = compute,
    .verify = verify,
};

int main(int argc, char **argv) {
  return kernel_main(&TSP, argc, argv);
}
