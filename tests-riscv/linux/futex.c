#include "check.h"
#include <limits.h>
#include <linux/futex.h>

static int word, other;

static long futex(void *address, int operation, int value, const void *timeout, int *second, int third) {
  return syscall(SYS_futex, address, operation, value, timeout, second, third);
}

static long wake(int *address, int count) { return futex(address, FUTEX_WAKE_PRIVATE, count, NULL, NULL, 0); }

static void *wait_on_word(void *bits) {
  OK(futex(&word, FUTEX_WAIT_BITSET_PRIVATE, 0, NULL, NULL, (long)bits));
  return NULL;
}

static pthread_t waiters[4];

/* Waiter i has bit i. */
static void start_waiters(void) {
  for (int i = 0; i < 4; i++) waiters[i] = spawn(wait_on_word, (void *)(1L << i));
  settle();
}

static void join_waiters(void) {
  for (int i = 0; i < 4; i++) join(waiters[i]);
}

static void errors(void) {
  struct timespec negative = {-1, 0}, overfull = {0, 1000000000};
  FAILS(futex(&word, FUTEX_WAIT, 1, NULL, NULL, 0), EAGAIN);
  FAILS(futex((char *)&word + 1, FUTEX_WAIT, 0, NULL, NULL, 0), EINVAL);
  FAILS(futex(BAD_POINTER, FUTEX_WAIT, 0, NULL, NULL, 0), EFAULT);
  FAILS(futex(&word, FUTEX_WAIT, 0, &negative, NULL, 0), EINVAL);
  FAILS(futex(&word, FUTEX_WAIT, 0, &overfull, NULL, 0), EINVAL);
  FAILS(futex(&word, FUTEX_WAIT_BITSET, 0, NULL, NULL, 0), EINVAL);
  FAILS(futex(&word, FUTEX_WAKE_BITSET, 1, NULL, NULL, 0), EINVAL);
  FAILS(futex(&word, FUTEX_WAKE | FUTEX_CLOCK_REALTIME, 1, NULL, NULL, 0), ENOSYS);
  FAILS(futex(&word, FUTEX_CMP_REQUEUE, 1, NULL, &other, 1), EAGAIN);
  FAILS(futex(&word, FUTEX_REQUEUE, -1, NULL, &other, 0), EINVAL);
  FAILS(futex(&word, 99, 0, NULL, NULL, 0), ENOSYS);
  CHECK(wake(&word, 1) == 0);
}

static void timeouts(void) {
  long start = now(CLOCK_MONOTONIC);
  struct timespec time = {0, MILLISECOND};
  FAILS(futex(&word, FUTEX_WAIT, 0, &time, NULL, 0), ETIMEDOUT);
  time = from_now(CLOCK_MONOTONIC, MILLISECOND);
  FAILS(futex(&word, FUTEX_WAIT_BITSET, 0, &time, NULL, -1), ETIMEDOUT);
  FAILS(futex(&word, FUTEX_WAIT_BITSET, 0, &time, NULL, -1), ETIMEDOUT);
  time = from_now(CLOCK_REALTIME, MILLISECOND);
  FAILS(futex(&word, FUTEX_WAIT_BITSET | FUTEX_CLOCK_REALTIME, 0, &time, NULL, -1), ETIMEDOUT);
  CHECK(now(CLOCK_MONOTONIC) - start >= 3 * MILLISECOND);
}

static void relative_timeout_on_the_wall_clock(void) {
  FAILS(futex(&word, FUTEX_WAIT | FUTEX_CLOCK_REALTIME, 0, &(struct timespec){0, 1000}, NULL, 0), ETIMEDOUT);
}

static void counts_and_bitsets(void) {
  start_waiters();
  CHECK(futex(&word, FUTEX_WAKE_BITSET_PRIVATE, INT_MAX, NULL, NULL, 0x30) == 0);
  CHECK(futex(&word, FUTEX_WAKE_BITSET_PRIVATE, INT_MAX, NULL, NULL, 0x14) == 1);
  CHECK(wake(&word, 2) == 2);
  CHECK(wake(&word, INT_MAX) == 1);
  join_waiters();
}

static void requeue(void) {
  start_waiters();
  CHECK(futex(&word, FUTEX_CMP_REQUEUE_PRIVATE, 1, (void *)2, &other, 0) == 3);
  CHECK(futex(&word, FUTEX_REQUEUE_PRIVATE, 0, (void *)9, &other, 0) == 1);
  CHECK(wake(&word, INT_MAX) == 0 && wake(&other, INT_MAX) == 3);
  join_waiters();
}

static long wake_op(int operation, int argument, int comparison, int against) {
  int encoded = FUTEX_OP(operation, argument, comparison, against);
  return futex(&other, FUTEX_WAKE_OP_PRIVATE, 1, (void *)1, &word, encoded);
}

static void wake_with_operation(void) {
  start_waiters();
  CHECK(wake_op(FUTEX_OP_SET, 5, FUTEX_OP_CMP_NE, 0) == 0 && word == 5);
  CHECK(wake_op(FUTEX_OP_ADD, -7, FUTEX_OP_CMP_EQ, 5) == 1 && word == -2);
  CHECK(wake_op(FUTEX_OP_ANDN, -16, FUTEX_OP_CMP_LT, -1) == 1 && word == 14);
  CHECK(wake_op((FUTEX_OP_OR | FUTEX_OP_OPARG_SHIFT), 8, FUTEX_OP_CMP_GT, 14) == 0 && word == 270);
  CHECK(wake_op(FUTEX_OP_XOR, 15, FUTEX_OP_CMP_GE, 270) == 1 && word == 257);
  CHECK(wake_op(FUTEX_OP_SET, 0, FUTEX_OP_CMP_LE, 257) == 1 && word == 0);
  join_waiters();
}

static void *contend_for_word(void *unused) {
  struct timespec deadline = from_now(CLOCK_MONOTONIC, MILLISECOND);
  FAILS(futex(&word, FUTEX_UNLOCK_PI, 0, NULL, NULL, 0), EPERM);
  FAILS(futex(&word, FUTEX_TRYLOCK_PI, 0, NULL, NULL, 0), EAGAIN);
  FAILS(futex(&word, FUTEX_LOCK_PI2, 0, &deadline, NULL, 0), ETIMEDOUT);
  OK(futex(&word, FUTEX_LOCK_PI, 0, NULL, NULL, 0));
  CHECK((word & FUTEX_TID_MASK) == gettid());
  OK(futex(&word, FUTEX_UNLOCK_PI, 0, NULL, NULL, 0));
  return NULL;
}

static void priority_inheritance(void) {
  CHECK(futex(&word, FUTEX_TRYLOCK_PI, 0, NULL, NULL, 0) == 0 && word == gettid());
  FAILS(futex(&word, FUTEX_LOCK_PI, 0, NULL, NULL, 0), EDEADLK);
  pthread_t thread = spawn(contend_for_word, NULL);
  settle();
  CHECK(word == (int)(gettid() | FUTEX_WAITERS));
  OK(futex(&word, FUTEX_UNLOCK_PI, 0, NULL, NULL, 0));
  join(thread);
  CHECK(word == 0);
  other = 999999;
  FAILS(futex(&other, FUTEX_LOCK_PI, 0, NULL, NULL, 0), ESRCH);
}

static void robust_list(void) {
  struct robust_list_head *head;
  size_t bytes;
  CHECK(syscall(SYS_get_robust_list, 0, &head, &bytes) == 0 && bytes == sizeof *head && head->list.next == &head->list);
  FAILS(syscall(SYS_set_robust_list, head, 8), EINVAL);
}

int main(int argc, char **argv) {
  CASE(errors);
  CASE(timeouts);
  CASE_BEYOND_QEMU(relative_timeout_on_the_wall_clock);
  /* These count waiters, and only simulated time can promise that all have blocked. */
  CASE_BEYOND_QEMU(counts_and_bitsets);
  CASE_BEYOND_QEMU(requeue);
  CASE_BEYOND_QEMU(wake_with_operation);
  CASE_BEYOND_QEMU(priority_inheritance);
  CASE_BEYOND_QEMU(robust_list);
}
