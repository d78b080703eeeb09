// Locks. All zeros is an unlocked one, unless it has an init function. The spin locks are those of Mellor-Crummey and
// Scott, "Algorithms for Scalable Synchronization on Shared-Memory Multiprocessors", and Craig's, Landin's and Hagersten's.
#pragma once

#include <stddef.h>

#include "../futex.h"
#include "forms.h"

// Test-and-set: every attempt is a write.
typedef SyncFlag TasLock;

static inline void tas_acquire(TasLock *lock, SyncForm form) {
  while (sync_swap(&lock->value, 1, form, ACQUIRE) != 0) {
  }
}

static inline void tas_release(TasLock *lock) {
  store_release(&lock->value, 0);
}

// Test-and-test-and-set on the same lock: waiters read, and back off after each race that they lose.
static inline void ttas_acquire(TasLock *lock, SyncForm form) {
  for (unsigned delay = 0;; sync_back_off(&delay)) {
    while (sync_poll(&lock->value, form) != 0) {
    }
    if (sync_swap(&lock->value, 1, form, ACQUIRE) == 0) return;
  }
}

// First come, first served, with all waiters on one word.
typedef struct {
  SyncFlag next, serving;
} TicketLock;

static inline void ticket_acquire(TicketLock *lock, SyncForm form) {
  sync_await(&lock->serving.value, sync_add(&lock->next.value, 1, form, RELAXED), form);
}

static inline void ticket_release(TicketLock *lock) {
  store_release(&lock->serving.value, load_relaxed(&lock->serving.value) + 1);
}

// Anderson's array lock: a ticket lock in which each waiter has a line. A slot holds the ticket that may go next.
typedef struct {
  SyncFlag next;
  LINE_ALIGNED SyncFlag *slots;
  uint32_t mask;
} ArrayLock;

// `slots` is zeroed, and `count` is a power of two, no less than the number of threads.
static inline void array_init(ArrayLock *lock, SyncFlag *slots, uint32_t count) {
  lock->next.value = 0;
  lock->slots = slots;
  lock->mask = count - 1;
}

// Returns the ticket to release it with.
static inline uint32_t array_acquire(ArrayLock *lock, SyncForm form) {
  uint32_t ticket = sync_add(&lock->next.value, 1, form, RELAXED);
  sync_await(&lock->slots[ticket & lock->mask].value, ticket, form);
  return ticket;
}

static inline void array_release(ArrayLock *lock, uint32_t ticket) {
  store_release(&lock->slots[(ticket + 1) & lock->mask].value, ticket + 1);
}

// MCS: a list in which each waiter spins on its own node, which it keeps from acquire to release.
typedef struct McsNode {
  LINE_ALIGNED struct McsNode *next;
  uint32_t waiting;
  // One more than its thread's core, if that has named it.
  int32_t core;
} McsNode;

typedef struct {
  LINE_ALIGNED McsNode *tail;
} McsLock;

static inline void mcs_acquire(McsLock *lock, McsNode *node, SyncForm form) {
  store_relaxed(&node->next, (McsNode *)NULL);
  store_relaxed(&node->waiting, 1);
  McsNode *predecessor = sync_swap(&lock->tail, node, form, ACQUIRE_RELEASE);
  if (predecessor == NULL) return;
  store_release(&predecessor->next, node);
  sync_await(&node->waiting, 0, form);
}

// A thread that names its core, before it acquires, is revealed to the holder before it.
static inline void mcs_name_core(McsNode *node, int core) {
  node->core = core + 1;
}

// For the holder: the core that will have the lock next, or -1 if none is known to wait. It suits hartmesh_sync_write.
static inline int mcs_next_core(McsNode *node) {
  McsNode *successor = load_relaxed(&node->next);
  return successor == NULL ? -1 : load_relaxed(&successor->core) - 1;
}

// In either form, leaving an empty queue takes a compare-and-swap.
static inline void mcs_release(McsLock *lock, McsNode *node, SyncForm form) {
  McsNode *successor = load_relaxed(&node->next);
  if (successor == NULL && sync_compare_and_swap(&lock->tail, node, NULL, RELEASE) == node) return;
  while (successor == NULL) successor = sync_poll(&node->next, form);
  store_release(&successor->waiting, 0);
}

// CLH: each waiter spins on its predecessor's node, and takes that node for its own next turn.
typedef struct {
  LINE_ALIGNED SyncFlag *tail;
  SyncFlag first;
} ClhLock;

// A thread's handle. Nodes pass between threads, so all must live as long as the lock.
typedef struct {
  SyncFlag *mine, *predecessor;
} ClhHandle;

static inline void clh_init(ClhLock *lock) {
  lock->first.value = 0;
  lock->tail = &lock->first;
}

static inline void clh_acquire(ClhLock *lock, ClhHandle *handle, SyncForm form) {
  store_relaxed(&handle->mine->value, 1);
  handle->predecessor = sync_swap(&lock->tail, handle->mine, form, ACQUIRE_RELEASE);
  sync_await(&handle->predecessor->value, 0, form);
}

static inline void clh_release(ClhHandle *handle) {
  store_release(&handle->mine->value, 0);
  handle->mine = handle->predecessor;
}

// A mutex that sleeps at once, after Drepper, "Futexes Are Tricky".
typedef SyncFlag FutexMutex;
enum { MUTEX_FREE, MUTEX_HELD, MUTEX_CONTENDED };

static inline void mutex_acquire(FutexMutex *mutex, SyncForm form) {
  if (sync_swap(&mutex->value, MUTEX_HELD, form, ACQUIRE) == MUTEX_FREE) return;
  // That swap may have hidden the sleepers. This one shows them again before this thread sleeps or holds the mutex.
  while (sync_swap(&mutex->value, MUTEX_CONTENDED, form, ACQUIRE) != MUTEX_FREE) futex_wait(&mutex->value, MUTEX_CONTENDED);
}

static inline void mutex_release(FutexMutex *mutex, SyncForm form) {
  if (sync_swap(&mutex->value, MUTEX_FREE, form, RELEASE) == MUTEX_CONTENDED) futex_wake(&mutex->value, 1);
}

// A fair reader-writer lock. Each count has the readers in its high half, where they can overflow harmlessly.
typedef struct {
  LINE_ALIGNED uint64_t requests;
  LINE_ALIGNED uint32_t writers_done;
  uint32_t readers_done;
} ReadWriteLock;

#define RW_READER ((uint64_t)1 << 32)

static inline void rw_acquire_read(ReadWriteLock *lock, SyncForm form) {
  sync_await(&lock->writers_done, (uint32_t)sync_add(&lock->requests, RW_READER, form, RELAXED), form);
}

static inline void rw_release_read(ReadWriteLock *lock, SyncForm form) {
  sync_add(&lock->readers_done, 1, form, RELEASE);
}

static inline void rw_acquire_write(ReadWriteLock *lock, SyncForm form) {
  uint64_t before = sync_add(&lock->requests, 1, form, RELAXED);
  sync_await(&lock->writers_done, (uint32_t)before, form);
  sync_await(&lock->readers_done, (uint32_t)(before >> 32), form);
  // The writers' count has just carried into the readers', so one more of those must seem to have finished.
  if ((uint32_t)before == UINT32_MAX) store_relaxed(&lock->readers_done, (uint32_t)(before >> 32) + 1);
}

static inline void rw_release_write(ReadWriteLock *lock) {
  store_release(&lock->writers_done, load_relaxed(&lock->writers_done) + 1);
}

// A sequence lock: readers write nothing, and try again if a writer came between. They must use load_relaxed.
typedef struct {
  SyncFlag sequence;
  TasLock writer;
} SequenceLock;

static inline void sequence_acquire(SequenceLock *lock, SyncForm form) {
  ttas_acquire(&lock->writer, form);
  store_relaxed(&lock->sequence.value, load_relaxed(&lock->sequence.value) + 1);
  fence_release();
}

static inline void sequence_release(SequenceLock *lock) {
  store_release(&lock->sequence.value, load_relaxed(&lock->sequence.value) + 1);
  tas_release(&lock->writer);
}

static inline uint32_t sequence_begin_read(SequenceLock *lock, SyncForm form) {
  uint32_t sequence;
  do sequence = sync_poll(&lock->sequence.value, form);
  while (sequence & 1);
  fence_acquire();
  return sequence;
}

// Whether what was read since sequence_begin_read belongs together.
static inline bool sequence_end_read(SequenceLock *lock, uint32_t sequence) {
  fence_acquire();
  return load_relaxed(&lock->sequence.value) == sequence;
}
