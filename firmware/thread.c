#include "thread.h"

#include "atomic.h"
#include "cache-line.h"
#include "futex.h"
#include "syscall.h"

enum {
  CLONE_VM = 0x100,
  CLONE_FS = 0x200,
  CLONE_FILES = 0x400,
  CLONE_SIGHAND = 0x800,
  CLONE_THREAD = 0x10000,
  CLONE_SYSVSEM = 0x40000,
  CLONE_CHILD_CLEARTID = 0x200000,
};

// Stacks start at this many different lines of a page. Otherwise every thread's busiest lines would have one home tile.
enum { STACK_OFFSETS = 32 };

// Lies in the thread's own mapping, just above its stack.
struct Thread {
  LINE_ALIGNED uint32_t is_running; // Linux clears this, and wakes its waiters, once the stack is no longer in use.
  void (*function)(void *argument);
  void *argument;
  void *mapping;
};

static _Noreturn void run_thread(Thread *thread) {
  thread->function(thread->argument);
  fence_release(); // Orders the thread's work before the clearing of is_running.
  syscall3(SYS_EXIT, 0, 0, 0);
  __builtin_unreachable();
}

// The child wakes up on an empty stack, so it must leave for run_thread without returning into compiled code.
static long clone_onto(Thread *thread) {
  register long a0 __asm__("a0") =
      CLONE_VM | CLONE_FS | CLONE_FILES | CLONE_SIGHAND | CLONE_THREAD | CLONE_SYSVSEM | CLONE_CHILD_CLEARTID;
  register void *stack __asm__("a1") = thread;
  register void *parent_tid __asm__("a2") = NULL;
  register void *tls __asm__("a3") = NULL;
  register void *child_tid __asm__("a4") = &thread->is_running;
  register long number __asm__("a7") = SYS_CLONE;
  __asm__ volatile("  ecall\n"
                   "  bnez a0, 1f\n"
                   "  mv a0, sp\n"
                   "  jr %[entry]\n"
                   "1:"
                   : "+&r"(a0)
                   : "r"(stack), "r"(parent_tid), "r"(tls), "r"(child_tid), "r"(number), [entry] "r"(run_thread)
                   : "memory");
  return a0;
}

Thread *thread_start(void (*function)(void *argument), void *argument) {
  static struct {
    LINE_ALIGNED uint32_t count;
  } started;
  char *mapping = map_pages(THREAD_STACK_BYTES);
  if (mapping == NULL) return NULL;
  Thread *thread = (Thread *)(mapping + THREAD_STACK_BYTES) - 1;
  thread -= atomic_add(&started.count, 1, RELAXED) % STACK_OFFSETS;
  thread->is_running = true;
  thread->function = function;
  thread->argument = argument;
  thread->mapping = mapping;
  if (clone_onto(thread) > 0) return thread;
  unmap_pages(mapping, THREAD_STACK_BYTES);
  return NULL;
}

void thread_join(Thread *thread) {
  while (load_acquire(&thread->is_running)) futex_wait_shared(&thread->is_running, true);
  unmap_pages(thread->mapping, THREAD_STACK_BYTES);
}

void thread_yield(void) {
  syscall3(SYS_SCHED_YIELD, 0, 0, 0);
}

int core_count(void) {
  uint64_t mask[MAX_THREADS / 64];
  long mask_bytes = syscall3(SYS_SCHED_GETAFFINITY, 0, sizeof mask, (long)mask);
  int cores = 0;
  for (long word = 0; word < mask_bytes / (long)sizeof mask[0]; word++) {
    for (uint64_t bits = mask[word]; bits != 0; bits &= bits - 1) cores++;
  }
  return cores > 0 ? cores : 1;
}

int current_core(void) {
  unsigned core = 0;
  syscall3(SYS_GETCPU, (long)&core, 0, 0);
  return (int)core;
}
