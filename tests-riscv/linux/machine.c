/* What a program can learn of its processors, and how it is scheduled on them. CORES says how many there are. */
#include "check.h"
#include <linux/futex.h>
#include <linux/membarrier.h>
#include <linux/rseq.h>
#include <linux/sched.h>
#include <sched.h>
#include <sys/auxv.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/sysinfo.h>
#include <sys/utsname.h>

static int cores;

static void counting_processors(void) {
  cpu_set_t set;
  char range[32];
  int listed = 0;
  CHECK(sysconf(_SC_NPROCESSORS_ONLN) == cores && sysconf(_SC_NPROCESSORS_CONF) == cores);
  CHECK(sched_getaffinity(0, sizeof set, &set) == 0 && CPU_COUNT(&set) == cores);
  sprintf(range, cores > 1 ? "0-%d\n" : "%d\n", cores - 1);
  CHECK(!strcmp(contents_of("/sys/devices/system/cpu/online"), range));
  for (const char *at = contents_of("/proc/cpuinfo"); (at = strstr(at, "processor")); at++) listed++;
  CHECK(listed == cores && strstr(contents_of("/proc/self/status"), "Threads:\t1\n") != NULL);
}

static void identity(void) {
  struct utsname names;
  struct sysinfo system;
  char path[64] = {0};
  CHECK(uname(&names) == 0 && !strcmp(names.machine, "riscv64") && !strcmp(names.sysname, "Linux"));
  CHECK(sysinfo(&system) == 0 && system.freeram <= system.totalram);
  CHECK(getauxval(AT_PAGESZ) == PAGE && getauxval(AT_HWCAP) & 1 << ('a' - 'a'));
  CHECK(readlink("/proc/self/exe", path, sizeof path) > 0 && gettid() == getpid());
  CHECK(getrandom(path, sizeof path, 0) == sizeof path);
  FAILS(getrandom(path, 1, 0x100), EINVAL);
  FAILS(getpriority(7, 0), EINVAL);
  FAILS(getrlimit(99, &(struct rlimit){0}), EINVAL);
  FAILS(setrlimit(RLIMIT_CORE, &(struct rlimit){2, 1}), EINVAL);
  FAILS(syscall(SYS_getrlimit, RLIMIT_CORE, NULL), EFAULT);
  FAILS(sched_getparam(0, NULL), EINVAL);
  FAILS(sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){0}), EINVAL);
  OK(sched_rr_get_interval(0, &(struct timespec){0}));
  CHECK(sched_getscheduler(0) == SCHED_OTHER && sched_get_priority_max(SCHED_FIFO) == 99);
}

static int pin(int core) {
  cpu_set_t set;
  CPU_ZERO(&set);
  CPU_SET(core, &set);
  return sched_setaffinity(0, sizeof set, &set);
}

static void *tour(void *index) {
  for (int core = cores - 1; core >= 0; core--) CHECK(pin(core) == 0 && sched_yield() == 0 && sched_getcpu() == core);
  FAILS(pin(cores), EINVAL);
  return NULL;
}

static void affinity(void) {
  cpu_set_t set;
  in_threads(3, tour);
  FAILS(sched_getaffinity(999999, sizeof set, &set), ESRCH);
  FAILS(sched_getaffinity(0, 4, &set), EINVAL);
}

static volatile int turn;

static void *spin_for_turns(void *index) {
  for (int round = 0; round < 2; round++) {
    while (turn % 3 != (long)index) {}
    turn++;
  }
  return NULL;
}

static void preemption(void) {
  in_threads(3, spin_for_turns);
  CHECK(turn == 6);
}

static void raw_clone3(void) {
  static char stack[PAGE] __attribute__((aligned(16)));
  static volatile int child, ran;
  struct clone_args arguments = {
      .flags = CLONE_VM | CLONE_FS | CLONE_FILES | CLONE_SIGHAND | CLONE_THREAD | CLONE_PARENT_SETTID |
               CLONE_CHILD_CLEARTID,
      .parent_tid = (long)&child, .child_tid = (long)&child, .stack = (long)stack, .stack_size = sizeof stack};
  FAILS(syscall(SYS_clone3, &arguments, 8), EINVAL);
  FAILS(syscall(SYS_clone3, &arguments, 2 * PAGE), E2BIG);
  FAILS(syscall(SYS_clone3, &(struct clone_args){.flags = CLONE_THREAD}, sizeof arguments), EINVAL);
  FAILS(syscall(SYS_clone, arguments.flags | CLONE_NEWPID, stack, NULL, NULL, NULL), EINVAL);
  register long a0 __asm__("a0") = (long)&arguments, a1 __asm__("a1") = sizeof arguments;
  /* The child stores its stack pointer and exits. */
  __asm__ volatile("li a7, 435; ecall; bnez a0, 1f; sw sp, (%2); li a7, 93; ecall; 1:"
                   : "+r"(a0) : "r"(a1), "r"(&ran) : "a7", "memory");
  long id = a0;
  while (child) syscall(SYS_futex, &child, FUTEX_WAIT, id, NULL);
  CHECK(id > getpid() && ran == (int)(long)(stack + sizeof stack));
}

enum { SIGNATURE = 0x53053053 };
static struct rseq area;

/* The sequence never ends, so only preemption leads to its abort handler. */
static void *spin_in_sequence(void *unused) {
  CHECK(syscall(SYS_rseq, &area, 32, 0, SIGNATURE) == 0 && (int)area.cpu_id == sched_getcpu());
  FAILS(syscall(SYS_rseq, &area, 32, 0, SIGNATURE), EBUSY);
  FAILS(syscall(SYS_rseq, &area, 32, RSEQ_FLAG_UNREGISTER, 1), EPERM);
  OK(pin(0));
  CHECK(area.cpu_id == 0);
  __asm__ volatile(".pushsection .data; .balign 32; 3: .word 0, 0; .quad 1f, 2f - 1f, 4f; .popsection\n"
                   "la t0, 3b; sd t0, (%0); 1: j 1b; 2: .word %1; 4:"
                   : : "r"(&area.rseq_cs), "i"(SIGNATURE) : "t0", "memory");
  turn = 0;
  return NULL;
}

static void *yield_on_first_core(void *unused) {
  OK(pin(0));
  while (turn) sched_yield();
  return NULL;
}

static void restartable_sequences(void) {
  turn = 1;
  pthread_t rival = spawn(yield_on_first_core, NULL);
  join(spawn(spin_in_sequence, NULL));
  join(rival);
}

static void *spin_while_turn(void *unused) {
  while (turn) {}
  return NULL;
}

static void memory_barriers(void) {
  turn = 1;
  pthread_t spinner = spawn(spin_while_turn, NULL);
  CHECK(syscall(SYS_membarrier, MEMBARRIER_CMD_QUERY, 0) & MEMBARRIER_CMD_PRIVATE_EXPEDITED);
  FAILS(syscall(SYS_membarrier, MEMBARRIER_CMD_PRIVATE_EXPEDITED, 0), EPERM);
  FAILS(syscall(SYS_membarrier, 3, 0), EINVAL);
  OK(syscall(SYS_membarrier, MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED, 0));
  usleep(20);
  OK(syscall(SYS_membarrier, MEMBARRIER_CMD_PRIVATE_EXPEDITED, 0));
  turn = 0;
  join(spinner);
}

static void hardware_probe(void) {
  enum { RISCV_HWPROBE = 258, RISCV_FLUSH_ICACHE, BASE_BEHAVIOR = 3, EXTENSIONS, FD_C_ZBA_ZBB_ZBS = 0x3b, VECTOR = 4 };
  long pairs[][2] = {{BASE_BEHAVIOR}, {EXTENSIONS}, {12345, 1}};
  OK(syscall(RISCV_HWPROBE, pairs, 3, 0, NULL, 0));
  CHECK(pairs[0][1] == 1 && (pairs[1][1] & (FD_C_ZBA_ZBB_ZBS | VECTOR)) == FD_C_ZBA_ZBB_ZBS);
  CHECK(pairs[2][0] == -1 && pairs[2][1] == 0);
  FAILS(syscall(RISCV_HWPROBE, pairs, 1, 0, NULL, 8), EINVAL);
  FAILS(syscall(RISCV_FLUSH_ICACHE, 0, 0, 2), EINVAL);
}

int main(int argc, char **argv) {
  cores = atoi(getenv("CORES") ?: "0");
  CASE_BEYOND_QEMU(counting_processors);
  CASE(identity);
  CASE_BEYOND_QEMU(affinity);
  CASE(preemption);
  CASE_BEYOND_QEMU(raw_clone3);
  CASE_BEYOND_QEMU(restartable_sequences);
  CASE_BEYOND_QEMU(memory_barriers);
  CASE_BEYOND_QEMU(hardware_probe);
}
