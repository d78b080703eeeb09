// Radix sort of 32-bit keys, least significant digit first. For each digit, workers count their own keys, turn all the
// counts into ranks by a parallel prefix sum, and move their keys to those ranks.
//
// Sharing: histograms travel to the workers that sum them and back. The scatter writes all over the other array, in
// runs that get shorter as workers are added, so lines have several writers: true and false sharing, all-to-all.
#include "common/placement.h"

enum { OUT_OF_ORDER, KEYS_CHANGED };
enum { SEED_KEYS = 1 };

enum { KEY_BITS = 32, DIGIT_BITS = 8, RADIX = 1 << DIGIT_BITS };
_Static_assert(KEY_BITS / DIGIT_BITS % 2 == 0, "an even number of passes leaves the result in `keys`");

// The prefix sum is shared out in groups of digits, whose counts fill 64 bytes of each histogram.
enum { GROUP_DIGITS = 16, GROUPS = RADIX / GROUP_DIGITS };

typedef struct {
  uint32_t of_digit[RADIX];
} Histogram;

static REPLICA long key_count;
static REPLICA uint32_t *keys, *spare_keys;
static REPLICA Histogram *histograms; // One for each worker.
static REPLICA Histogram *totals;

#define SPACED(index) ((index) + gap_before(index, uint32_t))

#ifdef REPLICATED
enum { HISTOGRAM_STEP = PAGE_BYTES / sizeof(Histogram) };
#else
enum { HISTOGRAM_STEP = 1 };
#endif

static uint32_t original_key(long index) {
  return (uint32_t)random_bits(SEED_KEYS, index);
}

static unsigned digit_of(uint32_t key, int shift) {
  return key >> shift & (RADIX - 1);
}

static void allocate(const Options *options) {
  key_count = options->size;
  choose_bands(key_count, options->threads);
  keys = allocate_array(SPACED(key_count), sizeof *keys);
  spare_keys = allocate_array(SPACED(key_count), sizeof *spare_keys);
  histograms = allocate_array(options->threads * HISTOGRAM_STEP, sizeof *histograms);
  totals = allocate_array(1, sizeof *totals);
}

static void initialise(Worker *worker) {
  Range share = own_share(worker, key_count);
  for (long i = share.first; i < share.end; i++) keys[SPACED(i)] = original_key(i);
#ifdef REPLICATED
  for (long i = share.first; i < share.end; i++) spare_keys[SPACED(i)] = 0;
#endif
}

static void count_digits(Histogram *histogram, const uint32_t *from, Range share, int shift) {
  memset(histogram, 0, sizeof *histogram);
  for (long i = share.first; i < share.end; i++) histogram->of_digit[digit_of(from[SPACED(i)], shift)]++;
}

// For one group of digits, replaces each worker's counts by the sums of those of the workers before it.
static void sum_across_workers(long group, int workers) {
  uint32_t sums[GROUP_DIGITS] = {0};
#ifdef REPLICATED
  Histogram *histograms_now = histograms, *histograms = histograms_now;
#endif
  for (int owner = 0; owner < workers; owner++) {
    uint32_t *counts = &histograms[owner * HISTOGRAM_STEP].of_digit[group * GROUP_DIGITS];
#ifdef REPLICATED
    // The sums then stay in registers, and the accesses to a histogram come in one run.
    _Pragma("GCC unroll 16")
#endif
    for (int i = 0; i < GROUP_DIGITS; i++) {
      uint32_t count = counts[i];
      counts[i] = sums[i];
      sums[i] += count;
#ifdef REPLICATED
      // The compiler would load all the counts first, and run out of registers.
      __asm__ volatile("" : "+r"(sums[i]) : : "memory");
#endif
    }
  }
#ifdef REPLICATED
  // Handing `sums` to memcpy would put them on the stack, which is at home.
  _Pragma("GCC unroll 16")
  for (int i = 0; i < GROUP_DIGITS; i++) totals->of_digit[group * GROUP_DIGITS + i] = sums[i];
#else
  memcpy(&totals->of_digit[group * GROUP_DIGITS], sums, sizeof sums);
#endif
}

// A key goes after all keys with smaller digits, and after the earlier keys with its own digit, so the sort is stable.
static void scatter(uint32_t *to, const uint32_t *from, Range share, int shift, const Histogram *earlier_workers) {
  uint32_t next_rank[RADIX], smaller_keys = 0;
#ifdef REPLICATED
  Histogram own_totals, *totals_now = totals, *totals = &own_totals;
  copy_in_runs(totals, totals_now, sizeof *totals);
#endif
  for (int digit = 0; digit < RADIX; digit++) {
    next_rank[digit] = smaller_keys + earlier_workers->of_digit[digit];
    smaller_keys += totals->of_digit[digit];
  }
  for (long i = share.first; i < share.end; i++) {
    uint32_t key = from[SPACED(i)];
#ifdef REPLICATED
    long rank = next_rank[digit_of(key, shift)]++;
    to[SPACED(rank)] = key;
#else
    to[next_rank[digit_of(key, shift)]++] = key;
#endif
  }
}

static void sort_by_digit(Worker *worker, uint32_t *to, const uint32_t *from, int shift) {
  Range share = own_share(worker, key_count), groups = own_share(worker, GROUPS);
  count_digits(&histograms[worker->index * HISTOGRAM_STEP], from, share, shift);
  wait_for_team();
  for (long group = groups.first; group < groups.end; group++) sum_across_workers(group, worker->count);
  wait_for_team();
  scatter(to, from, share, shift, &histograms[worker->index * HISTOGRAM_STEP]);
  wait_for_team();
}

static void compute(Worker *worker) {
  for (int shift = 0; shift < KEY_BITS; shift += 2 * DIGIT_BITS) {
    sort_by_digit(worker, spare_keys, keys, shift);
    sort_by_digit(worker, keys, spare_keys, shift + DIGIT_BITS);
  }
}

// The result must be in order and hold the same keys. A sum of hashes stands for a multiset.
static void verify(Worker *worker) {
  Range share = own_share(worker, key_count);
  uint64_t descents = 0, hash_difference = 0;
  for (long i = share.first; i < share.end; i++) {
    descents += i > 0 && keys[SPACED(i - 1)] > keys[SPACED(i)];
    hash_difference += scramble(keys[SPACED(i)]) - scramble(original_key(i));
    digest_word(worker, i, keys[SPACED(i)]);
  }
  record_error(worker, OUT_OF_ORDER, (double)team_sum(worker, descents));
  record_error(worker, KEYS_CHANGED, team_sum(worker, hash_difference) != 0);
}

static const Kernel RADIX_SORT = {
    .usage.name = "radix",
    .usage.summary = "Radix sort of 32-bit keys.",
    .usage.size = {.meaning = "keys", .default_value = 65536, .least = 1, .most = 1L << 27},
    .checks = {[OUT_OF_ORDER] = {"keys out of order", 0}, [KEYS_CHANGED] = {"multiset mismatch", 0}},
    .allocate = allocate,
    .initialise = initialise,
    .compute = compute,
    .verify = verify,
};

int main(int argc, char **argv) {
  return kernel_main(&RADIX_SORT, argc, argv);
}
