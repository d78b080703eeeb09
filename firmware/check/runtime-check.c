// The runtime's own test. Prints a line for each group, and exits with 1 at the first thing that is wrong.
#include "runtime.h"

#define EXPECT(condition) ((condition) ? (void)0 : fatal("runtime-check: line %d: expected %s", __LINE__, #condition))

#define EXPECT_FORMAT(expected, ...)                                                                               \
  do {                                                                                                             \
    char text[128];                                                                                                \
    EXPECT(snprintf(text, sizeof text, __VA_ARGS__) == (int)strlen(expected));                                     \
    if (strcmp(text, expected) != 0) fatal("runtime-check: line %d: \"%s\" is not \"%s\"", __LINE__, text, expected); \
  } while (0)

enum { DEFAULT_THREADS = 4, ROUNDS = 20, BLOCKS_PER_THREAD = 6 };

static int threads = DEFAULT_THREADS;

static void check_strings(void) {
  char text[32];
  EXPECT(strlen(strcpy(text, "0123456789abcdef")) == 16);
  EXPECT(strcmp(memmove(text + 2, text, 12), "0123456789abef") == 0);
  EXPECT(strcmp(memmove(text, text + 8, 9), "6789abef") == 0);
  EXPECT(memcmp(memset(text + 1, '-', 20), "--------------------", 20) == 0 && text[0] == '6');
  EXPECT(strcmp("a", "b") < 0 && strcmp("ab", "a") > 0 && strncmp("abc", "abd", 2) == 0 && memcmp("\xff", "a", 1) > 0);
  EXPECT(*strchr("abc", 'c') == 'c' && strchr("abc", 'd') == NULL);
}

static void check_formatting(void) {
  EXPECT_FORMAT("-7|   42|42   |-0042|+5|007", "%d|%5d|%-5d|%05d|%+d|%.3d", -7, 42, 42, -42, 5, 7);
  EXPECT_FORMAT("-9223372036854775808 18446744073709551615", "%ld %lu", INT64_MIN, UINT64_MAX);
  EXPECT_FORMAT("4294967295 ff 0XFF 00000000deadbeef 017", "%u %x %#X %016lx %#o", ~0u, 255, 255, 0xdeadbeefUL, 15);
  EXPECT_FORMAT("abc|  ab|x  |%", "%s|%*.*s|%-3c|%%", "abc", 4, 2, "abc", 'x');
  EXPECT_FORMAT("3.141593 -0.000000 0 2 2 10.0", "%f %f %.0f %.0f %.0f %.1f", M_PI, -0.0, 0.5, 1.5, 2.5, 9.96);
  EXPECT_FORMAT("0.10000000000000000555", "%.20f", 0.1);
  EXPECT_FORMAT("1.234568e+04 4.9e-324 -001.0e+100", "%e %.1e %011.1e", 12345.678, 0x1p-1074, -1e100);
  EXPECT_FORMAT("100000 1e+06 0.0001 1e-05 0 1.50", "%g %g %g %g %g %#.3g", 1e5, 1e6, 1e-4, 1e-5, 0.0, 1.5);
  EXPECT_FORMAT("inf  -inf nan", "%f %05e %g", INFINITY, -INFINITY, NAN);
  char short_text[4];
  EXPECT(snprintf(short_text, sizeof short_text, "%d", 123456) == 6 && strcmp(short_text, "123") == 0);
}

static void check_parsing(void) {
  long whole;
  EXPECT(parse_long("+12", &whole) && whole == 12);
  EXPECT(parse_long("-9223372036854775808", &whole) && whole == INT64_MIN);
  EXPECT(!parse_long("9223372036854775808", &whole) && !parse_long("", &whole) && !parse_long("1x", &whole));
  double real;
  EXPECT(parse_double("-0.125", &real) && real == -0.125);
  EXPECT(parse_double("2.5e-3", &real) && real == 2.5e-3);
  EXPECT(!parse_double(".", &real) && !parse_double("1e", &real) && !parse_double("1e999", &real));
}

static bool is_close(double value, double expected) {
  return fabs(value - expected) <= 0x1p-51 * fabs(expected);
}

// The built-ins of constant arguments are worked out by the compiler, correctly rounded.
#define EXPECT_ACCURATE(function, ...) EXPECT(is_close(function(__VA_ARGS__), __builtin_##function(__VA_ARGS__)))

static void check_maths(void) {
  EXPECT(floor(-1.5) == -2 && ceil(-1.5) == -1 && trunc(1.9) == 1 && floor(1e300) == 1e300 && lrint(2.5) == 2);
  EXPECT(fmin(1, 2) == 1 && fmax(1, NAN) == 1);
  EXPECT_ACCURATE(sin, 0.5);
  EXPECT_ACCURATE(sin, M_PI);
  EXPECT_ACCURATE(sin, -1e6);
  EXPECT_ACCURATE(cos, 2.0);
  EXPECT_ACCURATE(cos, 100.0);
  EXPECT_ACCURATE(exp, 1.0);
  EXPECT_ACCURATE(exp, -700.0);
  EXPECT_ACCURATE(log, 1.0001);
  EXPECT_ACCURATE(log, 1e-310);
  EXPECT_ACCURATE(pow, 7.0, -2.5);
  EXPECT(pow(10, 22) == 1e22 && pow(-2, 3) == -8 && isnan(pow(-2, 0.5)));
  EXPECT(exp(710) == INFINITY && exp(-800) == 0 && log(0) == -INFINITY && isnan(log(-1)) && isnan(sin(INFINITY)));
}

// Blocks that overlapped, within a thread or between threads, would spoil each other's fill.
static void allocate_and_fill(int index, void *unused) {
  (void)unused;
  static const size_t SIZES[BLOCKS_PER_THREAD] = {1, 128, 129, 1000, 128, 20000};
  unsigned char *blocks[BLOCKS_PER_THREAD];
  for (int round = 0; round < 2; round++) {
    for (int i = 0; i < BLOCKS_PER_THREAD; i++) {
      blocks[i] = calloc(SIZES[i], 1);
      EXPECT(blocks[i] != NULL && (uintptr_t)blocks[i] % CACHE_LINE_BYTES == 0);
      EXPECT(blocks[i][0] == 0 && blocks[i][SIZES[i] - 1] == 0);
      memset(blocks[i], index * BLOCKS_PER_THREAD + i + 1, SIZES[i]);
    }
    thread_yield();
    for (int i = 0; i < BLOCKS_PER_THREAD; i++) {
      unsigned char fill = (unsigned char)(index * BLOCKS_PER_THREAD + i + 1);
      EXPECT(blocks[i][0] == fill && blocks[i][SIZES[i] - 1] == fill);
      free(blocks[i]);
    }
  }
}

static void check_allocation(void) {
  void *first = malloc(300);
  free(first);
  EXPECT(malloc(400) == first);
  EXPECT(malloc(SIZE_MAX) == NULL && calloc(SIZE_MAX / 2, 4) == NULL);
  free(NULL);
  team_run(threads, allocate_and_fill, NULL);
}

static void double_the_value(void *value) {
  *(long *)value *= 2;
}

static void check_threads(void) {
  int64_t start = clock_nanoseconds();
  long value = 21;
  Thread *thread = thread_start(double_the_value, &value);
  EXPECT(thread != NULL);
  thread_join(thread);
  EXPECT(value == 42);
  EXPECT(clock_nanoseconds() > start);
}

typedef struct {
  Lock lock;
  long count;
} Counter;

static void count_under_lock(int index, void *argument) {
  Counter *counter = argument;
  for (int round = 0; round < ROUNDS; round++) {
    lock_acquire(&counter->lock);
    long seen = counter->count;
    // Invites the others in, and now and then keeps them waiting for long enough to sleep.
    thread_yield();
    if (index == 0 && round % 10 == 0) {
      for (volatile int delay = 0; delay < 5000; delay++) continue;
    }
    counter->count = seen + 1;
    lock_release(&counter->lock);
  }
}

static void check_lock(void) {
  static Counter counter;
  team_run(threads, count_under_lock, &counter);
  EXPECT(counter.count == (long)threads * ROUNDS);
}

static void read_neighbour_in_step(int index, void *barrier) {
  static int rounds[MAX_THREADS];
  for (int round = 1; round <= ROUNDS; round++) {
    rounds[index] = round;
    barrier_wait(barrier);
    EXPECT(rounds[(index + round) % threads] == round);
    barrier_wait(barrier);
  }
}

static void check_barrier(void) {
  Barrier barrier;
  barrier_init(&barrier, threads);
  team_run(threads, read_neighbour_in_step, &barrier);
}

int main(int argc, char **argv) {
  static const struct {
    const char *name;
    void (*run)(void);
  } GROUPS[] = {
      {"strings", check_strings},       {"formatting", check_formatting}, {"parsing", check_parsing},
      {"maths", check_maths},           {"threads", check_threads},       {"lock", check_lock},
      {"allocation", check_allocation}, {"barrier", check_barrier},
  };
  long wanted = DEFAULT_THREADS;
  bool is_understood = argc == 1 || (argc == 3 && strcmp(argv[1], "-p") == 0 && parse_long(argv[2], &wanted));
  if (!is_understood || wanted < 1 || wanted > MAX_THREADS) {
    fprintf(stderr, "usage: runtime-check [-p THREADS], with 1 to %d threads\n", MAX_THREADS);
    return 2;
  }
  threads = (int)wanted;
  for (size_t i = 0; i < sizeof GROUPS / sizeof GROUPS[0]; i++) {
    GROUPS[i].run();
    printf("%s ok\n", GROUPS[i].name);
  }
  return 0;
}
