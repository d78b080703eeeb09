/* hostile SEED FIRST TRIES: gives extreme arguments to each system call from FIRST on, and prints its number before. */
#include "check.h"
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/timerfd.h>

enum { LAST_CALL = 460, FIRST_FILE = 3, FILES = 9, PROGRESS_FILE = 1000, WORDS = 16 };
#define COUNT(array) (sizeof array / sizeof *array)
#define ANY(array) array[random() % COUNT(array)]

static const long EXTREMES[] = {-1,       -2,       -100,     -4096,          64,       128,       4096,      65536,
                                0x100000, INT32_MAX, INT32_MIN, 1L << 32,     1L << 38, 1L << 44,  1L << 53,  1L << 62,
                                INT64_MAX, INT64_MIN, 999999999, (1L << 53) - 4096};
/* All are relative and none climbs, so whatever a call does to them stays in the working directory. */
static const char *const PATHS[] = {"file", "folder", "folder/", "new", "link", "", ".", "file/x", "\xff\n"};
static long *pages;

static long any_value(void) {
  switch (random() % 8) {
    case 0: return 0;
    case 1: return random() % 4;
    case 2: return FIRST_FILE + random() % FILES;
    case 3: return (long)ANY(PATHS);
    case 4: return (long)pages + (random() % 4 ? 0 : PAGE - 4);
    case 5: return (long)(pages + WORDS / 2);
    default: return ANY(EXTREMES);
  }
}

static void interrupt(int signal, siginfo_t *info, void *context) {}

/* Undoes what the last call's tries may have done. The timer ends those that would block for ever. */
static void prepare(void) {
  int ends[2];
  close_range(FIRST_FILE, PROGRESS_FILE - 1, 0);
  chmod(".", 0700), chmod("folder", 0700), umask(0);
  unlink("file"), mkdir("folder", 0700);
  long results = symlink("file", "link") + pipe(ends);
  results += write(open("file", O_CREAT | O_RDWR, 0600), "text", 4);
  open("folder", O_RDONLY), open("/dev/zero", O_RDWR), open("/proc/self/maps", O_RDONLY);
  eventfd(1, 0), epoll_create1(0), timerfd_create(CLOCK_MONOTONIC, 0);
  handle(SIGALRM, interrupt, 0);
  sigprocmask(SIG_SETMASK, &(sigset_t){0}, NULL);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 200}, {0, 200}}, NULL);
}

int main(int argc, char **argv) {
  srandom(atoi(argv[1]));
  int tries = atoi(argv[3]);
  dup2(2, PROGRESS_FILE);
  /* One page, with nothing after it. */
  pages = mmap((void *)(1L << 36), PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  for (int call = atoi(argv[2]); call <= LAST_CALL; call++) {
    dprintf(PROGRESS_FILE, "\ncall %d\n", call);
    prepare();
    for (int try = 0, unknown = 0; try < tries && (unknown < 8 || unknown < try); try++) {
      for (int word = 0; word < WORDS; word++) pages[word] = any_value();
      long result = syscall(call, any_value(), any_value(), any_value(), any_value(), any_value(), any_value());
      unknown += result == -1 && errno == ENOSYS;
    }
  }
}
