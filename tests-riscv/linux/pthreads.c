#include "check.h"
#include <semaphore.h>

enum { THREADS = 5, ROUNDS = 40 };

static pthread_mutex_t mutex;
static volatile long counter;

static void make_mutex(int type, int protocol, int robustness) {
  pthread_mutexattr_t attributes;
  pthread_mutexattr_init(&attributes);
  OK(pthread_mutexattr_settype(&attributes, type));
  OK(pthread_mutexattr_setprotocol(&attributes, protocol));
  OK(pthread_mutexattr_setrobust(&attributes, robustness));
  OK(pthread_mutex_init(&mutex, &attributes));
}

static void *count(void *index) {
  for (int round = 0; round < ROUNDS; round++) {
    if (round % 3 != 0 || pthread_mutex_trylock(&mutex) != 0) OK(pthread_mutex_lock(&mutex));
    long seen = counter;
    if (round % 4 == (long)index) sched_yield();
    counter = seen + 1;
    OK(pthread_mutex_unlock(&mutex));
  }
  return NULL;
}

static void *time_out(void *unused) {
  struct timespec deadline = from_now(CLOCK_REALTIME, MILLISECOND);
  CHECK(pthread_mutex_trylock(&mutex) == EBUSY);
  CHECK(pthread_mutex_timedlock(&mutex, &deadline) == ETIMEDOUT);
  CHECK(now(CLOCK_REALTIME) >= deadline.tv_sec * 1000000000 + deadline.tv_nsec);
  return NULL;
}

static void contend(int type, int protocol, int robustness) {
  make_mutex(type, protocol, robustness);
  counter = 0;
  in_threads(THREADS, count);
  CHECK(counter == THREADS * ROUNDS);
  OK(pthread_mutex_lock(&mutex));
  join(spawn(time_out, NULL));
  if (type == PTHREAD_MUTEX_ERRORCHECK) CHECK(pthread_mutex_lock(&mutex) == EDEADLK);
  if (type == PTHREAD_MUTEX_RECURSIVE) OK(pthread_mutex_lock(&mutex) | pthread_mutex_unlock(&mutex));
  OK(pthread_mutex_unlock(&mutex));
}

static void mutex_kinds(void) {
  int types[] = {PTHREAD_MUTEX_NORMAL, PTHREAD_MUTEX_RECURSIVE, PTHREAD_MUTEX_ERRORCHECK, PTHREAD_MUTEX_ADAPTIVE_NP};
  for (int i = 0; i < 4; i++) contend(types[i], PTHREAD_PRIO_NONE, PTHREAD_MUTEX_STALLED);
}

static void priority_inheritance(void) {
  contend(PTHREAD_MUTEX_NORMAL, PTHREAD_PRIO_INHERIT, PTHREAD_MUTEX_STALLED);
  contend(PTHREAD_MUTEX_ERRORCHECK, PTHREAD_PRIO_INHERIT, PTHREAD_MUTEX_ROBUST);
}

static void *die_holding(void *unused) {
  OK(pthread_mutex_lock(&mutex));
  counter = 1;
  for (volatile int i = 0; i < 100; i++) {}
  return NULL;
}

/* The delays make the second locker arrive before, during and after the owner's exit. */
static void robust_mutexes(void) {
  for (int delay = 0; delay < 600; delay += 10) {
    make_mutex(PTHREAD_MUTEX_NORMAL, delay % 30 ? PTHREAD_PRIO_INHERIT : PTHREAD_PRIO_NONE, PTHREAD_MUTEX_ROBUST);
    counter = 0;
    pthread_t owner = spawn(die_holding, NULL);
    while (!counter) sched_yield();
    for (volatile int i = 0; i < delay; i++) {}
    CHECK(pthread_mutex_lock(&mutex) == EOWNERDEAD);
    OK(pthread_mutex_consistent(&mutex));
    OK(pthread_mutex_unlock(&mutex));
    join(owner);
  }
}

static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;

static void *take_turns(void *index) {
  OK(pthread_mutex_lock(&mutex));
  for (int round = 0; round < 8; round++) {
    while (counter % THREADS != (long)index) OK(pthread_cond_wait(&changed, &mutex));
    counter++;
    OK(pthread_cond_broadcast(&changed));
  }
  OK(pthread_mutex_unlock(&mutex));
  return NULL;
}

static void condition_variables(void) {
  make_mutex(PTHREAD_MUTEX_NORMAL, PTHREAD_PRIO_NONE, PTHREAD_MUTEX_STALLED);
  counter = 0;
  in_threads(THREADS, take_turns);
  CHECK(counter == 8 * THREADS);
  OK(pthread_mutex_lock(&mutex));
  for (clockid_t clock = CLOCK_REALTIME; clock <= CLOCK_MONOTONIC; clock++) {
    long start = now(clock);
    struct timespec deadline = from_now(clock, MILLISECOND);
    CHECK(pthread_cond_clockwait(&changed, &mutex, clock, &deadline) == ETIMEDOUT);
    CHECK(now(clock) - start >= MILLISECOND);
  }
  OK(pthread_mutex_unlock(&mutex));
}

static pthread_barrier_t barrier;
static int phases[THREADS];

static void *keep_in_step(void *index) {
  for (int phase = 1; phase <= 10; phase++) {
    phases[(long)index] = phase;
    if (pthread_barrier_wait(&barrier) == PTHREAD_BARRIER_SERIAL_THREAD) counter++;
    for (int other = 0; other < THREADS; other++) CHECK(phases[other] == phase);
    pthread_barrier_wait(&barrier);
  }
  return NULL;
}

static void barriers(void) {
  counter = 0;
  OK(pthread_barrier_init(&barrier, NULL, THREADS));
  in_threads(THREADS, keep_in_step);
  CHECK(counter == 10);
}

static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;

static void *read_or_write(void *index) {
  for (int round = 0; round < ROUNDS; round++) {
    int writes = round % THREADS == (long)index;
    OK(writes ? pthread_rwlock_wrlock(&rwlock) : pthread_rwlock_rdlock(&rwlock));
    CHECK(counter % 2 == 0);
    if (writes) counter++, sched_yield(), counter++;
    OK(pthread_rwlock_unlock(&rwlock));
  }
  return NULL;
}

static void read_write_locks(void) {
  counter = 0;
  in_threads(THREADS, read_or_write);
  CHECK(counter == 2 * ROUNDS);
  OK(pthread_rwlock_rdlock(&rwlock));
  struct timespec deadline = from_now(CLOCK_REALTIME, MILLISECOND);
  CHECK(pthread_rwlock_timedwrlock(&rwlock, &deadline) == ETIMEDOUT);
}

static sem_t semaphore;

static void *post_or_wait(void *index) {
  for (int round = 0; round < ROUNDS; round++) OK((long)index < 2 ? sem_wait(&semaphore) : sem_post(&semaphore));
  return NULL;
}

static void semaphores(void) {
  OK(sem_init(&semaphore, 0, 0));
  in_threads(4, post_or_wait);
  struct timespec deadline = from_now(CLOCK_REALTIME, MILLISECOND);
  FAILS(sem_trywait(&semaphore), EAGAIN);
  FAILS(sem_timedwait(&semaphore, &deadline), ETIMEDOUT);
}

static void named_semaphores(void) {
  sem_t *first = sem_open("/named", O_CREAT | O_EXCL, 0600, 1);
  CHECK(first != SEM_FAILED && sem_open("/named", 0) == first);
  OK(sem_wait(first));
  FAILS(sem_trywait(first), EAGAIN);
  OK(sem_unlink("/named"));
}

static __thread long local = 7;
static pthread_key_t key;
static pthread_once_t once = PTHREAD_ONCE_INIT;

static void add_to_counter(void *amount) { __atomic_fetch_add(&counter, (long)amount, __ATOMIC_RELAXED); }
static void make_key(void) { OK(pthread_key_create(&key, add_to_counter)); }

static void *use_locals(void *index) {
  pthread_once(&once, make_key);
  local += (long)index;
  sched_yield();
  OK(pthread_setspecific(key, (void *)local));
  return NULL;
}

static void thread_local_storage(void) {
  counter = 0;
  in_threads(THREADS, use_locals);
  CHECK(counter == 7 * THREADS + 10 && local == 7);
}

static int never_written[2];

static void *block_until_cancelled(void *how) {
  char byte;
  pthread_cleanup_push(add_to_counter, (void *)1);
  if ((long)how == 0) sleep(1000);
  if ((long)how == 1) sem_wait(&semaphore);
  if ((long)how == 2) CHECK(read(never_written[0], &byte, 1) == 2);
  pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL);
  for (;;) {}
  pthread_cleanup_pop(0);
  return NULL;
}

static void cancellation(void) {
  counter = 0;
  OK(pipe(never_written));
  for (long how = 0; how < 4; how++) {
    pthread_t thread = spawn(block_until_cancelled, (void *)how);
    usleep(100);
    CHECK(pthread_tryjoin_np(thread, NULL) == EBUSY);
    OK(pthread_cancel(thread));
    CHECK(join(thread) == PTHREAD_CANCELED);
  }
  CHECK(counter == 4);
}

static void *post_and_exit(void *unused) {
  sem_post(&semaphore);
  pthread_exit(NULL);
}

static void attributes(void) {
  pthread_attr_t attributes;
  pthread_t thread;
  char name[16], *stack;
  size_t bytes;
  pthread_attr_init(&attributes);
  OK(pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED));
  OK(pthread_attr_setstacksize(&attributes, 1 << 18));
  OK(pthread_create(&thread, &attributes, post_and_exit, NULL));
  OK(sem_wait(&semaphore));
  OK(pthread_setname_np(pthread_self(), "leader"));
  CHECK(pthread_getname_np(pthread_self(), name, sizeof name) == 0 && !strcmp(name, "leader"));
  OK(pthread_getattr_np(pthread_self(), &attributes));
  OK(pthread_attr_getstack(&attributes, (void **)&stack, &bytes));
  CHECK(name > stack && name < stack + bytes);
}

static void *wait_for_post(void *unused) { return (void *)(long)sem_wait(&semaphore); }

static void names_of_other_threads(void) {
  char name[16];
  pthread_t thread = spawn(wait_for_post, NULL);
  OK(pthread_setname_np(thread, "worker"));
  CHECK(pthread_getname_np(thread, name, sizeof name) == 0 && !strcmp(name, "worker"));
  sem_post(&semaphore);
  join(thread);
}

static void *outlive(void *main_thread) {
  join((pthread_t)main_thread);
  puts("outlived the main thread");
  return NULL;
}

int main(int argc, char **argv) {
  CASE(mutex_kinds);
  CASE_BEYOND_QEMU(priority_inheritance);
  CASE_BEYOND_QEMU(robust_mutexes);
  CASE(condition_variables);
  CASE(barriers);
  CASE(read_write_locks);
  CASE(semaphores);
  CASE_BEYOND_QEMU(named_semaphores);
  CASE(thread_local_storage);
  CASE(cancellation);
  CASE(attributes);
  CASE(names_of_other_threads);
  spawn(outlive, (void *)pthread_self());
  pthread_exit(NULL);
}
