// A lock-free stack. With -DBROKEN its compare-and-swap sees only the pointer, and misses a node that left and came back.
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "sync.h"

enum { THREADS = 3, NODES = 2 * THREADS };

static TreiberStack stack;
static LinkedNode nodes[NODES];

#ifdef BROKEN
#define NEXT_TOP(top, node) ((Tagged)(node))
#else
#define NEXT_TOP(top, node) tagged_after(top, node)
#endif

static void push(LinkedNode *node) {
  Tagged top;
  do store_relaxed(&node->next, top = load_relaxed(&stack.top));
  while (sync_compare_and_swap(&stack.top, top, NEXT_TOP(top, node), RELEASE) != top);
}

static _Noreturn void fail(void) {
  puts("a node was lost, or given out twice");
  exit(1);
}

static LinkedNode *pop(void) {
  for (;;) {
    Tagged top = load_acquire(&stack.top);
    LinkedNode *node = tagged_node(top);
    if (node == NULL) fail();
    LinkedNode *next = tagged_node(load_relaxed(&node->next));
    if (sync_compare_and_swap(&stack.top, top, NEXT_TOP(top, next), ACQUIRE_RELEASE) != top) continue;
    if (atomic_swap(&node->value, 1, RELAXED) != 0) fail();
    return node;
  }
}

static void give_back(LinkedNode *node) {
  store_relaxed(&node->value, 0);
  push(node);
}

static void *work(void *unused) {
  for (int round = 0; round < 20; round++) {
    LinkedNode *first = pop(), *second = pop();
    give_back(first);
    give_back(second);
  }
  return unused;
}

int main(void) {
  pthread_t others[THREADS];
  for (int index = 0; index < NODES; index++) push(&nodes[index]);
  for (int index = 1; index < THREADS; index++) pthread_create(&others[index], NULL, work, NULL);
  work(NULL);
  for (int index = 1; index < THREADS; index++) pthread_join(others[index], NULL);
  for (int index = 0; index < NODES; index++) pop();
  puts("ok");
}
