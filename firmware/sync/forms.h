// The ways in which a primitive can update a word and wait for one. Every call takes a SyncForm; a constant costs nothing.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "../atomic.h"
#include "../cache-line.h"
#include "../hartmesh.h"

// One of the first two, or-ed with one of the rest.
typedef unsigned SyncForm;
enum {
  SYNC_AMO = 0,
  SYNC_LRSC = 1,
  SYNC_SPIN_LOAD = 0,
  SYNC_SPIN_OWNED = 2,  // With LR, which takes the line: never stale, and best on a line of the waiter's own.
  SYNC_SPIN_LATEST = 4, // With the load-latest hint.
};

// The suffixes that give an LR/SC pair the order of an AMO.
#define SYNC_LR_RELAXED ""
#define SYNC_SC_RELAXED ""
#define SYNC_LR_ACQUIRE ".aq"
#define SYNC_SC_ACQUIRE ""
#define SYNC_LR_RELEASE ""
#define SYNC_SC_RELEASE ".rl"
#define SYNC_LR_ACQUIRE_RELEASE ".aq"
#define SYNC_SC_ACQUIRE_RELEASE ".rl"

// A constrained loop. `body` makes %1 from the old value in %0 and the operands in %3 and %4, or branches to 2f.
#define SYNC_LOOP(width, lr, sc, body, old, object, first, second)                                    \
  do {                                                                                                \
    long sync_scratch;                                                                                \
    __asm__ volatile("1: lr." width lr " %0, %2\n" body "\n sc." width sc " %1, %1, %2\n bnez %1, 1b\n2:" \
                     : "=&r"(old), "=&r"(sync_scratch), "+A"(*(object))                               \
                     : "r"(first), "r"(second)                                                        \
                     : "memory");                                                                     \
  } while (0)

// Operands of 32 bits are sign-extended, as lr.w's result is.
#define SYNC_LRSC_UPDATE(lr, sc, body, object, first, second)                                          \
  ({                                                                                                   \
    long sync_old, sync_first = (long)(first), sync_second = (long)(second);                           \
    if (sizeof *(object) == 8) SYNC_LOOP("d", lr, sc, body, sync_old, object, sync_first, sync_second); \
    else SYNC_LOOP("w", lr, sc, body, sync_old, object, (long)(int32_t)sync_first, (long)(int32_t)sync_second); \
    (__typeof__(*(object)))sync_old;                                                                   \
  })

// Each returns the object's previous value. `order` is RELAXED, ACQUIRE, RELEASE or ACQUIRE_RELEASE.
#define sync_swap(object, value, form, order)                                                                 \
  ((form) & SYNC_LRSC ? SYNC_LRSC_UPDATE(SYNC_LR_##order, SYNC_SC_##order, "mv %1, %3", object, value, 0) \
                      : atomic_swap(object, value, order))
#define sync_add(object, value, form, order)                                                                      \
  ((form) & SYNC_LRSC ? SYNC_LRSC_UPDATE(SYNC_LR_##order, SYNC_SC_##order, "add %1, %0, %3", object, value, 0) \
                      : atomic_add(object, value, order))

// RISC-V has no AMO for this. It stores `desired` if the object holds `expected`.
#define sync_compare_and_swap(object, expected, desired, order) \
  SYNC_LRSC_UPDATE(SYNC_LR_##order, SYNC_SC_##order, "bne %0, %3, 2f\n mv %1, %4", object, expected, desired)

#define sync_load_reserved(object)                                                                   \
  ({                                                                                                 \
    long sync_loaded;                                                                                \
    if (sizeof *(object) == 8) __asm__ volatile("lr.d %0, %1" : "=r"(sync_loaded) : "A"(*(object)) : "memory"); \
    else __asm__ volatile("lr.w %0, %1" : "=r"(sync_loaded) : "A"(*(object)) : "memory");            \
    (__typeof__(*(object)))sync_loaded;                                                              \
  })

// One look at a word that another thread is to change. It orders nothing.
#define sync_poll(object, form)                                                         \
  ((form) & SYNC_SPIN_OWNED    ? sync_load_reserved(object)                             \
   : (form) & SYNC_SPIN_LATEST ? (hartmesh_load_latest(), load_relaxed(object) + 0)     \
                               : load_relaxed(object) + 0)

// Waits until the word holds the value, with acquire order.
static inline void sync_await(uint32_t *word, uint32_t value, SyncForm form) {
  while (sync_poll(word, form) != value) {
  }
  fence_acquire();
}

// Waits for about twice as long each time, up to a limit. `*delay` starts at 0.
static inline void sync_back_off(unsigned *delay) {
  enum { FIRST_DELAY = 8, LONGEST_DELAY = 1024 };
  *delay = *delay == 0 ? (unsigned)FIRST_DELAY : *delay < LONGEST_DELAY ? 2 * *delay : *delay;
  for (unsigned turn = 0; turn < *delay; turn++) __asm__ volatile("");
}

// A word on a line of its own.
typedef struct {
  LINE_ALIGNED uint32_t value;
} SyncFlag;
