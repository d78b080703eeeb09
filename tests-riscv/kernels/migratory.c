// Migratory sharing alone: records that workers take turns to read and then write, each under its own lock. Every step
// visits each record 16 times, and consecutive visits are different workers'.
#include "common/communication.h"
#include "common/kernel.h"

enum { LOST };
enum { VISITS_PER_STEP = 16, WORDS = HINTED_LINE_BYTES / sizeof(uint64_t) };

typedef struct {
  Guard guard;
  uint64_t words[WORDS];
} Record;

static long record_count, visits;
static Record *records;

static void allocate(const Options *options) {
  record_count = options->size;
  visits = VISITS_PER_STEP * options->steps;
  prepare_communication(options);
  records = allocate_array(record_count, sizeof *records);
}

static void initialise(Worker *worker) {
  join_communication(worker);
}

static void compute(Worker *worker) {
  Waiter *waiter = waiter_of(worker);
  for (long visit = worker->index; visit < visits; visit += worker->count) {
    for (long i = 0; i < record_count; i++) {
      Record *record = &records[(i + visit * record_count / VISITS_PER_STEP) % record_count];
      guard_acquire(&record->guard, waiter);
      for (int word = 0; word < WORDS - 1; word++) record->words[word] += (uint64_t)(visit + word);
      store_for_next_holder(&record->words[WORDS - 1], record->words[WORDS - 1] + (uint64_t)visit + WORDS - 1, waiter);
      guard_release(&record->guard, waiter);
    }
  }
}

static void verify(Worker *worker) {
  Range own = own_share(worker, record_count * WORDS);
  for (long i = own.first; i < own.end; i++) {
    uint64_t word = records[i / WORDS].words[i % WORDS];
    record_error(worker, LOST, word != (uint64_t)(visits * (visits - 1) / 2 + visits * (i % WORDS)));
    digest_word(worker, i, word);
  }
}

static const Kernel MIGRATORY = {
    .usage.name = "migratory",
    .usage.summary = "Records that are read and then written by one worker after another.",
    .usage.size = {.meaning = "records", .default_value = 64, .least = 1, .most = 1L << 20},
    .usage.default_steps = 10,
    .checks = {[LOST] = {"lost update", 0}},
    .allocate = allocate,
    .initialise = initialise,
    .compute = compute,
    .verify = verify,
};

int main(int argc, char **argv) {
  return kernel_main(&MIGRATORY, argc, argv);
}
