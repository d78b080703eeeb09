// Sv39: permissions, accessed and dirty bits, superpages, the upper half, sfence.vma, and a shootdown.
#include "system.h"

enum { V = 1, R = 2, W = 4, X = 8, U = 16, A = 64, D = 128 };
enum { PAGE = 4096, PAGES = 400, ROUNDS = 20 };

// The code lies here too, for user mode. The pages under test are the last of all, just below address zero.
#define USER_ALIAS (-0x40000000L)
#define PAGE_AT(index) (((index) - 512L) * PAGE)

static _Alignas(PAGE) volatile long root[512], middle[512], leaves[512], frames[2][512];
static volatile long seen;

SNIPPET(add, "amoadd.d a0, a1, (a0)");
SNIPPET(load_as_user, "li t0, 3 << 11\n csrc mstatus, t0\n li t0, 1 << 17\n csrs mstatus, t0\n ld a0, 0(a0)");
SNIPPET(where, "auipc a0, 0");
SNIPPET(sum_pages, "li t1, 0\n li t2, 4096\n 1: ld t0, 0(a0)\n add t1, t1, t0\n add a0, a0, t2\n addi a1, a1, -1\n bnez a1, 1b\n mv a0, t1");

static long entry(const volatile void *target, long flags) {
  return (long)target >> 12 << 10 | flags;
}

static void map(volatile long *place, long value) {
  *place = value;
  __asm__ volatile("sfence.vma" : : : "memory");
}

static void outcome(long mode, const char *snippet, long address) {
  enter(address, 0, snippet + (mode == USER ? USER_ALIAS : 0), mode);
  if (came_back()) printf(" ok");
  else printf(" %ld%s", CSR(mcause), CSR(mtval) == address ? "" : " at another address");
}

static void permissions(void) {
  frames[0][1] = 0x73;  // ecall
  __asm__ volatile("fence.i");
  for (long flags = 0; flags < 32; flags++) {
    printf("flags 0x%lx:", flags);
    map(&leaves[511], entry(frames[0], flags | A | D));
    for (long bits = 0; bits < 4; bits++) {
      CSR_CLEAR(mstatus, SUM | MXR);
      CSR_SET(mstatus, bits * SUM);
      for (long mode = USER; mode <= SUPERVISOR; mode++) {
        outcome(mode, load, PAGE_AT(511));
        outcome(mode, store, PAGE_AT(511));
        outcome(mode, jump, PAGE_AT(511) + 8);
      }
    }
    printf("\n");
  }
  CSR_CLEAR(mstatus, SUM | MXR);
}

static void marks(void) {
  map(&leaves[0], entry(frames[0], V | R | W));
  attempt("first load", SUPERVISOR, load, PAGE_AT(0), 0);
  SHOW(leaves[0] & (A | D));
  attempt("first store", SUPERVISOR, store, PAGE_AT(0), 5);
  SHOW(leaves[0] & (A | D));
  map(&leaves[0], entry(frames[0], V | R | W));
  attempt("first AMO", SUPERVISOR, add, PAGE_AT(0), 2);
  SHOW(leaves[0] & (A | D));
  map(&leaves[0], entry(frames[0], V | R));
  attempt("refused store", SUPERVISOR, store, PAGE_AT(0), 5);
  SHOW(leaves[0] & D);
}

static void shapes(void) {
  long within = (long)frames[0] & 0x1fffff, megapage = -(4L << 20);
  map(&middle[510], entry((void *)0x80000000, V | R | X | A));
  attempt("megapage", SUPERVISOR, load, megapage + within, 0);
  attempt("code in the upper half", SUPERVISOR, (void *)(megapage + ((long)where & 0x1fffff)), 0, 0);
  map(&middle[510], entry((void *)0x80001000, V | R | A));
  attempt("misaligned megapage", SUPERVISOR, load, megapage, 0);
  map(&middle[510], entry((void *)0x80000000, V | R | A) | 1L << 55);
  attempt("reserved bit", SUPERVISOR, load, megapage, 0);
  map(&leaves[0], entry(leaves, V));
  attempt("table in the last level", SUPERVISOR, load, PAGE_AT(0), 0);
  attempt("not canonical", SUPERVISOR, load, 1L << 39 | (long)frames, 0);
  map(&leaves[0], entry(frames[1], V | R | W | A | D));
  map(&leaves[1], 0);
  attempt("across pages, into none", SUPERVISOR, load, PAGE_AT(1) - 3, 0);
  map(&leaves[1], entry(frames[0], V | R | W | U | A | D));
  attempt("with MPRV", MACHINE, load_as_user, PAGE_AT(1), 0);
  attempt("with MPRV, of the supervisor's", MACHINE, load_as_user, PAGE_AT(0), 0);
  map(&leaves[1], entry(frames[0], V | R | W));
  attempt("across pages", SUPERVISOR, store, PAGE_AT(1) - 3, 0x1122334455667788);
  SHOW(frames[1][511]);
  SHOW(frames[0][0]);
  frames[1][0] = 1000;
  frames[0][0] = 1;
  for (long index = 0; index < PAGES; index++) map(&leaves[index], entry(frames[index % 3 == 0], V | R));
  attempt("more pages than a TLB has", SUPERVISOR, sum_pages, PAGE_AT(0), PAGES);
}

static void interrupt_and_wait(int hart, int other) {
  if (other >= 0) MSIP[other] = 1;
  while (!(CSR(mip) & MSI)) __asm__ volatile("wfi");
  MSIP[hart] = 0;
  FENCE();
}

// Nothing but the interrupts orders the two harts.
static void shoot_down(int hart) {
  long stale = 0;
  CSR_WRITE(mie, MSI);
  for (long round = 0; round < ROUNDS; round++) {
    if (hart == 0) {
      frames[round & 1][0] = round;
      leaves[0] = entry(frames[round & 1], V | R | A);
      FENCE();
      interrupt_and_wait(0, 1);
      stale += seen != round;
    } else {
      interrupt_and_wait(1, -1);
      __asm__ volatile("sfence.vma %0" : : "r"(PAGE_AT(0)) : "memory");
      seen = enter(PAGE_AT(0), 0, load, SUPERVISOR);
      FENCE();
      MSIP[0] = 1;
    }
  }
  if (hart == 0) SHOW(stale);
}

int main(int hart, int harts __attribute__((unused))) {
  allow_all_memory();
  CSR_WRITE(satp, 8UL << 60 | 3L << 44 | (long)root >> 12);
  if (hart == 0) {
    root[1] = entry((void *)0x80000000, V | R | X | U | A);
    root[2] = entry((void *)0x80000000, V | R | X | A);
    root[511] = entry(middle, V);
    map(&middle[511], entry(leaves, V));
    permissions();
    marks();
    shapes();
  }
  wait_for_all_harts();
  if (hart < 2) shoot_down(hart);
  return 0;
}
