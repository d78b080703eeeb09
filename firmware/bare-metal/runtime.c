#include <stdint.h>

#include "bare-metal.h"
#include "format.h"
#include "string.h"

static int hart_count;

static uint32_t big_endian(uint32_t word) {
  const uint8_t *bytes = (const uint8_t *)&word;
  return (uint32_t)bytes[0] << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3];
}

// Each hart has a node named cpu@N, and a node begins with the big-endian word 1.
static int count_harts(const uint32_t *tree) {
  const uint32_t *word = tree + big_endian(tree[2]) / 4;
  int count = 0;
  for (const uint32_t *end = word + big_endian(tree[9]) / 4; word < end; word++)
    count += *word == 1u << 24 && memcmp(word + 1, "cpu@", 4) == 0;
  return count;
}

void wait_for_all_harts(void) {
  static int arrived, round;
  int mine = __atomic_load_n(&round, __ATOMIC_ACQUIRE);
  if (__atomic_add_fetch(&arrived, 1, __ATOMIC_ACQ_REL) == hart_count) {
    arrived = 0;
    __atomic_store_n(&round, mine + 1, __ATOMIC_RELEASE);
  }
  while (__atomic_load_n(&round, __ATOMIC_ACQUIRE) == mine) continue;
}

typedef struct {
  size_t used;
  char bytes[256];
} Text;

static void flush(Text *text) {
  static int is_locked;
  while (__atomic_exchange_n(&is_locked, 1, __ATOMIC_ACQUIRE)) continue;
  board_write(text->bytes, text->used);
  __atomic_store_n(&is_locked, 0, __ATOMIC_RELEASE);
  text->used = 0;
}

static void append(void *context, char character) {
  Text *text = context;
  if (text->used == sizeof text->bytes) flush(text);
  text->bytes[text->used++] = character;
}

int printf(const char *format, ...) {
  Text text;
  text.used = 0;
  va_list arguments;
  va_start(arguments, format);
  int count = format_to_sink(append, &text, format, arguments);
  va_end(arguments);
  flush(&text);
  return count;
}

_Noreturn void report_trap(long cause, long pc, long value) {
  printf("unexpected trap: mcause 0x%lx, mepc 0x%lx, mtval 0x%lx\n", cause, pc, value);
  exit(1);
}

_Noreturn void start_hart(int hart, const uint32_t *tree) {
  static int first_failure, returned;
  if (hart == 0) __atomic_store_n(&hart_count, count_harts(tree), __ATOMIC_RELEASE);
  while (__atomic_load_n(&hart_count, __ATOMIC_ACQUIRE) == 0) continue;
  int none = 0, status = main(hart, hart_count);
  __atomic_compare_exchange_n(&first_failure, &none, status, 0, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
  if (__atomic_add_fetch(&returned, 1, __ATOMIC_ACQ_REL) == hart_count) exit(first_failure);
  __asm__ volatile("csrw mie, zero");
  for (;;) __asm__ volatile("wfi");
}
