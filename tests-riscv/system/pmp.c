// Physical memory protection: each kind of range, priority, parts of a page, and locks.
#include "system.h"

enum { R = 1, W = 2, X = 4, TOR = 1 << 3, NA4 = 2 << 3, NAPOT = 3 << 3, LOCKED = 1 << 7 };

static _Alignas(4096) volatile uint32_t area[2][1024];

static void try_words(const char *name, long mode, long first, long count) {
  __asm__ volatile("sfence.vma" : : : "memory");
  printf("%s:", name);
  for (long word = first; word < first + count; word++) {
    enter((long)&area[0][0] + 4 * word, 0, load_word, mode);
    printf(" %c", came_back() ? 'r' : CSR(mcause) == 5 ? '-' : '?');
    enter((long)&area[0][0] + 4 * word, 0x73, store_word, mode);
    printf("%c", came_back() ? 'w' : CSR(mcause) == 7 ? '-' : '?');
  }
  printf("\n");
}

int main(int hart, int harts __attribute__((unused))) {
  long words = (long)area / 4;
  if (hart != 0) return 0;
  CSR_WRITE(pmpaddr14, words);
  CSR_WRITE(pmpcfg2, (long)(TOR | R | X) << 48);
  try_words("no entry", SUPERVISOR, 0, 1);
  try_words("no entry, in machine mode", MACHINE, 0, 1);
  allow_all_memory();

  CSR_WRITE(pmpaddr0, words + 2);
  CSR_WRITE(pmpcfg0, NA4 | R);
  try_words("four bytes", USER, 0, 5);
  attempt("partly within", USER, load, (long)&area[0][2], 0);
  CSR_WRITE(pmpaddr1, words + 1);
  CSR_WRITE(pmpcfg0, NA4 | R | NAPOT << 8);
  try_words("the first entry wins", USER, 0, 6);
  try_words("not locked", MACHINE, 0, 3);
  CSR_WRITE(pmpaddr1, words + 1023);
  CSR_WRITE(pmpcfg0, (TOR | R) << 8);
  try_words("from the one before", SUPERVISOR, 0, 4);
  try_words("to its own", SUPERVISOR, 1021, 4);

  area[1][0] = 0x73;  // ecall
  __asm__ volatile("fence.i");
  CSR_WRITE(pmpaddr0, words + 1024 + 511);
  for (long rights = R; rights <= (R | X); rights += X) {
    CSR_WRITE(pmpcfg0, NAPOT | rights);
    __asm__ volatile("sfence.vma" : : : "memory");
    enter((long)area[1], 0, jump, USER);
    SHOW(CSR(mcause));
  }
  CSR_WRITE(pmpcfg0, NAPOT | R | LOCKED);
  try_words("locked", MACHINE, 1023, 2);
  CSR_WRITE(pmpcfg0, 0);
  CSR_WRITE(pmpaddr0, 0);
  SHOW(CSR(pmpcfg0));
  SHOW(CSR(pmpaddr0) - words);
  return 0;
}
