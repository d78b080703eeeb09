// A star cluster under its own gravity, by the Barnes-Hut method. Each leapfrog step builds an octree, finds each
// cell's centre of mass, divides the bodies among the workers by cost, and walks the tree for each body's force.
//
// Sharing: irregular. Workers insert into one tree under per-cell locks and pass sums up it; then all read it, the top
// most of all. Bodies change owner as the partition shifts.
//
// A leaf is one body, so the tree's shape, and with it every sum, is the same in whatever order bodies are inserted.
#include "common/communication.h"
#include "common/kernel.h"
#include "common/vector.h"

enum { DIRECT_SUM, WALK_BALANCE, MOTION_BALANCE };
enum { SEED_RADIUS = 1, SEED_POSITION, SEED_VELOCITY };

// In units where the gravitational constant, the total mass and the cluster's core radius are 1.
#define TIME_STEP 0.025
#define SOFTENING_SQUARED (0.05 * 0.05)
#define OPENING_ANGLE 1.0

enum { OCTANTS = 8, MAX_DEPTH = 48, DIRECT_SUM_SAMPLES = 16 };

// Workers draw several cells from the pool at a time, to keep its counter from becoming the bottleneck.
enum { CELLS_PER_BATCH = 4 };

// What a body and a cell have in common. For a cell, these describe all the bodies inside it.
typedef struct {
  Vector position;
  double mass;
  double opening_distance_squared; // From nearer than this, a cell is too coarse to stand for its bodies.
  long cost;                       // Interactions in the previous step.
  int bodies;
  bool is_cell;
} Node;

typedef struct {
  LINE_ALIGNED Node node;
  // Only the owner uses the rest.
  Vector velocity, acceleration;
  long interactions;
} Body;

typedef struct Cell {
  Node node;
  int child_count;
  // While the tree is built: by octant, and written under the lock. Once the cell is summarised: packed at the front.
  Node *children[OCTANTS];
  Vector centre;
  double side;
  struct Cell *parent, *next_by_same_worker;
  uint32_t awaited; // One for each child cell not yet summarised, and one for the worker that made this cell.
  Guard guard;
} Cell;

// A worker's part in building one tree.
typedef struct {
  Cell *made;
  Range batch;
  Waiter *waiter;
} Builder;

// The part of the tree's bodies, taken in tree order, whose running cost lies in a given range.
typedef struct {
  Range costs;
  Range ranks;
} Zone;

static long body_count, steps, cell_capacity;
static Body *bodies;
static Body **bodies_by_rank; // Each worker owns a range of these.
static Cell *cells;           // The root, then the pool.
static struct {
  LINE_ALIGNED long next_cell;
  LINE_ALIGNED Fixed motion_ledger; // The sum of every body's state_sum, kept up to date by adding each change to it.
} shared;

static void allocate(const Options *options) {
  body_count = options->size;
  steps = options->steps;
  // A tree takes about one cell for every two bodies; a small one may need a few long chains on top.
  cell_capacity = body_count + 4 * MAX_DEPTH + options->threads * CELLS_PER_BATCH;
  prepare_communication(options);
  bodies = allocate_array(body_count, sizeof *bodies);
  bodies_by_rank = allocate_array(body_count, sizeof *bodies_by_rank);
  cells = allocate_array(cell_capacity, sizeof *cells);
}

static double sum_of_components(Vector a) {
  return a.x + a.y + a.z;
}

static Fixed state_sum(const Body *body) {
  return to_fixed(sum_of_components(add(body->node.position, body->velocity)));
}

// Plummer's sphere without its outermost 2% of mass. A body moves at the root-mean-square speed for its radius.
static void initialise(Worker *worker) {
  Range share = own_share(worker, body_count);
  join_communication(worker);
  Fixed ledger = 0;
  for (long i = share.first; i < share.end; i++) {
    double enclosed_mass = random_between(SEED_RADIUS, i, 0.001, 0.98);
    double radius = 1 / sqrt(pow(enclosed_mass, -2.0 / 3) - 1);
    double speed = sqrt(0.5 / sqrt(1 + radius * radius));
    Vector position = scale(radius, random_direction(SEED_POSITION, i));
    bodies[i].node = (Node){.position = position, .mass = 1 / (double)body_count, .bodies = 1};
    bodies[i].velocity = scale(speed, random_direction(SEED_VELOCITY, i));
    bodies[i].interactions = 1;
    bodies_by_rank[i] = &bodies[i];
    ledger += state_sum(&bodies[i]);
  }
  atomic_add(&shared.motion_ledger, ledger, RELAXED);
}

// Building the tree

static int octant_of(const Cell *cell, Vector position) {
  return (position.x >= cell->centre.x) | (position.y >= cell->centre.y) << 1 | (position.z >= cell->centre.z) << 2;
}

static void reset_cell(Builder *builder, Cell *cell, Cell *parent) {
  cell->node.is_cell = true;
  memset(cell->children, 0, sizeof cell->children);
  cell->parent = parent;
  cell->awaited = 1;
  cell->next_by_same_worker = builder->made;
  builder->made = cell;
}

// Makes a cell for one octant of `parent`, whose lock the caller holds, and moves that octant's body into it.
static Cell *subdivide(Builder *builder, Cell *parent, int octant, Node *occupant) {
  if (builder->batch.first == builder->batch.end) {
    builder->batch.first = atomic_add(&shared.next_cell, CELLS_PER_BATCH, RELAXED);
    builder->batch.end = builder->batch.first + CELLS_PER_BATCH;
    if (builder->batch.end > cell_capacity) fatal("barnes: the tree has outgrown its %ld cells", cell_capacity);
  }
  Cell *cell = &cells[builder->batch.first++];
  reset_cell(builder, cell, parent);
  Vector corner = {octant & 1 ? 1 : -1, octant & 2 ? 1 : -1, octant & 4 ? 1 : -1};
  cell->side = parent->side / 2;
  cell->centre = add_scaled(parent->centre, cell->side / 2, corner);
  cell->children[octant_of(cell, occupant->position)] = occupant;
  parent->awaited++;
  return cell;
}

static void insert(Builder *builder, Body *body) {
  Cell *cell = cells;
  for (int depth = 0; depth < MAX_DEPTH; depth++) {
    int octant = octant_of(cell, body->node.position);
    Node **slot = &cell->children[octant];
    // A slot that holds a cell never changes again, so the way down needs no locks. Acquire pairs with the release
    // below, so that a new cell is never seen half made.
    Node *child = load_acquire(slot);
    if (child == NULL || !child->is_cell) {
      guard_acquire(&cell->guard, builder->waiter);
      child = *slot;
      if (child == NULL) {
        store_for_next_holder(slot, &body->node, builder->waiter);
      } else if (!child->is_cell) {
        child = &subdivide(builder, cell, octant, child)->node;
        fence_release();
        store_for_next_holder(slot, child, builder->waiter);
      }
      guard_release(&cell->guard, builder->waiter);
      if (child == NULL) return;
    }
    cell = (Cell *)child;
  }
  fatal("barnes: body %ld is too close to another for %d levels of cells to part them", body - bodies, MAX_DEPTH);
}

static void summarise(Cell *cell) {
  Node sum = {.is_cell = true};
  Vector moment = {0, 0, 0};
  int count = 0;
  for (int octant = 0; octant < OCTANTS; octant++) {
    Node *child = cell->children[octant];
    if (child == NULL) continue;
    cell->children[count++] = child;
    moment = add_scaled(moment, child->mass, child->position);
    sum.mass += child->mass;
    sum.cost += child->cost;
    sum.bodies += child->bodies;
  }
  sum.position = scale(1 / sum.mass, moment);
  // Allowing for an off-centre mass ensures that a body always opens the cells that it is in.
  double opening_distance = cell->side / OPENING_ANGLE + length(subtract(sum.position, cell->centre));
  sum.opening_distance_squared = opening_distance * opening_distance;
  cell->node = sum;
  cell->child_count = count;
}

// Whoever settles the last thing that a cell awaits summarises it and carries on upwards, so nobody has to wait.
static void summarise_upwards(Cell *cell) {
  for (; cell != NULL && atomic_add(&cell->awaited, -1u, ACQUIRE_RELEASE) == 1; cell = cell->parent) summarise(cell);
}

static void build_tree(Worker *worker, Range own) {
  double extent = 0;
  for (long rank = own.first; rank < own.end; rank++) {
    Vector position = bodies_by_rank[rank]->node.position;
    extent = fmax(fmax(extent, fabs(position.x)), fmax(fabs(position.y), fabs(position.z)));
  }
  extent = team_largest_magnitude(worker, extent);

  Builder builder = {.waiter = waiter_of(worker)};
  if (worker->index == 0) {
    reset_cell(&builder, cells, NULL);
    cells->side = 2 * extent;
    shared.next_cell = 1;
  }
  wait_for_team();
  for (long rank = own.first; rank < own.end; rank++) insert(&builder, bodies_by_rank[rank]);
  wait_for_team();
  for (Cell *cell = builder.made; cell != NULL; cell = cell->next_by_same_worker) summarise_upwards(cell);
  wait_for_team();
}

// Partitioning

static void claim_bodies(Zone *zone, Node *node, long cost_before, long rank) {
  if (cost_before >= zone->costs.end || cost_before + node->cost <= zone->costs.first) return;
  if (node->is_cell) {
    const Cell *cell = (Cell *)node;
    for (int i = 0; i < cell->child_count; i++) {
      claim_bodies(zone, cell->children[i], cost_before, rank);
      cost_before += cell->children[i]->cost;
      rank += cell->children[i]->bodies;
    }
  } else if (cost_before >= zone->costs.first) {
    bodies_by_rank[rank] = (Body *)node;
    if (zone->ranks.first == zone->ranks.end) zone->ranks.first = rank;
    zone->ranks.end = rank + 1;
  }
}

// Neighbours in tree order are neighbours in space, so equal runs of cost are compact zones with equal work.
static Range claim_zone(const Worker *worker) {
  Zone zone = {.costs = own_share(worker, cells->node.cost)};
  claim_bodies(&zone, &cells->node, 0, 0);
  return zone.ranks;
}

// Forces and motion

// The acceleration towards a mass, divided by the offset to it. Softening makes a body's pull on itself zero.
static inline double attraction(double mass, double distance_squared) {
  double softened = distance_squared + SOFTENING_SQUARED;
  return mass / (softened * sqrt(softened));
}

static void walk_tree(Worker *worker, Body *body) {
  const Cell *to_open[OCTANTS * MAX_DEPTH];
  const Cell **top = to_open;
  const Vector position = body->node.position;
  Vector acceleration = {0, 0, 0}, moment = {0, 0, 0};
  long interactions = 0;
  for (*top++ = cells; top > to_open;) {
    const Cell *cell = *--top;
    for (int i = 0; i < cell->child_count; i++) {
      const Node *node = cell->children[i];
      Vector offset = subtract(node->position, position);
      double distance_squared = dot(offset, offset);
      if (distance_squared < node->opening_distance_squared) {
        *top++ = (const Cell *)node;
        continue;
      }
      acceleration = add_scaled(acceleration, attraction(node->mass, distance_squared), offset);
      moment = add_scaled(moment, node->mass, offset);
      interactions++;
    }
  }
  body->acceleration = acceleration;
  body->interactions = interactions;
  // However the walk groups the bodies, together they are a unit mass at the root's centre of mass. A body missing from
  // the tree, or a stale mass or position, upsets that.
  record_error(worker, WALK_BALANCE, length(subtract(moment, subtract(cells->node.position, position))));
}

static inline void store_vector(Vector *to, Vector value) {
  store_shared(&to->x, value.x);
  store_shared(&to->y, value.y);
  store_shared(&to->z, value.z);
}

// These two return their change to the body's state_sum.
static Fixed drift(Body *body) {
  Fixed before = state_sum(body);
  Vector position = add_scaled(body->node.position, TIME_STEP, body->velocity);
  store_vector(&body->node.position, position);
  store_shared(&body->node.cost, body->interactions);
  return state_sum(body) - before;
}

static Fixed kick(Body *body) {
  Fixed before = state_sum(body);
  body->velocity = add_scaled(body->velocity, TIME_STEP, body->acceleration);
  return state_sum(body) - before;
}

// Leapfrog: velocities are half a step ahead of positions.
static void compute(Worker *worker) {
  Range own = own_share(worker, body_count);
  Fixed ledger = 0;
  for (long step = 0; step < steps; step++) {
    for (long rank = own.first; rank < own.end; rank++) ledger += drift(bodies_by_rank[rank]);
    build_tree(worker, own);
    own = claim_zone(worker);
    for (long rank = own.first; rank < own.end; rank++) walk_tree(worker, bodies_by_rank[rank]);
    wait_for_team();
    for (long rank = own.first; rank < own.end; rank++) ledger += kick(bodies_by_rank[rank]);
  }
  atomic_add(&shared.motion_ledger, ledger, RELAXED);
}

// Returns the error of the tree's approximation, relative to the sum of the pulls' strengths, which cannot cancel.
static double compare_with_direct_sum(const Body *body) {
  Vector acceleration = {0, 0, 0};
  double strengths = 0;
  for (long i = 0; i < body_count; i++) {
    Vector offset = subtract(bodies[i].node.position, body->node.position);
    Vector pull = scale(attraction(bodies[i].node.mass, dot(offset, offset)), offset);
    acceleration = add(acceleration, pull);
    strengths += length(pull);
  }
  // Capped, so that an infinity or a NaN survives the conversion to fixed point as a large error.
  return fmin(length(subtract(body->acceleration, acceleration)) / strengths, DIRECT_SUM_SAMPLES);
}

static void verify(Worker *worker) {
  // The mean, because the method itself now and then errs by a fifth on a single body.
  Range samples = own_share(worker, DIRECT_SUM_SAMPLES);
  Fixed errors = 0;
  for (long i = samples.first; i < samples.end; i++) errors += to_fixed(compare_with_direct_sum(&bodies[i]));
  record_error(worker, DIRECT_SUM, from_fixed(team_sum(worker, errors)) / DIRECT_SUM_SAMPLES);

  // The ledger balances only if each update started from the values that the one before it left, whoever made that.
  Range share = own_share(worker, body_count);
  Fixed total = 0;
  for (long i = share.first; i < share.end; i++) {
    total += state_sum(&bodies[i]);
    digest_vector(worker, 2 * i, bodies[i].node.position);
    digest_vector(worker, 2 * i + 1, bodies[i].velocity);
  }
  record_error(worker, MOTION_BALANCE, from_fixed(team_sum(worker, total) - shared.motion_ledger));
}

static const Kernel BARNES = {
    .usage.name = "barnes",
    .usage.summary = "Barnes-Hut gravitational N-body simulation.",
    .usage.size = {.meaning = "bodies", .default_value = 512, .least = DIRECT_SUM_SAMPLES, .most = 1L << 20},
    .usage.default_steps = 3,
    .checks = {[DIRECT_SUM] = {"mean force error", 0.08},
               [WALK_BALANCE] = {"walk imbalance", 1e-10},
               [MOTION_BALANCE] = {"motion imbalance", 1e-9}},
    .allocate = allocate,
    .initialise = initialise,
    .compute = compute,
    .verify = verify,
};

int main(int argc, char **argv) {
  return kernel_main(&BARNES, argc, argv);
}
