/* The process's streams, environment, memory limit and costs. */
#include "modes.h"
#include <dirent.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/stat.h>

static void copy_input(void) {
  char buffer[1000];
  for (long count; (count = read(0, buffer, sizeof buffer)) > 0;) CHECK(write(1, buffer, count) == count);
}

static void environment(void) {
  for (char **variable = environ; *variable; variable++) puts(*variable);
}

static void terminal(void) { printf("%d %d\n", isatty(0), isatty(1)); }

/* Prints what would differ from one host, place or moment to the next on Linux. */
static void surroundings(void) {
  char path[256];
  struct stat status;
  long noise;
  CHECK(getrandom(&noise, sizeof noise, 0) == sizeof noise);
  printf("%s %d %ld %lx %p\n", getcwd(path, sizeof path), getpid(), now(CLOCK_REALTIME), noise, (void *)path);
  mmap(NULL, PAGE, PROT_READ, MAP_SHARED, create("/dev/shm/object", "text"), 0);
  fputs(contents_of("/proc/self/maps"), stdout);
  DIR *directory = opendir(".");
  for (struct dirent *entry; (entry = readdir(directory));) {
    OK(stat(entry->d_name, &status));
    printf("%s %lu %ld\n", entry->d_name, status.st_ino, status.st_mtime);
  }
}

static void unknown_calls(void) {
  for (int i = 0; i < 3; i++) {
    FAILS(syscall(SYS_acct, NULL), ENOSYS);
    FAILS(syscall(9999), ENOSYS);
  }
}

/* Large blocks get mappings of their own. Small ones come from brk or, in other threads, from an arena. */
static void *fill_memory(void *bytes) {
  long total = 0;
  void **newest = NULL;
  for (void **block; (block = malloc((long)bytes)); newest = block, total += (long)bytes) {
    for (long at = 0; at < (long)bytes; at += PAGE) ((volatile char *)block)[at] = 1;
    *block = newest;
  }
  CHECK(errno == ENOMEM && total > 8 << 20 && total < 16 << 20);
  for (void **older; newest; newest = older) older = *newest, free(newest);
  return NULL;
}

static void exhaust_mappings(void) { fill_memory((void *)(1 << 20)); }
static void exhaust_heap(void) { fill_memory((void *)(1 << 16)); }
static void exhaust_arena(void) { join(spawn(fill_memory, (void *)(1 << 16))); }

static void overcommit(void) {
  volatile char *pages = mmap(NULL, 16L << 30, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  for (;; pages += PAGE) *pages = 1;
}

static void hundred_calls(void) {
  for (int i = 0; i < 100; i++) syscall(SYS_getpid);
}

static void *take_turns(void *unused) {
  for (int i = 0; i < 20; i++) sched_yield();
  return NULL;
}

static void yielding(void) { in_threads(2, take_turns); }

static pthread_spinlock_t lock;
static long counter;

static void *count_under_lock(void *unused) {
  for (int i = 0; i < 50; i++) {
    pthread_spin_lock(&lock);
    for (volatile int delay = 0; delay < 100; delay++) {}
    counter++;
    pthread_spin_unlock(&lock);
  }
  return NULL;
}

static void spin_lock(void) {
  pthread_spin_init(&lock, 0);
  in_threads(4, count_under_lock);
  CHECK(counter == 200);
}

static void sleep_a_day(void) { sleep(86400); }

int main(int argc, char **argv) {
  MODE(copy_input);
  MODE(environment);
  MODE(terminal);
  MODE(surroundings);
  MODE(unknown_calls);
  MODE(exhaust_mappings);
  MODE(exhaust_heap);
  MODE(exhaust_arena);
  MODE(overcommit);
  MODE(hundred_calls);
  MODE(yielding);
  MODE(spin_lock);
  MODE(sleep_a_day);
}
