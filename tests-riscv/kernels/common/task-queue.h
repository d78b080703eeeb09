// A queue of tasks under one lock. Its workers wait for tasks until all of them wait, which ends the work.
#pragma once

#include "communication.h"
#include "futex.h"

enum { NO_TASK = -1 };

typedef struct {
  Lock lock;
  LINE_ALIGNED long added;
  long taken, idle_workers;
  LINE_ALIGNED int32_t *tasks;
  long capacity, workers;
} TaskQueue;

// `capacity` is the most tasks that can wait at once.
static inline void queue_init(TaskQueue *queue, long capacity, long workers) {
  queue->tasks = allocate_array(capacity, sizeof *queue->tasks);
  queue->capacity = capacity;
  queue->workers = workers;
}

static inline void queue_add(TaskQueue *queue, long task) {
  lock_acquire(&queue->lock);
  store_shared(&queue->tasks[queue->added % queue->capacity], (int32_t)task);
  store_shared(&queue->added, queue->added + 1);
  lock_release(&queue->lock);
}

// A glance without the lock.
static inline bool queue_is_empty(TaskQueue *queue) {
  return load_relaxed(&queue->added) == load_relaxed(&queue->taken);
}

static inline bool queue_has_idle_workers(TaskQueue *queue) {
  return load_relaxed(&queue->idle_workers) > 0;
}

// Returns NO_TASK once the work is over.
static inline long queue_take(TaskQueue *queue) {
  for (bool is_idle = false;; is_idle = true) {
    lock_acquire(&queue->lock);
    long task = NO_TASK;
    if (queue->taken < queue->added) {
      task = queue->tasks[queue->taken % queue->capacity];
      store_shared(&queue->taken, queue->taken + 1);
    }
    if (is_idle != (task == NO_TASK)) store_shared(&queue->idle_workers, queue->idle_workers + (is_idle ? -1 : 1));
    lock_release(&queue->lock);
    if (task != NO_TASK) return task;
    for (long poll = 1; queue_is_empty(queue); poll++) {
      if (load_relaxed(&queue->idle_workers) == queue->workers) return NO_TASK;
      if (poll % POLLS_BEFORE_SLEEP == 0) thread_yield();
    }
  }
}
