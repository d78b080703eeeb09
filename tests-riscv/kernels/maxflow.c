// The maximum flow through a network, by Goldberg's push-relabel method, shared out as by Anderson and Setubal: each
// worker keeps a short queue of nodes with excess, and hands the rest to a global one.
//
// Sharing: dynamic, and fine-grained. A push locks both its nodes, and a relabelling reads its neighbours' heights.
//
// How much work there is depends on timing. The flow's value and the least cut do not, and only they are digested.
#include "common/communication.h"
#include "common/kernel.h"
#include "common/task-queue.h"

enum { BALANCE, CUT };
enum { SEED_TARGET = 1, SEED_CAPACITY };
enum { EDGES_PER_NODE = 4, MOST_CAPACITY = 100, LOCAL_TASKS = 4 };

typedef struct {
  int32_t to, reverse;
  int32_t room, capacity;
} Arc;

typedef struct {
  Lock lock;
  long excess, height;
  bool is_queued;
  LINE_ALIGNED Range arcs;
  bool reaches_sink;
} Node;

typedef struct {
  long tasks[LOCAL_TASKS], added, taken;
} LocalQueue;

// The nodes between the source and the sink lie in layers.
static long node_count, layer_width;
static Node *nodes;
static Arc *arcs;
static TaskQueue queue;

enum { SOURCE };
#define SINK (node_count - 1)

// The source feeds the first layer, each layer the next, and the last the sink.
static long degree_of(long node) {
  return node == SOURCE ? layer_width : node == SINK ? 0 : node + layer_width >= SINK ? 1 : EDGES_PER_NODE;
}

static long target_of(long node, long edge) {
  if (node == SOURCE) return 1 + edge;
  if (node + layer_width >= SINK) return SINK;
  long next_layer = 1 + ((node - 1) / layer_width + 1) * layer_width;
  return min_long(SINK, next_layer + (long)(random_bits(SEED_TARGET, node * EDGES_PER_NODE + edge) % (uint64_t)layer_width));
}

static void add_edge(long from, long edge) {
  long to = target_of(from, edge), forward = nodes[from].arcs.end++, backward = nodes[to].arcs.end++;
  int32_t capacity = 1 + (int32_t)(random_bits(SEED_CAPACITY, from * node_count + edge) % MOST_CAPACITY);
  if (from == SOURCE || to == SINK) capacity *= EDGES_PER_NODE;
  arcs[forward] = (Arc){.to = (int32_t)to, .reverse = (int32_t)backward, .room = capacity, .capacity = capacity};
  arcs[backward] = (Arc){.to = (int32_t)from, .reverse = (int32_t)forward};
}

// Marks the nodes from which the sink can be reached, and gives each its distance as its height.
static void search_from_sink(void) {
  int32_t *found = allocate_array(node_count, sizeof *found);
  for (long node = 0; node < node_count; node++) {
    nodes[node].reaches_sink = node == SINK;
    nodes[node].height = node == SINK ? 0 : node_count;
  }
  found[0] = (int32_t)SINK;
  for (long next = 0, count = 1; next < count; next++) {
    const Node *node = &nodes[found[next]];
    for (long arc = node->arcs.first; arc < node->arcs.end; arc++) {
      Node *other = &nodes[arcs[arc].to];
      if (other->reaches_sink || arcs[arcs[arc].reverse].room == 0) continue;
      other->reaches_sink = true;
      other->height = node->height + 1;
      found[count++] = arcs[arc].to;
    }
  }
  free(found);
}

static void move_flow(long from, Arc *arc, long amount) {
  store_shared(&arc->room, (int32_t)(arc->room - amount));
  store_shared(&arcs[arc->reverse].room, (int32_t)(arcs[arc->reverse].room + amount));
  store_shared(&nodes[from].excess, nodes[from].excess - amount);
  store_shared(&nodes[arc->to].excess, nodes[arc->to].excess + amount);
}

static void allocate(const Options *options) {
  node_count = options->size;
  layer_width = min_long(2 * lrint(sqrt((double)node_count)), (node_count - 2) / 2);
  nodes = allocate_array(node_count, sizeof *nodes);
  queue_init(&queue, node_count, options->threads);
  for (long node = 0; node < node_count; node++) {
    nodes[node].arcs.end += degree_of(node);
    for (long edge = 0; edge < degree_of(node); edge++) nodes[target_of(node, edge)].arcs.end++;
  }
  long arc_count = 0;
  for (long node = 0; node < node_count; node++) {
    long count = nodes[node].arcs.end;
    nodes[node].arcs = (Range){arc_count, arc_count};
    arc_count += count;
  }
  arcs = allocate_array(arc_count, sizeof *arcs);
  for (long node = 0; node < node_count; node++) {
    for (long edge = 0; edge < degree_of(node); edge++) add_edge(node, edge);
  }
  for (Arc *arc = arcs; arc < &arcs[nodes[SOURCE].arcs.end]; arc++) {
    move_flow(SOURCE, arc, arc->room);
    nodes[arc->to].is_queued = true;
    queue_add(&queue, arc->to);
  }
  search_from_sink();
}

static void initialise(Worker *worker) {
  (void)worker;
}

static void add_task(LocalQueue *local, long node) {
  bool is_wanted_elsewhere = local->added > local->taken && queue_has_idle_workers(&queue);
  if (is_wanted_elsewhere || local->added - local->taken == LOCAL_TASKS) queue_add(&queue, node);
  else local->tasks[local->added++ % LOCAL_TASKS] = node;
}

static void push(LocalQueue *local, long from, Arc *arc) {
  Node *source = &nodes[from], *target = &nodes[arc->to];
  Node *first = source < target ? source : target, *second = source < target ? target : source;
  lock_acquire(&first->lock);
  lock_acquire(&second->lock);
  long amount = source->height == target->height + 1 ? min_long(source->excess, arc->room) : 0;
  bool wakes_target = amount > 0 && !target->is_queued && arc->to != SINK;
  if (amount > 0) move_flow(from, arc, amount);
  if (wakes_target) store_shared(&target->is_queued, true);
  lock_release(&second->lock);
  lock_release(&first->lock);
  if (wakes_target) add_task(local, arc->to);
}

// Heights only rise, so one that is read without its lock is low at worst, which is safe. Returns whether the node still
// has excess that may reach the sink.
static bool relabel(Node *node) {
  lock_acquire(&node->lock);
  long lowest = node_count - 1;
  for (long arc = node->arcs.first; node->excess > 0 && arc < node->arcs.end; arc++) {
    if (arcs[arc].room > 0) lowest = min_long(lowest, load_relaxed(&nodes[arcs[arc].to].height));
  }
  if (node->excess > 0 && lowest >= node->height) store_shared(&node->height, lowest + 1);
  bool is_active = node->excess > 0 && node->height < node_count;
  if (!is_active) store_shared(&node->is_queued, false);
  lock_release(&node->lock);
  return is_active;
}

static void discharge(LocalQueue *local, long index) {
  Node *node = &nodes[index];
  for (Arc *arc = &arcs[node->arcs.first]; arc < &arcs[node->arcs.end] && load_relaxed(&node->excess) > 0; arc++) {
    if (load_relaxed(&arc->room) > 0 && load_relaxed(&nodes[arc->to].height) < node->height) push(local, index, arc);
  }
  if (relabel(node)) add_task(local, index);
}

static void compute(Worker *worker) {
  (void)worker;
  LocalQueue local = {0};
  for (;;) {
    long node = local.taken < local.added ? local.tasks[local.taken++ % LOCAL_TASKS] : queue_take(&queue);
    if (node == NO_TASK) return;
    discharge(&local, node);
  }
}

// Each node's excess is what its arcs bring it, and the sink's is the capacity of a cut, which proves it the most.
static void verify(Worker *worker) {
  if (worker->index == 0) search_from_sink();
  wait_for_team();
  Range own = own_share(worker, node_count);
  long cut = 0;
  for (long index = own.first; index < own.end; index++) {
    const Node *node = &nodes[index];
    long inflow = 0;
    for (const Arc *arc = &arcs[node->arcs.first]; arc < &arcs[node->arcs.end]; arc++) {
      const Arc *reverse = &arcs[arc->reverse];
      inflow += arc->room - arc->capacity;
      record_error(worker, BALANCE, arc->room < 0 || arc->room + reverse->room != arc->capacity + reverse->capacity);
      if (!node->reaches_sink && nodes[arc->to].reaches_sink) cut += arc->capacity;
    }
    record_error(worker, BALANCE, (double)(inflow - node->excess) + (index != SOURCE && node->excess < 0));
    digest_word(worker, index, index == SINK ? (uint64_t)node->excess : node->reaches_sink);
  }
  record_error(worker, CUT, (double)((long)team_sum(worker, (uint64_t)cut) - nodes[SINK].excess));
}

static const Kernel MAXFLOW = {
    .usage.name = "maxflow",
    .usage.summary = "The maximum flow through a layered network, by push-relabel.",
    .usage.size = {.meaning = "nodes", .default_value = 200, .least = 8, .most = 1L << 16},
    .checks = {[BALANCE] = {"flow unaccounted for", 0}, [CUT] = {"gap to the least cut", 0}},
    .allocate = allocate,
    .initialise = initialise,
    .compute = compute,
    .verify = verify,
};

int main(int argc, char **argv) {
  return kernel_main(&MAXFLOW, argc, argv);
}
