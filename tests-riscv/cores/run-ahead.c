// Catches another core while it is ahead of the clock. Usage: run-ahead code|deadlock
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { LOAD_A0 = 0x00000513, RETURN = 0x00008067 };

static _Alignas(64) volatile long started;
static _Alignas(64) volatile long released;

static void let_it_run(void) {
  while (!started) continue;
  for (volatile int delay = 0; delay < 400; delay++) continue;
}

static void *rewrite_for_ever(void *page) {
  volatile unsigned *code = page;
  started = 1;
  for (unsigned value = 0;; value++) *code = LOAD_A0 | (value & 2047) << 20;
}

static void *spin_then_sleep(void *unused) {
  started = 1;
  while (!released) continue;
  pause();
  return unused;
}

int main(int argc, char **argv) {
  pthread_t thread;
  if (argc == 2 && strcmp(argv[1], "code") == 0) {
    // The first call decodes whichever value the other core has stored by then.
    unsigned *code = mmap(NULL, 4096, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    code[0] = LOAD_A0;
    code[1] = RETURN;
    pthread_create(&thread, NULL, rewrite_for_ever, code);
    let_it_run();
    __asm__ volatile("fence.i" ::: "memory");
    printf("%ld\n", ((long (*)(void))code)());
    return 0;
  }
  // The deadlock comes sooner than the interrupted spin would have ended.
  pthread_create(&thread, NULL, spin_then_sleep, NULL);
  let_it_run();
  released = 1;
  pause();
}
