// For tests of the privileged architecture and the devices. Each prints what it sees, for comparison with QEMU's `virt`.
#pragma once

#include <stdint.h>

#include "bare-metal/bare-metal.h"

#define CSR(name) ({ long value_; __asm__ volatile("csrr %0, " #name : "=r"(value_) : : "memory"); value_; })
#define CSR_WRITE(name, value) __asm__ volatile("csrw " #name ", %0" : : "r"((long)(value)) : "memory")
#define CSR_SET(name, bits) __asm__ volatile("csrs " #name ", %0" : : "r"((long)(bits)) : "memory")
#define CSR_CLEAR(name, bits) __asm__ volatile("csrc " #name ", %0" : : "r"((long)(bits)) : "memory")
#define FENCE() __asm__ volatile("fence" : : : "memory")
#define SHOW(value) printf("%s: 0x%lx\n", #value, (long)(value))

#define MSIP ((volatile uint32_t *)0x2000000)
#define MTIMECMP ((volatile uint64_t *)0x2004000)
#define MTIME (*(volatile uint64_t *)0x200bff8)

enum { USER = 0, SUPERVISOR = 1, MACHINE = 3 };
enum { SIE = 1 << 1, MIE = 1 << 3, SPIE = 1 << 5, MPIE = 1 << 7, SPP = 1 << 8, MPP = 3 << 11, FS = 3 << 13 };
enum { MPRV = 1 << 17, SUM = 1 << 18, MXR = 1 << 19, TVM = 1 << 20, TW = 1 << 21, TSR = 1 << 22 };
enum { SSI = 1 << 1, MSI = 1 << 3, STI = 1 << 5, MTI = 1 << 7, SEI = 1 << 9, MEI = 1 << 11 };

// Instructions that take a0 and a1, leave a result in a0, and then come back by `ecall`.
#define SNIPPET(name, text) \
  extern const char name[]; \
  __asm__(".pushsection .text\n.balign 4\n" #name ":\n" text "\necall\n.popsection")

// Runs a snippet in a mode until its first trap to machine mode, and returns its a0.
long enter(long a0, long a1, const void *snippet, long mode);
__asm__(".pushsection .text\n"
        "enter:\n"
        "  csrw mepc, a2\n"
        "  li t0, 3 << 11\n csrc mstatus, t0\n slli a3, a3, 11\n csrs mstatus, a3\n"
        "  lla t0, 1f\n csrrw t6, mtvec, t0\n"
        "  mret\n"
        ".balign 4\n"
        "1:li t0, 1 << 17\n csrc mstatus, t0\n csrw mtvec, t6\n"
        "  ret\n"
        ".popsection");

static inline long came_back(void) {
  return CSR(mcause) >= 8 && CSR(mcause) <= 11;
}

static inline void attempt(const char *name, long mode, const void *snippet, long a0, long a1) {
  long result = enter(a0, a1, snippet, mode);
  if (came_back()) printf("%s: 0x%lx, from mode %ld\n", name, result, CSR(mcause) - 8);
  else printf("%s: cause 0x%lx, value 0x%lx, at +%ld\n", name, CSR(mcause), CSR(mtval), CSR(mepc) - (long)snippet);
}

static inline void allow_all_memory(void) {
  CSR_WRITE(pmpaddr15, (1L << 54) - 1);
  CSR_WRITE(pmpcfg2, 0x1fL << 56);
}

SNIPPET(load, "ld a0, 0(a0)");
SNIPPET(load_word, "lw a0, 0(a0)");
SNIPPET(store, "sd a1, 0(a0)");
SNIPPET(store_word, "sw a1, 0(a0)");
SNIPPET(jump, "jr a0");
