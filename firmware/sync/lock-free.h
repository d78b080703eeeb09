// Lock-free containers of nodes that the caller provides. A node may be reused at once, but its memory must stay mapped.
#pragma once

#include <stddef.h>

#include "forms.h"

// A pointer in the low 48 bits, and a count of changes above, so that a compare-and-swap notices a node that has come back.
typedef uint64_t Tagged;

typedef struct LinkedNode {
  LINE_ALIGNED Tagged next;
  uint64_t value;
} LinkedNode;

static inline LinkedNode *tagged_node(Tagged tagged) {
  return (LinkedNode *)(tagged << 16 >> 16);
}

static inline Tagged tagged_after(Tagged old, LinkedNode *node) {
  return ((old >> 48) + 1) << 48 | (Tagged)node;
}

static inline bool tagged_replace(Tagged *word, Tagged old, LinkedNode *node) {
  return sync_compare_and_swap(word, old, tagged_after(old, node), ACQUIRE_RELEASE) == old;
}

// Treiber's stack. All zeros is an empty one.
typedef struct {
  LINE_ALIGNED Tagged top;
} TreiberStack;

// A failed compare-and-swap returns the newest value, so no retry depends on a plain load's being fresh.
static inline void stack_push(TreiberStack *stack, LinkedNode *node) {
  for (Tagged top = load_relaxed(&stack->top), seen;; top = seen) {
    store_relaxed(&node->next, top);
    seen = sync_compare_and_swap(&stack->top, top, tagged_after(top, node), ACQUIRE_RELEASE);
    if (seen == top) return;
  }
}

// Returns NULL if the stack is empty.
static inline LinkedNode *stack_pop(TreiberStack *stack) {
  for (Tagged top = load_acquire(&stack->top), seen; tagged_node(top) != NULL; top = seen) {
    LinkedNode *next = tagged_node(load_relaxed(&tagged_node(top)->next));
    seen = sync_compare_and_swap(&stack->top, top, tagged_after(top, next), ACQUIRE_RELEASE);
    if (seen == top) return tagged_node(top);
  }
  return NULL;
}

// The same with one LR/SC pair, which notices any store and so needs no count. The load between the two makes the loop
// unconstrained: the specification does not promise that it ends, though it does on every machine here.
static inline LinkedNode *stack_pop_reserved(TreiberStack *stack) {
  for (;;) {
    Tagged top;
    long failed;
    __asm__ volatile("lr.d.aq %0, %1" : "=r"(top) : "A"(stack->top) : "memory");
    if (tagged_node(top) == NULL) return NULL;
    Tagged next = tagged_after(top, tagged_node(load_relaxed(&tagged_node(top)->next)));
    __asm__ volatile("sc.d.rl %0, %2, %1" : "=&r"(failed), "+A"(stack->top) : "r"(next) : "memory");
    if (!failed) return tagged_node(top);
  }
}

// Michael and Scott, "Simple, Fast, and Practical Non-Blocking and Blocking Concurrent Queue Algorithms".
typedef struct {
  LINE_ALIGNED Tagged head;
  LINE_ALIGNED Tagged tail;
} LinkedQueue;

// The queue always holds one node more than it has values.
static inline void queue_init(LinkedQueue *queue, LinkedNode *first) {
  first->next = 0;
  queue->head = queue->tail = (Tagged)first;
}

static inline void queue_put(LinkedQueue *queue, LinkedNode *node, uint64_t value, SyncForm form) {
  store_relaxed(&node->value, value);
  store_relaxed(&node->next, tagged_after(load_relaxed(&node->next), NULL));
  for (;;) {
    Tagged tail = sync_poll(&queue->tail, form);
    fence_acquire();
    Tagged next = load_acquire(&tagged_node(tail)->next);
    if (tail != load_relaxed(&queue->tail)) continue;
    if (tagged_node(next) != NULL) {
      tagged_replace(&queue->tail, tail, tagged_node(next));
    } else if (tagged_replace(&tagged_node(tail)->next, next, node)) {
      tagged_replace(&queue->tail, tail, node);
      return;
    }
  }
}

// Takes the oldest value, and returns a node that the queue no longer needs; or NULL if it is empty.
static inline LinkedNode *queue_take(LinkedQueue *queue, uint64_t *value, SyncForm form) {
  for (;;) {
    Tagged head = sync_poll(&queue->head, form);
    fence_acquire();
    Tagged tail = load_acquire(&queue->tail);
    LinkedNode *next = tagged_node(load_acquire(&tagged_node(head)->next));
    if (head != load_relaxed(&queue->head)) continue;
    if (next == NULL) return NULL;
    if (tagged_node(head) == tagged_node(tail)) {
      tagged_replace(&queue->tail, tail, next);
      continue;
    }
    *value = load_relaxed(&next->value);
    if (tagged_replace(&queue->head, head, next)) return tagged_node(head);
  }
}
