// Atomic accesses to aligned 32-bit and 64-bit objects, with no more ordering under RVWMO than the name promises.
//
// They are spelled out because GCC 12's built-ins use full fences and turn every store into a swap, which would change
// the traffic being measured from one compiler to the next.
#pragma once

static inline void fence_acquire(void) {
  __asm__ volatile("fence r, rw" : : : "memory");
}

static inline void fence_release(void) {
  __asm__ volatile("fence rw, w" : : : "memory");
}

#define load_relaxed(object) (*(volatile __typeof__(*(object)) *)(object))
#define store_relaxed(object, value) ((void)(*(volatile __typeof__(*(object)) *)(object) = (value)))

#define load_acquire(object)                             \
  ({                                                     \
    __typeof__(*(object)) loaded = load_relaxed(object); \
    fence_acquire();                                     \
    loaded;                                              \
  })

#define store_release(object, value)        \
  ({                                        \
    __typeof__(*(object)) stored = (value); \
    fence_release();                        \
    store_relaxed(object, stored);          \
  })

// The `order` of a read-modify-write: the suffix of its instruction.
#define RELAXED ""
#define ACQUIRE ".aq"
#define RELEASE ".rl"
#define ACQUIRE_RELEASE ".aqrl"

// Each returns the object's previous value.
#define atomic_swap(object, value, order) AMO("amoswap", object, value, order)
#define atomic_add(object, value, order) AMO("amoadd", object, value, order)
#define atomic_or(object, value, order) AMO("amoor", object, value, order)
#define atomic_max_unsigned(object, value, order) AMO("amomaxu", object, value, order)

#ifdef __cplusplus
#define ATOMIC_REQUIRE static_assert
#else
#define ATOMIC_REQUIRE _Static_assert
#endif

#define AMO(mnemonic, object, value, order)                                                                   \
  ({                                                                                                          \
    ATOMIC_REQUIRE(sizeof *(object) == 4 || sizeof *(object) == 8, "an atomic object has 32 or 64 bits");     \
    __typeof__(*(object)) amo_operand = (value), amo_previous;                                                \
    if (sizeof amo_operand == 4) AMO_INSTRUCTION(mnemonic ".w" order, amo_previous, *(object), amo_operand);  \
    else AMO_INSTRUCTION(mnemonic ".d" order, amo_previous, *(object), amo_operand);                          \
    amo_previous;                                                                                             \
  })

#define AMO_INSTRUCTION(mnemonic, previous, object, operand) \
  __asm__ volatile(mnemonic " %0, %2, %1" : "=r"(previous), "+A"(object) : "r"(operand) : "memory")
