// Threads pass one barrier after another with nothing between, and then a few more with data that shows them to work.
#include "common/bench.h"

enum { SENSE, OWNERSHIP, TREE, TOURNAMENT, DISSEMINATION };
static const char *const KINDS[] = {"sense", "ownership", "tree", "tournament", "dissemination", NULL};

enum { CHECKED_EPISODES = 4 };

typedef struct {
  uint64_t arrived, left;
} Passage;

static SpinBarrier barrier;
static Passage **passages;
static SyncFlag *progress;

static void prepare(void) {
  spin_barrier_init(&barrier, bench_allocate(setup.threads, sizeof(BarrierSlot)), (uint32_t)setup.threads);
  passages = bench_allocate(setup.threads, sizeof *passages);
  progress = bench_allocate(setup.threads, sizeof *progress);
  for (int thread = 0; thread < setup.threads; thread++) passages[thread] = bench_allocate(setup.size, sizeof(Passage));
}

static inline void pass(int kind, uint32_t me, SyncForm form) {
  if (kind == SENSE) sense_barrier_wait(&barrier, me, form);
  else if (kind == OWNERSHIP) ownership_barrier_wait(&barrier, me, form);
  else if (kind == TREE) tree_barrier_wait(&barrier, me, form);
  else if (kind == TOURNAMENT) tournament_barrier_wait(&barrier, me, form);
  else dissemination_barrier_wait(&barrier, me, form);
}

static void work(int me) {
  const Setup run = setup;
  Passage *mine = passages[me];
  // The record's lines and the barrier's own are fetched before the region.
  for (long episode = 0; episode < run.size; episode++) store_relaxed(&mine[episode].left, 0);
  pass(run.kind, (uint32_t)me, run.form);
  region_begin(me, "parallel");
  for (long episode = 0; episode < run.size; episode++) {
    uint64_t arrived = read_cycle();
    pass(run.kind, (uint32_t)me, run.form);
    mine[episode] = (Passage){arrived, read_cycle()};
  }
  region_end(me, "parallel");
  for (uint32_t episode = 1; episode <= CHECKED_EPISODES; episode++) {
    store_relaxed(&progress[me].value, episode);
    pass(run.kind, (uint32_t)me, run.form);
    for (int distance = 1; distance < run.threads; distance *= 3) {
      if (load_relaxed(&progress[(me + distance) % run.threads].value) - episode > 1) note_failure();
    }
  }
}

// A barrier's hand-over lasts from the last arrival to the last departure.
static bool finish(void) {
  uint64_t cycles = 0;
  for (long episode = 0; episode < setup.size; episode++) {
    Passage last = {0, 0};
    for (int thread = 0; thread < setup.threads; thread++) {
      Passage passage = passages[thread][episode];
      if (passage.arrived > last.arrived) last.arrived = passage.arrived;
      if (passage.left > last.left) last.left = passage.left;
    }
    cycles += last.left - last.arrived;
  }
  report_region("parallel", setup.size);
  hartmesh_report("parallel", "handOverCycles", (double)cycles / (double)setup.size);
  return true;
}

int main(int argc, char **argv) {
  static const Benchmark benchmark = {
      .usage = {.name = "barrier",
                .summary = "Passes consecutive barriers."
                           "\nIt also takes -k sense|ownership|tree|tournament|dissemination, -f amo|lrsc and -w load|owned|latest.",
                .size = {.meaning = "barriers", .default_value = 100, .least = 1, .most = 100000}},
      .kinds = KINDS,
      .prepare = prepare,
      .work = work,
      .finish = finish,
  };
  return bench_main(&benchmark, argc, argv);
}
