// Threads read a record of two lines, and now and then rewrite it. A read must never see half of a write.
#include "common/bench.h"

enum { RW, SEQUENCE };
static const char *const KINDS[] = {"rw", "sequence", NULL};

enum { WRITE_EVERY = 10 };

static ReadWriteLock read_write;
static SequenceLock sequence;
static SyncFlag first, second;
static struct {
  LINE_ALIGNED uint64_t released_at;
  uint64_t hand_over_cycles, hand_overs;
} writers;

static void prepare(void) {}

static bool is_write(int thread, long turn) {
  return (thread + turn) % WRITE_EVERY == 0;
}

static void write_record(int kind, SyncForm form) {
  uint64_t asked_at = read_cycle();
  if (kind == RW) rw_acquire_write(&read_write, form);
  else sequence_acquire(&sequence, form);
  uint64_t acquired_at = read_cycle();
  if (writers.released_at > asked_at) {
    writers.hand_over_cycles += acquired_at - writers.released_at;
    writers.hand_overs++;
  }
  store_relaxed(&first.value, first.value + 1);
  store_relaxed(&second.value, second.value + 1);
  writers.released_at = read_cycle();
  if (kind == RW) rw_release_write(&read_write);
  else sequence_release(&sequence);
}

static bool reads_whole_record(int kind, SyncForm form) {
  for (;;) {
    uint32_t version = 0;
    if (kind == RW) rw_acquire_read(&read_write, form);
    else version = sequence_begin_read(&sequence, form);
    bool is_whole = load_relaxed(&first.value) == load_relaxed(&second.value);
    if (kind == RW) rw_release_read(&read_write, form);
    if (kind == RW || sequence_end_read(&sequence, version)) return is_whole;
  }
}

static void work(int me) {
  const Setup run = setup;
  region_begin(me, "parallel");
  for (long turn = 0; turn < run.size; turn++) {
    if (is_write(me, turn)) write_record(run.kind, run.form);
    else if (!reads_whole_record(run.kind, run.form)) note_failure();
  }
  region_end(me, "parallel");
}

static bool finish(void) {
  uint32_t writes = 0;
  for (int thread = 0; thread < setup.threads; thread++) {
    for (long turn = 0; turn < setup.size; turn++) writes += is_write(thread, turn);
  }
  report_region("parallel", setup.size * setup.threads);
  if (writers.hand_overs > 0) {
    hartmesh_report("parallel", "handOverCycles", (double)writers.hand_over_cycles / (double)writers.hand_overs);
  }
  return first.value == writes && second.value == writes;
}

int main(int argc, char **argv) {
  static const Benchmark benchmark = {
      .usage = {.name = "readers",
                .summary = "Reads a record under a reader-writer or a sequence lock, and writes it one time in ten."
                           "\nIt also takes -k rw|sequence, -f amo|lrsc and -w load|owned|latest.",
                .size = {.meaning = "operations by each thread", .default_value = 100, .least = 1, .most = 1000000}},
      .kinds = KINDS,
      .prepare = prepare,
      .work = work,
      .finish = finish,
  };
  return bench_main(&benchmark, argc, argv);
}
