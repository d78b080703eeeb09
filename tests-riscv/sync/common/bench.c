#include "bench.h"

static const char *const FORMS[] = {"amo", "lrsc", NULL};
static const char *const WAITS[] = {"load", "owned", "latest", NULL};
static const SyncForm WAIT_FORMS[] = {SYNC_SPIN_LOAD, SYNC_SPIN_OWNED, SYNC_SPIN_LATEST};

LINE_ALIGNED Setup setup;

static Barrier start;
static SpinBarrier gate;
static SyncFlag failed;
static struct {
  LINE_ALIGNED uint64_t began;
  uint64_t ended;
} *spans;

void *bench_allocate(long count, size_t bytes_each) {
  void *array = calloc((size_t)count, bytes_each);
  if (array == NULL) fatal("out of memory for %ld elements of %zu bytes; try a smaller -n", count, bytes_each);
  return array;
}

void note_failure(void) {
  store_relaxed(&failed.value, 1);
}

void region_begin(int me, const char *name) {
  // A page's first touch, and the first miss, stay outside the region.
  spans[me].began = 0;
  if (ownership_barrier_arrive(&gate, (uint32_t)me, SYNC_AMO)) {
    hartmesh_region_begin(name);
    ownership_barrier_open(&gate, (uint32_t)me);
  }
  spans[me].began = read_cycle();
}

void region_end(int me, const char *name) {
  spans[me].ended = read_cycle();
  if (!ownership_barrier_arrive(&gate, (uint32_t)me, SYNC_AMO)) return;
  hartmesh_region_end(name);
  ownership_barrier_open(&gate, (uint32_t)me);
}

void report_region(const char *name, long operations) {
  double sum = 0, sum_of_squares = 0;
  for (int thread = 0; thread < setup.threads; thread++) {
    double rate = 1 / (double)(spans[thread].ended - spans[thread].began);
    sum += rate;
    sum_of_squares += rate * rate;
  }
  hartmesh_report(name, "operations", (double)operations);
  hartmesh_report(name, "fairness", sum * sum / (setup.threads * sum_of_squares));
}

static void list_words(FILE *stream, const char *const *words) {
  for (const char *const *word = words; *word != NULL; word++) fprintf(stream, "%s%s", word == words ? "" : "|", *word);
}

// Takes "-k word" or "-kword" out of the arguments, and returns the word's place in the list.
static int take_word(const char *name, char letter, const char *const *words, int *argc, char **argv) {
  int chosen = 0, kept = 1;
  for (int at = 1; at < *argc; at++) {
    if (argv[at][0] != '-' || argv[at][1] != letter) {
      argv[kept++] = argv[at];
      continue;
    }
    const char *text = argv[at][2] != '\0' ? &argv[at][2] : at + 1 < *argc ? argv[++at] : "";
    for (chosen = 0; words[chosen] != NULL && strcmp(words[chosen], text) != 0;) chosen++;
    if (words[chosen] != NULL) continue;
    fprintf(stderr, "%s: -%c must be ", name, letter);
    list_words(stderr, words);
    fprintf(stderr, ", not '%s'\n", text);
    exit(2);
  }
  argv[*argc = kept] = NULL;
  return chosen;
}

static void run_thread(int me, void *benchmark) {
  // Those that start first sleep here, which costs a simulator less than their spinning would.
  barrier_wait(&start);
  ((const Benchmark *)benchmark)->work(me);
}

int bench_main(const Benchmark *benchmark, int argc, char **argv) {
  const char *name = benchmark->usage.name;
  setup.kind = take_word(name, 'k', benchmark->kinds, &argc, argv);
  setup.form = take_word(name, 'f', FORMS, &argc, argv) == 0 ? SYNC_AMO : SYNC_LRSC;
  setup.form |= WAIT_FORMS[take_word(name, 'w', WAITS, &argc, argv)];
  Options options = parse_options(&benchmark->usage, argc, argv);
  setup.threads = (int)options.threads;
  setup.size = options.size;
  spans = bench_allocate(setup.threads, sizeof *spans);
  spin_barrier_init(&gate, bench_allocate(setup.threads, sizeof(BarrierSlot)), (uint32_t)setup.threads);
  barrier_init(&start, setup.threads);
  benchmark->prepare();
  team_run(setup.threads, run_thread, (void *)benchmark);
  bool is_right = benchmark->finish() && !failed.value;
  printf("%s: -k %s -n %ld, %s\n", name, benchmark->kinds[setup.kind], setup.size, is_right ? "ok" : "FAILED");
  return is_right ? 0 : 1;
}
