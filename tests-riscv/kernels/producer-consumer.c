// Producer-consumer sharing alone. In each step every worker writes one word of each of its records, and then the next
// two workers read it.
#include "common/communication.h"
#include "common/kernel.h"

enum { STALE };
enum { CONSUMERS = 2 };

typedef struct {
  LINE_ALIGNED long value;
} Record;

static long record_count, steps;
static Record *records;

static void allocate(const Options *options) {
  record_count = options->size;
  steps = options->steps;
  prepare_communication(options);
  records = allocate_array(record_count, sizeof *records);
}

static void initialise(Worker *worker) {
  Range own = own_share(worker, record_count);
  join_communication(worker);
  for (long i = own.first; i < own.end; i++) records[i].value = i;
}

static void compute(Worker *worker) {
  const Range own = own_share(worker, record_count);
  uint64_t consumers = 0;
  for (int next = 1; next <= CONSUMERS; next++) consumers |= mask_of((worker->index + next) % worker->count);
  for (long step = 1; step <= steps; step++) {
    for (long i = own.first; i < own.end; i++) store_for(&records[i].value, step * record_count + i, consumers);
    wait_for_team();
    for (int back = 1; back <= CONSUMERS; back++) {
      Range theirs = split_range(record_count, (worker->index + CONSUMERS * worker->count - back) % worker->count, worker->count);
      long stale = 0;
      for (long i = theirs.first; i < theirs.end; i++) stale += records[i].value != step * record_count + i;
      record_error(worker, STALE, (double)stale);
    }
    wait_for_team();
  }
}

static void verify(Worker *worker) {
  Range own = own_share(worker, record_count);
  for (long i = own.first; i < own.end; i++) digest_word(worker, i, (uint64_t)records[i].value);
}

static const Kernel PRODUCER_CONSUMER = {
    .usage.name = "producer-consumer",
    .usage.summary = "Records that one worker keeps writing, and two others keep reading.",
    .usage.size = {.meaning = "records", .default_value = 512, .least = 1, .most = 1L << 20},
    .usage.default_steps = 40,
    .checks = {[STALE] = {"stale reads", 0}},
    .allocate = allocate,
    .initialise = initialise,
    .compute = compute,
    .verify = verify,
};

int main(int argc, char **argv) {
  return kernel_main(&PRODUCER_CONSUMER, argc, argv);
}
