// How a kernel marks its communication. Built with EXPLICIT, the marks become the hints of hartmesh.h, as Ramachandran and
// others place them. Otherwise they are plain stores and locks.
#pragma once

#include "kernel.h"

#ifdef EXPLICIT

#include "sync/locks.h"

// A lock that knows who waits for it, and a worker's place in its queue.
typedef McsLock Guard;
typedef McsNode Waiter;

// By worker.
static Waiter *waiters;
static int *cores;

static inline void prepare_communication(const Options *options) {
  waiters = allocate_array(options->threads, sizeof *waiters);
  cores = allocate_array(options->threads, sizeof *cores);
}

// Each worker calls this as it initialises.
static inline void join_communication(const Worker *worker) {
  cores[worker->index] = current_core();
  mcs_name_core(&waiters[worker->index], cores[worker->index]);
}

static inline Waiter *waiter_of(const Worker *worker) {
  return &waiters[worker->index];
}

// A mask holds the first 64 cores.
static inline uint64_t mask_of(int worker) {
  return cores[worker] < 64 ? UINT64_C(1) << cores[worker] : 0;
}

#define guard_acquire(guard, waiter) mcs_acquire(guard, waiter, SYNC_AMO)
#define guard_release(guard, waiter) mcs_release(guard, waiter, SYNC_AMO)
#define store_shared(object, value) hartmesh_sel_write(object, value)
#define store_for_next_holder(object, value, waiter) hartmesh_sync_write(object, value, mcs_next_core(waiter))
#define store_for(object, value, mask) hartmesh_pset_write(object, value, mask)
#define fetch_ahead(start, bytes) hartmesh_read_stream(start, bytes)

#else

typedef Lock Guard;
typedef void Waiter;

#define prepare_communication(options) ((void)(options))
#define join_communication(worker) ((void)(worker))
#define waiter_of(worker) ((void)(worker), (Waiter *)NULL)
#define mask_of(worker) ((void)(worker), UINT64_C(0))
#define guard_acquire(guard, waiter) ((void)(waiter), lock_acquire(guard))
#define guard_release(guard, waiter) ((void)(waiter), lock_release(guard))
#define store_shared(object, value) ((void)(*(object) = (value)))
#define store_for_next_holder(object, value, waiter) ((void)(waiter), store_relaxed(object, value))
#define store_for(object, value, mask) ((void)(mask), (void)(*(object) = (value)))
#define fetch_ahead(start, bytes) ((void)(start), (void)(bytes))

#endif

// A line goes out whole, so only the last store to each needs a hint. This is the line of Ramachandran's machine.
enum { HINTED_LINE_BYTES = 32 };

#define ends_line(object) ((uintptr_t)((object) + 1) % HINTED_LINE_BYTES == 0)
