// The UART and the power switch of the `virt` board.
#include <stdint.h>

#include "bare-metal.h"

#define UART ((volatile uint8_t *)0x10000000)
#define FINISHER ((volatile uint32_t *)0x100000)

enum { DATA = 0, LINE_STATUS = 5, CAN_SEND = 0x20 };
enum { FAIL = 0x3333, PASS = 0x5555 };

void board_write(const char *bytes, size_t count) {
  for (size_t i = 0; i < count; i++) {
    while (!(UART[LINE_STATUS] & CAN_SEND)) continue;
    UART[DATA] = bytes[i];
  }
}

void exit(int status) {
  *FINISHER = status == 0 ? PASS : (uint32_t)status << 16 | FAIL;
  for (;;) __asm__ volatile("wfi");
}
