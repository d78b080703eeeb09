// Barriers. Each returns once all threads have arrived, and what any did before is then visible to all.
//
// All five share one type, so that a program can change its barrier in one place. Use one kind on each object.
#pragma once

#include "forms.h"

enum { BARRIER_MAX_ROUNDS = 10, BARRIER_FAN_IN = 4 };

// What belongs to one thread. A flag holds the number of the last episode in which it was signalled.
typedef struct {
  LINE_ALIGNED uint32_t episode;
  SyncFlag released;
  SyncFlag signals[BARRIER_MAX_ROUNDS];
  // A node of the combining tree, which has fewer nodes than threads.
  SyncFlag node_arrivals, node_released;
} BarrierSlot;

typedef struct {
  SyncFlag arrivals, sense;
  LINE_ALIGNED BarrierSlot *slots;
  uint32_t threads;
} SpinBarrier;

// `slots` is zeroed, with one for each of up to 1,024 threads. Every call gives the thread's index as `me`.
static inline void spin_barrier_init(SpinBarrier *barrier, BarrierSlot *slots, uint32_t threads) {
  barrier->arrivals.value = 0;
  barrier->sense.value = 0;
  barrier->slots = slots;
  barrier->threads = threads;
}

// Whether this is the last of `count` arrivals, which then readies the counter for the next episode.
static inline bool barrier_arrives_last(SyncFlag *arrivals, uint32_t count, SyncForm form) {
  if (sync_add(&arrivals->value, 1, form, ACQUIRE_RELEASE) + 1 < count) return false;
  store_relaxed(&arrivals->value, 0);
  return true;
}

// One counter, and one word on which all wait.
static inline void sense_barrier_wait(SpinBarrier *barrier, uint32_t me, SyncForm form) {
  uint32_t sense = barrier->slots[me].episode ^= 1;
  if (barrier_arrives_last(&barrier->arrivals, barrier->threads, form)) store_release(&barrier->sense.value, sense);
  else sync_await(&barrier->sense.value, sense, form);
}

// The first half of the ownership barrier. The last to arrive gets true at once, and must then open it.
static inline bool ownership_barrier_arrive(SpinBarrier *barrier, uint32_t me, SyncForm form) {
  BarrierSlot *mine = &barrier->slots[me];
  uint32_t episode = ++mine->episode;
  if (barrier_arrives_last(&barrier->arrivals, barrier->threads, form)) return true;
  sync_await(&mine->released.value, episode, SYNC_SPIN_OWNED);
  return false;
}

static inline void ownership_barrier_open(SpinBarrier *barrier, uint32_t me) {
  BarrierSlot *slots = barrier->slots;
  uint32_t episode = slots[me].episode, threads = barrier->threads;
  fence_release();
  for (uint32_t other = 0; other < threads; other++) store_relaxed(&slots[other].released.value, episode);
}

// After Nguyen, "Synchronization in Timestamp-Based Cache Coherence Protocols": each waiter spins with LR on a line of
// its own, which the last arrival writes. It needs no invalidation of a shared copy.
static inline void ownership_barrier_wait(SpinBarrier *barrier, uint32_t me, SyncForm form) {
  if (ownership_barrier_arrive(barrier, me, form)) ownership_barrier_open(barrier, me);
}

// A tree of counters. The last to arrive at a node goes on to its parent, and releases the node on its way back.
static inline void tree_barrier_wait(SpinBarrier *barrier, uint32_t me, SyncForm form) {
  BarrierSlot *won[BARRIER_MAX_ROUNDS], *level = barrier->slots;
  uint32_t episode = ++barrier->slots[me].episode, depth = 0;
  for (uint32_t place = me, members = barrier->threads; members > 1; depth++) {
    uint32_t node = place / BARRIER_FAN_IN, from_here = members - node * BARRIER_FAN_IN;
    if (!barrier_arrives_last(&level[node].node_arrivals, from_here < BARRIER_FAN_IN ? from_here : (uint32_t)BARRIER_FAN_IN, form)) {
      sync_await(&level[node].node_released.value, episode, form);
      break;
    }
    won[depth] = &level[node];
    place = node;
    members = (members + BARRIER_FAN_IN - 1) / BARRIER_FAN_IN;
    level += members;
  }
  while (depth > 0) store_release(&won[--depth]->node_released.value, episode);
}

// Pairs meet in fixed rounds, with loads and stores alone. The winners release those that they beat.
static inline void tournament_barrier_wait(SpinBarrier *barrier, uint32_t me, SyncForm form) {
  BarrierSlot *slots = barrier->slots;
  uint32_t episode = ++slots[me].episode, threads = barrier->threads, round = 0;
  for (; (1u << round) < threads && !(me & (1u << round)); round++) {
    if (me + (1u << round) < threads) sync_await(&slots[me].signals[round].value, episode, form);
  }
  if (me != 0) {
    store_release(&slots[me - (1u << round)].signals[round].value, episode);
    sync_await(&slots[me].released.value, episode, form);
  }
  while (round-- > 0) {
    if (me + (1u << round) < threads) store_release(&slots[me + (1u << round)].released.value, episode);
  }
}

// In round r each thread signals the one 2^r further on, with loads and stores alone. Nobody has to be released.
static inline void dissemination_barrier_wait(SpinBarrier *barrier, uint32_t me, SyncForm form) {
  BarrierSlot *slots = barrier->slots;
  uint32_t episode = ++slots[me].episode, threads = barrier->threads;
  for (uint32_t round = 0; (1u << round) < threads; round++) {
    uint32_t partner = me + (1u << round);
    store_release(&slots[partner < threads ? partner : partner - threads].signals[round].value, episode);
    // The signaller may already be an episode ahead.
    while ((int32_t)(sync_poll(&slots[me].signals[round].value, form) - episode) < 0) {
    }
    fence_acquire();
  }
}
