// A runtime for machine mode, without an operating system. Every hart calls `main`, with the floating-point unit on and
// a stack of 16 KB. The run ends once all have returned, with the first status that is not zero.
#pragma once

#include <stddef.h>

int main(int hart, int harts);

// What one call prints stays together, up to 256 bytes.
int printf(const char *format, ...) __attribute__((format(printf, 1, 2)));
void wait_for_all_harts(void);

// These two are the board's: spike.c has them for `tohost`, and virt.c for the UART and the power switch.
void board_write(const char *bytes, size_t count);
_Noreturn void exit(int status);
