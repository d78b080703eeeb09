#include "modes.h"
#include <hartmesh.h>

/* Exactly 1,000 instructions. */
#define WORK() __asm__ volatile(".rept 1000; addi t0, t0, 1; .endr" : : : "t0")
#define GEM5(function, argument)                                          \
  do {                                                                    \
    register long a0 __asm__("a0") = argument, a1 __asm__("a1") = 0;      \
    __asm__ volatile(".word 0x7b | " #function " << 25" : "+r"(a0) : "r"(a1)); \
  } while (0)

static volatile int returns;

static void marked(void) {
  hartmesh_region_begin("outer");
  for (int i = 0; i < 3; i++) {
    WORK();
    hartmesh_region_begin("inner");
    WORK();
    hartmesh_region_end("inner");
  }
  hartmesh_region_end("outer");
  hartmesh_region_end("never begun");
  hartmesh_region_begin("unclosed");
}

static void *spin_until_stopped(void *unused) {
  for (returns = 1; returns;) {}
  return NULL;
}

static void while_threads_run(void) {
  pthread_t thread = spawn(spin_until_stopped, NULL);
  while (!returns) sched_yield();
  hartmesh_region_begin("late");
  WORK();
  hartmesh_region_end("late");
  returns = 0;
  join(thread);
}

static void gem5(void) {
  GEM5(0x40, 0);
  WORK();
  GEM5(0x42, 0);
  GEM5(0x5a, 7);
  WORK();
  GEM5(0x5b, 7);
  GEM5(0x41, 0);
  WORK();
  GEM5(0x21, 0);
  abort();
}

NAMED void kernel(void) { WORK(); }

NAMED void recursive(int depth) {
  WORK();
  if (depth > 1) recursive(depth - 1);
  returns++;
}

static void calls(void) {
  for (int i = 0; i < 3; i++) kernel(), recursive(2);
}

static void *repeat_calls(void *unused) { return calls(), NULL; }

static void calls_in_threads(void) { in_threads(4, repeat_calls); }

NAMED void *exits_inside(void *unused) { pthread_exit(NULL); }

static void thread_exit(void) { join(spawn(exits_inside, NULL)); }

int main(int argc, char **argv) {
  MODE(marked);
  MODE(while_threads_run);
  MODE(gem5);
  MODE(calls);
  MODE(calls_in_threads);
  MODE(thread_exit);
}
