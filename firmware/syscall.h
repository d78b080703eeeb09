// Linux's RISC-V system-call ABI. These eleven calls are all that the runtime asks of its host.
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum {
  SYS_WRITE = 64,
  SYS_EXIT = 93,
  SYS_EXIT_GROUP = 94,
  SYS_FUTEX = 98,
  SYS_CLOCK_GETTIME = 113,
  SYS_SCHED_GETAFFINITY = 123,
  SYS_SCHED_YIELD = 124,
  SYS_GETCPU = 168,
  SYS_MUNMAP = 215,
  SYS_CLONE = 220,
  SYS_MMAP = 222,
};

// Returns the call's result, or an error number negated.
static inline long syscall6(long number, long first, long second, long third, long fourth, long fifth, long sixth) {
  register long a0 __asm__("a0") = first;
  register long a1 __asm__("a1") = second;
  register long a2 __asm__("a2") = third;
  register long a3 __asm__("a3") = fourth;
  register long a4 __asm__("a4") = fifth;
  register long a5 __asm__("a5") = sixth;
  register long a7 __asm__("a7") = number;
  __asm__ volatile("ecall" : "+r"(a0) : "r"(a1), "r"(a2), "r"(a3), "r"(a4), "r"(a5), "r"(a7) : "memory");
  return a0;
}

static inline long syscall3(long number, long first, long second, long third) {
  return syscall6(number, first, second, third, 0, 0, 0);
}

// Returns fresh zeroed pages, or NULL.
static inline void *map_pages(size_t bytes) {
  enum { PROT_READ = 1, PROT_WRITE = 2, MAP_PRIVATE = 0x02, MAP_ANONYMOUS = 0x20 };
  long address = syscall6(SYS_MMAP, 0, (long)bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return address < 0 ? NULL : (void *)address;
}

static inline void unmap_pages(void *pages, size_t bytes) {
  syscall3(SYS_MUNMAP, (long)pages, (long)bytes, 0);
}
