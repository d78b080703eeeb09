// Every thread pushes a node and pops one, which it pushes next. No node may be lost, or held by two threads.
#include "common/bench.h"

enum { TAGGED, RESERVED };
static const char *const KINDS[] = {"tagged", "reserved", NULL};

static TreiberStack stack;
static LinkedNode *nodes;

static void prepare(void) {
  nodes = bench_allocate(setup.threads, sizeof *nodes);
}

static void work(int me) {
  const Setup run = setup;
  LinkedNode *node = &nodes[me];
  store_relaxed(&node->value, 0);
  region_begin(me, "parallel");
  for (long turn = 0; turn < run.size && node != NULL; turn++) {
    // Only its holder touches a node's value, so a plain increment counts every use.
    node->value++;
    stack_push(&stack, node);
    node = run.kind == TAGGED ? stack_pop(&stack) : stack_pop_reserved(&stack);
  }
  region_end(me, "parallel");
  if (node == NULL) note_failure();
  else stack_push(&stack, node);
}

static bool finish(void) {
  uint64_t uses = 0;
  int found = 0;
  for (LinkedNode *node; found <= setup.threads && (node = stack_pop(&stack)) != NULL; found++) uses += node->value;
  report_region("parallel", 2 * setup.size * setup.threads);
  return found == setup.threads && uses == (uint64_t)(setup.size * setup.threads);
}

int main(int argc, char **argv) {
  static const Benchmark benchmark = {
      .usage = {.name = "stack",
                .summary = "Pushes and pops on a Treiber stack."
                           "\nIt also takes -k tagged|reserved.",
                .size = {.meaning = "pushes and pops by each thread", .default_value = 100, .least = 1, .most = 1000000}},
      .kinds = KINDS,
      .prepare = prepare,
      .work = work,
      .finish = finish,
  };
  return bench_main(&benchmark, argc, argv);
}
