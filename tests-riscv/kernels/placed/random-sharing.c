// The synthetic benchmark of Lis and others, Table III. Of about ten instructions, two reach a random byte of the worker's
// private data and one a random byte of shared data. There are two loads for each store, but for data that is read-only.
//
// Sharing: the workers form groups of a chosen size, each with an equal part of the shared data.
#include "../common/placement.h"

enum { LOST_STORE, STRAY_STORE };
enum { SEED_ADDRESSES = 1 };
enum { PRIVATE_BITS = 14, SHARED_BITS = 20, INSTRUCTIONS_A_ROUND = 33, SECOND_OFFSET = 1984 };

static REPLICA long rounds, sharers, read_only_percent;
static REPLICA int part_bits;
static REPLICA volatile uint8_t *shared, *private;

static void allocate(const Options *options) {
  rounds = options->size / INSTRUCTIONS_A_ROUND;
  if (sharers == 0 || sharers > options->threads) sharers = options->threads;
  long groups = (options->threads + sharers - 1) / sharers;
  for (part_bits = SHARED_BITS; groups << part_bits > 1L << SHARED_BITS;) part_bits--;
  shared = allocate_array(1L << SHARED_BITS, 1);
}

static volatile uint8_t *part_of(const Worker *worker) {
  return shared + (worker->index / sharers << part_bits);
}

static Range share_of_part(const Worker *worker) {
  long first = worker->index / sharers * sharers;
  return split_range(1L << part_bits, worker->index - first, min_long(sharers, worker->count - first));
}

static void initialise(Worker *worker) {
  Range own = share_of_part(worker);
  private = allocate_array((1L << PRIVATE_BITS) + SECOND_OFFSET, 1);
  for (long at = 0; at < 1L << PRIVATE_BITS; at += PAGE_BYTES) private[at] = 0;
  for (long at = own.first; at < own.end; at += PAGE_BYTES) part_of(worker)[at] = 0;
}

// Knuth's linear congruence. Its high bits choose both addresses.
static inline uint64_t next_state(uint64_t state) {
  return state * UINT64_C(6364136223846793005) + 1;
}

static inline uint64_t shared_offset(uint64_t state, int bits) {
  return state << PRIVATE_BITS >> (64 - bits);
}

static uint64_t first_written_offset(void) {
  return (uint64_t)((read_only_percent << part_bits) / 100);
}

static void compute(Worker *worker) {
  volatile uint8_t *own = private, *part = part_of(worker);
  uint64_t state = random_bits(SEED_ADDRESSES, worker->index), first_written = first_written_offset();
  int bits = part_bits;
  for (long left = rounds; left > 0; left--) {
    _Pragma("GCC unroll 3") for (int step = 0; step < 3; step++) {
      state = next_state(state);
      volatile uint8_t *byte = &own[state >> (64 - PRIVATE_BITS)];
      uint64_t offset = shared_offset(state, bits);
      // The shared access comes last, first and second in turn, so that one in three follows another, as at random.
      if (step == 1) (void)part[offset];
      (void)byte[0];
      if (step == 2 && offset >= first_written) part[offset] = 1;
      else if (step == 2) (void)part[offset];
      if (step < 2) byte[SECOND_OFFSET] = 1;
      else (void)byte[SECOND_OFFSET];
      if (step == 0) (void)part[offset];
    }
  }
}

// Each worker finds its last stores again, and looks at one byte in each line of its share of the read-only data.
static void verify(Worker *worker) {
  enum { ROUNDS_CHECKED = 64 };
  volatile uint8_t *part = part_of(worker);
  uint64_t state = random_bits(SEED_ADDRESSES, worker->index), first_written = first_written_offset();
  Range own = share_of_part(worker);
  for (long left = rounds; left > 0; left--) {
    state = next_state(next_state(next_state(state)));
    uint64_t offset = shared_offset(state, part_bits);
    if (left <= ROUNDS_CHECKED && offset >= first_written) record_error(worker, LOST_STORE, part[offset] != 1);
  }
  for (long at = own.first; at < min_long(own.end, (long)first_written); at += CACHE_LINE_BYTES) {
    record_error(worker, STRAY_STORE, part[at]);
  }
}

static const Kernel RANDOM_SHARING = {
    .usage.name = "random-sharing",
    .usage.summary = "Random accesses to private and shared data. It also takes -d SHARERS, by default all threads, and\n"
                     "-r PERCENT, the share of the shared data that is only read, by default 75.",
    .usage.size = {.meaning = "instructions for each thread", .default_value = 100000, .least = 1, .most = 1L << 40},
    .checks = {[LOST_STORE] = {"lost store", 0}, [STRAY_STORE] = {"stray store", 0}},
    .allocate = allocate,
    .initialise = initialise,
    .compute = compute,
    .verify = verify,
};

// Takes a flag that the frame does not know out of the arguments.
static long take_option(int *argc, char **argv, const char *flag, long value, long least, long most) {
  for (int at = 1; at < *argc; at++) {
    if (strcmp(argv[at], flag) != 0) continue;
    if (at + 1 == *argc || !parse_long(argv[at + 1], &value) || value < least || value > most) {
      fprintf(stderr, "random-sharing: %s must be a whole number from %ld to %ld\n", flag, least, most);
      exit(2);
    }
    *argc -= 2;
    for (int later = at--; later <= *argc; later++) argv[later] = argv[later + 2];
  }
  return value;
}

int main(int argc, char **argv) {
  prepare_placement();
  sharers = take_option(&argc, argv, "-d", 0, 1, MAX_THREADS);
  read_only_percent = take_option(&argc, argv, "-r", 75, 0, 100);
  return kernel_main(&RANDOM_SHARING, argc, argv);
}
