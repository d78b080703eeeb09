#include "check.h"
#include <fenv.h>
#include <poll.h>
#include <setjmp.h>
#include <sys/mman.h>
#include <sys/signalfd.h>
#include <ucontext.h>

static volatile int calls, taker;
static siginfo_t last;
static sigset_t mask_in_handler;

static void note(int signal, siginfo_t *info, void *context) {
  last = *info;
  taker = gettid();
  pthread_sigmask(SIG_BLOCK, NULL, &mask_in_handler);
  calls++;
}

static void errors(void) {
  struct sigaction action = {0};
  sigset_t set = only(SIGUSR1);
  FAILS(sigaction(SIGKILL, &action, NULL), EINVAL);
  FAILS(syscall(SYS_rt_sigaction, 65, NULL, NULL, 8), EINVAL);
  FAILS(syscall(SYS_rt_sigaction, SIGUSR1, NULL, NULL, 4), EINVAL);
  FAILS(syscall(SYS_rt_sigaction, SIGUSR1, BAD_POINTER, NULL, 8), EFAULT);
  FAILS(syscall(SYS_rt_sigpending, &set, 16), EINVAL);
  FAILS(sigprocmask(3, &set, NULL), EINVAL);
  FAILS(kill(getpid(), 65), EINVAL);
  FAILS(syscall(SYS_tgkill, getpid(), 0, 0), EINVAL);
  OK(kill(getpid(), 0));
}

static void handlers(void) {
  struct sigaction old;
  handle(SIGUSR1, note, 0);
  raise(SIGUSR1);
  CHECK(calls == 1 && last.si_signo == SIGUSR1 && last.si_code == SI_TKILL && last.si_pid == getpid());
  CHECK(sigismember(&mask_in_handler, SIGUSR1));
  handle(SIGUSR1, note, SA_NODEFER | SA_RESETHAND);
  kill(getpid(), SIGUSR1);
  CHECK(calls == 2 && last.si_code == SI_USER && !sigismember(&mask_in_handler, SIGUSR1));
  CHECK(sigaction(SIGUSR1, NULL, &old) == 0 && old.sa_handler == SIG_DFL);
  signal(SIGUSR1, SIG_IGN);
  OK(raise(SIGUSR1) | raise(SIGCHLD) | raise(SIGWINCH));
}

static void masks(void) {
  sigset_t set;
  calls = 0;
  handle(SIGUSR1, note, 0);
  mask(SIG_BLOCK, SIGUSR1);
  raise(SIGUSR1);
  raise(SIGUSR1);
  CHECK(calls == 0 && sigpending(&set) == 0 && sigismember(&set, SIGUSR1));
  sigemptyset(&set);
  FAILS(sigsuspend(&set), EINTR);
  raise(SIGUSR1);
  CHECK(calls == 1);
  FAILS(ppoll(NULL, 0, NULL, &set), EINTR);
  mask(SIG_UNBLOCK, SIGUSR1);
  CHECK(calls == 2);
}

static void queues(void) {
  sigset_t set = only(SIGRTMIN);
  struct timespec brief = {0, 1000};
  mask(SIG_BLOCK, SIGRTMIN);
  for (int value = 1; value <= 3; value++) OK(sigqueue(getpid(), SIGRTMIN, (union sigval){value}));
  for (int value = 1; value <= 3; value++)
    CHECK(sigwaitinfo(&set, &last) == SIGRTMIN && last.si_code == SI_QUEUE && last.si_int == value);
  FAILS(sigtimedwait(&set, NULL, &brief), EAGAIN);
}

static void *queue_a_signal(void *unused) {
  OK(sigqueue(getpid(), SIGRTMIN, (union sigval){42}));
  return NULL;
}

static void through_a_descriptor(void) {
  struct signalfd_siginfo taken[2];
  sigset_t set;
  pthread_t thread;
  sigemptyset(&set);
  sigaddset(&set, SIGRTMIN);
  mask(SIG_BLOCK, SIGRTMIN);
  struct pollfd file = {signalfd(-1, &set, SFD_NONBLOCK), POLLIN};
  FAILS(read(file.fd, taken, sizeof taken), EAGAIN);
  FAILS(read(file.fd, taken, 8), EINVAL);
  FAILS(signalfd(1, &set, 0), EINVAL);
  OK(pthread_create(&thread, NULL, queue_a_signal, NULL));
  CHECK(poll(&file, 1, -1) == 1 && read(file.fd, taken, sizeof taken) == sizeof taken[0]);
  CHECK(taken->ssi_signo == SIGRTMIN && taken->ssi_code == SI_QUEUE && taken->ssi_pid == getpid());
  CHECK(taken->ssi_int == 42);
  join(thread);
}

static void full_queue(void) {
  while (sigqueue(getpid(), SIGRTMIN, (union sigval){0}) == 0) {}
  CHECK(errno == EAGAIN);
  calls = 0;
  CHECK(kill(getpid(), SIGUSR1) == 0 && calls == 1);
  signal(SIGRTMIN, SIG_IGN);
}

static void *compute_until_signalled(void *unused) {
  mask(SIG_UNBLOCK, SIGUSR1);
  double sum = 0;
  long steps = 0;
  for (; !calls; steps++) sum += 0.5;
  CHECK(sum == steps * 0.5 && fegetround() == FE_TONEAREST && taker == gettid());
  return NULL;
}

static void note_and_round_up(int signal, siginfo_t *info, void *context) {
  fesetround(FE_UPWARD);
  note(signal, info, context);
}

static void to_threads(void) {
  handle(SIGUSR1, note_and_round_up, 0);
  mask(SIG_BLOCK, SIGUSR1);
  for (int to_process = 0; to_process < 2; to_process++) {
    calls = 0;
    pthread_t thread = spawn(compute_until_signalled, NULL);
    usleep(50);
    OK(to_process ? kill(getpid(), SIGUSR1) : pthread_kill(thread, SIGUSR1));
    join(thread);
  }
  mask(SIG_UNBLOCK, SIGUSR1);
}

static int ends[2];

static void *read_byte(void *unused) {
  char byte;
  return (void *)(long)(read(ends[0], &byte, 1) == 1 ? 0 : errno);
}

static void restarts(void) {
  OK(pipe(ends));
  for (int restart = 1; restart >= 0; restart--) {
    handle(SIGUSR1, note, restart ? SA_RESTART : 0);
    pthread_t thread = spawn(read_byte, NULL);
    settle();
    pthread_kill(thread, SIGUSR1);
    settle();
    CHECK(write(ends[1], "x", 1) == 1 && (long)join(thread) == (restart ? 0 : EINTR));
  }
}

static sigjmp_buf escape;
static char alternate[1 << 16];
static int on_alternate;

static void leave(int signal, siginfo_t *info, void *context) {
  stack_t stack;
  last = *info;
  sigaltstack(NULL, &stack);
  on_alternate = stack.ss_flags == SS_ONSTACK && (size_t)((char *)&stack - alternate) < sizeof alternate;
  siglongjmp(escape, 1);
}

#define FAULTS(statement, signal) \
  if (!sigsetjmp(escape, 1)) {    \
    statement;                    \
    CHECK(!"it faults");          \
  }                               \
  CHECK(last.si_signo == signal)

static void unprotect(int signal, siginfo_t *info, void *context) {
  mprotect((void *)((long)info->si_addr & -PAGE), PAGE, PROT_READ | PROT_WRITE);
}

static void skip_instruction(int signal, siginfo_t *info, void *context) {
  unsigned long *registers = ((ucontext_t *)context)->uc_mcontext.__gregs;
  registers[REG_PC] += 4;
  registers[REG_A0] = 42;
}

static void caught_faults(void) {
  volatile char *page = mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  char *volatile nowhere = BAD_POINTER;
  handle(SIGSEGV, leave, 0);
  FAULTS(*nowhere = 1, SIGSEGV);
  CHECK(last.si_code == SEGV_MAPERR && last.si_addr == BAD_POINTER);
  FAULTS(page[5] = 1, SIGSEGV);
  CHECK(last.si_code == SEGV_ACCERR && last.si_addr == page + 5);
  handle(SIGSEGV, unprotect, 0);
  page[5] = 3;
  CHECK(page[5] == 3);
  handle(SIGILL, skip_instruction, 0);
  register long a0 __asm__("a0") = 0;
  __asm__ volatile(".word 0xc0001073" : "+r"(a0));
  long result = a0;
  CHECK(result == 42);
}

static long recurse(volatile char *above) {
  volatile char frame[2000];
  frame[0] = *above;
  return frame[0] ? recurse(frame) + frame[0] : 0;
}

static void *overflow(void *unused) {
  stack_t stack = {alternate, 0, 100};
  FAILS(sigaltstack(&stack, NULL), ENOMEM);
  stack.ss_size = sizeof alternate;
  OK(sigaltstack(&stack, NULL));
  FAULTS(recurse("x"), SIGSEGV);
  CHECK(on_alternate);
  return NULL;
}

static void alternate_stack_and_guard_page(void) {
  pthread_attr_t attributes;
  pthread_t thread;
  handle(SIGSEGV, leave, SA_ONSTACK);
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, 1 << 18);
  OK(pthread_create(&thread, &attributes, overflow, NULL));
  join(thread);
}

static void bad_frame(void) {
  OK(sigaltstack(&(stack_t){alternate, 0, sizeof alternate}, NULL));
  FAULTS(__asm__ volatile("li sp, 8; li a7, 139; ecall"), SIGSEGV);
}

int main(int argc, char **argv) {
  CASE(errors);
  CASE(handlers);
  CASE(masks);
  CASE(queues);
  CASE(through_a_descriptor);
  CASE_BEYOND_QEMU(full_queue);
  CASE(to_threads);
  CASE_BEYOND_QEMU(restarts);
  CASE(caught_faults);
  CASE(alternate_stack_and_guard_page);
  CASE_BEYOND_QEMU(bad_frame);
}
