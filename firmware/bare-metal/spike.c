// Spike's host interface. The symbol `tohost` is what makes a program one for that platform.
#include <stdint.h>

#include "bare-metal.h"

enum { SYS_WRITE = 64, STDOUT = 1 };

_Alignas(64) volatile uint64_t tohost, fromhost;

void board_write(const char *bytes, size_t count) {
  _Alignas(64) volatile uint64_t call[8] = {SYS_WRITE, STDOUT, (uint64_t)bytes, count};
  __atomic_thread_fence(__ATOMIC_SEQ_CST);
  tohost = (uint64_t)call;
  while (fromhost == 0) continue;
  fromhost = 0;
  __atomic_thread_fence(__ATOMIC_SEQ_CST);
}

void exit(int status) {
  tohost = (uint64_t)(status & 255) << 1 | 1;
  for (;;) __asm__ volatile("wfi");
}
