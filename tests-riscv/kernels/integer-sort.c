// Ranks small integers by counting them in 1,024 buckets, as the NAS benchmark IS does. Each step ranks the keys anew.
//
// Sharing: static, and migratory from phase to phase. Each worker counts its own keys; each sums one slice of the buckets
// over all workers, and tells them where their keys of that slice begin.
#include "common/communication.h"
#include "common/kernel.h"

enum { OUT_OF_ORDER, RANKS_REPEATED };
enum { SEED_KEYS = 1 };
enum { BUCKETS = 1024, GROUP_BUCKETS = 16, GROUPS = BUCKETS / GROUP_BUCKETS };

typedef struct {
  uint32_t of_bucket[BUCKETS];
} Histogram;

typedef struct {
  LINE_ALIGNED uint32_t keys;
} SliceTotal;

static long key_count, steps;
static uint32_t *keys, *ranks, *sorted;
// These three have one for each worker.
static Histogram *counts, *starts;
static SliceTotal *slice_totals;

static void allocate(const Options *options) {
  key_count = options->size;
  steps = options->steps;
  prepare_communication(options);
  keys = allocate_array(key_count, sizeof *keys);
  ranks = allocate_array(key_count, sizeof *ranks);
  sorted = allocate_array(key_count, sizeof *sorted);
  counts = allocate_array(options->threads, sizeof *counts);
  starts = allocate_array(options->threads, sizeof *starts);
  slice_totals = allocate_array(options->threads, sizeof *slice_totals);
}

// The mean of four uniform numbers, as in the benchmark.
static void initialise(Worker *worker) {
  join_communication(worker);
  Range own = own_share(worker, key_count);
  for (long i = own.first; i < own.end; i++) {
    uint64_t bits = random_bits(SEED_KEYS, i), sum = 0;
    for (int part = 0; part < 4; part++) sum += (bits >> 16 * part) % BUCKETS;
    keys[i] = (uint32_t)(sum / 4);
  }
}

static void sum_slice(const Worker *worker, Range slice, Histogram *totals) {
  const size_t bytes = (size_t)(slice.end - slice.first) * sizeof(uint32_t);
  uint32_t total = 0;
  for (int owner = 0; owner < worker->count; owner++) fetch_ahead(&counts[owner].of_bucket[slice.first], bytes);
  memset(&totals->of_bucket[slice.first], 0, bytes);
  for (int owner = 0; owner < worker->count; owner++) {
    for (long bucket = slice.first; bucket < slice.end; bucket++) totals->of_bucket[bucket] += counts[owner].of_bucket[bucket];
  }
  for (long bucket = slice.first; bucket < slice.end; bucket++) total += totals->of_bucket[bucket];
  slice_totals[worker->index].keys = total;
}

// A key goes after all smaller ones, and after the equal ones of earlier workers.
static void hand_out_starts(const Worker *worker, Range slice, Histogram *totals) {
  uint32_t next = 0;
  for (int earlier = 0; earlier < worker->index; earlier++) next += slice_totals[earlier].keys;
  for (long bucket = slice.first; bucket < slice.end; bucket++) {
    uint32_t count = totals->of_bucket[bucket];
    totals->of_bucket[bucket] = next;
    next += count;
  }
  for (int owner = 0; owner < worker->count; owner++) {
    const uint64_t mask = mask_of(owner);
    for (long bucket = slice.first; bucket < slice.end; bucket++) {
      uint32_t *start = &starts[owner].of_bucket[bucket];
      store_for(start, totals->of_bucket[bucket], ends_line(start) ? mask : 0);
      totals->of_bucket[bucket] += counts[owner].of_bucket[bucket];
    }
  }
}

static void compute(Worker *worker) {
  const Range own = own_share(worker, key_count), groups = own_share(worker, GROUPS);
  const Range slice = {groups.first * GROUP_BUCKETS, groups.end * GROUP_BUCKETS};
  Histogram scratch;
  for (long step = 0; step < steps; step++) {
    memset(&scratch, 0, sizeof scratch);
    for (long i = own.first; i < own.end; i++) scratch.of_bucket[keys[i]]++;
    memcpy(&counts[worker->index], &scratch, sizeof scratch);
    wait_for_team();
    sum_slice(worker, slice, &scratch);
    wait_for_team();
    hand_out_starts(worker, slice, &scratch);
    wait_for_team();
    memcpy(&scratch, &starts[worker->index], sizeof scratch);
    for (long i = own.first; i < own.end; i++) ranks[i] = scratch.of_bucket[keys[i]]++;
  }
}

// Put at their ranks, the keys fill every place, in order. They go there one higher, so that an empty place shows.
static void verify(Worker *worker) {
  Range own = own_share(worker, key_count);
  for (long i = own.first; i < own.end; i++) {
    if (ranks[i] < key_count) sorted[ranks[i]] = keys[i] + 1;
    digest_word(worker, i, ranks[i]);
  }
  wait_for_team();
  uint64_t descents = 0, gaps = 0;
  for (long i = own.first; i < own.end; i++) {
    descents += i > 0 && sorted[i - 1] > sorted[i];
    gaps += sorted[i] == 0;
  }
  record_error(worker, OUT_OF_ORDER, (double)team_sum(worker, descents));
  record_error(worker, RANKS_REPEATED, (double)team_sum(worker, gaps));
}

static const Kernel INTEGER_SORT = {
    .usage.name = "integer-sort",
    .usage.summary = "Ranking of small integers by bucket counts.",
    .usage.size = {.meaning = "keys", .default_value = 32768, .least = 1, .most = 1L << 26},
    .usage.default_steps = 5,
    .checks = {[OUT_OF_ORDER] = {"keys out of order", 0}, [RANKS_REPEATED] = {"ranks missing", 0}},
    .allocate = allocate,
    .initialise = initialise,
    .compute = compute,
    .verify = verify,
};

int main(int argc, char **argv) {
  return kernel_main(&INTEGER_SORT, argc, argv);
}
