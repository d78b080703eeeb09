// Every thread takes one lock again and again, and increments a counter that it guards.
#include "common/bench.h"

enum { MCS, TAS, TTAS, TICKET, ARRAY, CLH, MUTEX };
static const char *const KINDS[] = {"mcs", "tas", "ttas", "ticket", "array", "clh", "mutex", NULL};

static TasLock flag;
static TicketLock ticket;
static ArrayLock array;
static McsLock mcs;
static ClhLock clh;

// All on one line, so that timing a hand-over costs no miss of its own.
static struct {
  LINE_ALIGNED long count;
  uint64_t released_at, hand_over_cycles, hand_overs;
  int last_holder;
} guarded;

typedef struct {
  McsNode node;
  SyncFlag first_clh_node;
  LINE_ALIGNED ClhHandle handle;
  uint32_t ticket;
} Contender;

static Contender *contenders;

static void prepare(void) {
  uint32_t slots = 1;
  while (slots < (uint32_t)setup.threads) slots *= 2;
  array_init(&array, bench_allocate(slots, sizeof(SyncFlag)), slots);
  clh_init(&clh);
  contenders = bench_allocate(setup.threads, sizeof *contenders);
}

static inline void acquire(int kind, Contender *mine, SyncForm form) {
  if (kind == MCS) mcs_acquire(&mcs, &mine->node, form);
  else if (kind == TAS) tas_acquire(&flag, form);
  else if (kind == TTAS) ttas_acquire(&flag, form);
  else if (kind == TICKET) ticket_acquire(&ticket, form);
  else if (kind == ARRAY) mine->ticket = array_acquire(&array, form);
  else if (kind == CLH) clh_acquire(&clh, &mine->handle, form);
  else mutex_acquire(&flag, form);
}

static inline void release(int kind, Contender *mine, SyncForm form) {
  if (kind == MCS) mcs_release(&mcs, &mine->node, form);
  else if (kind == TAS || kind == TTAS) tas_release(&flag);
  else if (kind == TICKET) ticket_release(&ticket);
  else if (kind == ARRAY) array_release(&array, mine->ticket);
  else if (kind == CLH) clh_release(&mine->handle);
  else mutex_release(&flag, form);
}

static void work(int me) {
  const Setup run = setup;
  Contender *mine = &contenders[me];
  mine->handle.mine = &mine->first_clh_node;
  region_begin(me, "parallel");
  for (long turn = 0; turn < run.size; turn++) {
    uint64_t asked_at = read_cycle();
    acquire(run.kind, mine, run.form);
    uint64_t acquired_at = read_cycle();
    // A hand-over is an acquisition by a thread that was waiting when another let go.
    if (guarded.last_holder != me && guarded.released_at > asked_at) {
      guarded.hand_over_cycles += acquired_at - guarded.released_at;
      guarded.hand_overs++;
    }
    guarded.count++;
    guarded.last_holder = me;
    guarded.released_at = read_cycle();
    release(run.kind, mine, run.form);
  }
  region_end(me, "parallel");
}

static bool finish(void) {
  report_region("parallel", setup.size * setup.threads);
  hartmesh_report("parallel", "handOvers", (double)guarded.hand_overs);
  if (guarded.hand_overs > 0) {
    hartmesh_report("parallel", "handOverCycles", (double)guarded.hand_over_cycles / (double)guarded.hand_overs);
  }
  return guarded.count == setup.size * setup.threads;
}

int main(int argc, char **argv) {
  static const Benchmark benchmark = {
      .usage = {.name = "lock",
                .summary = "Increments one counter under a lock."
                           "\nIt also takes -k mcs|tas|ttas|ticket|array|clh|mutex, -f amo|lrsc and -w load|owned|latest.",
                .size = {.meaning = "acquisitions by each thread", .default_value = 100, .least = 1, .most = 1000000}},
      .kinds = KINDS,
      .prepare = prepare,
      .work = work,
      .finish = finish,
  };
  return bench_main(&benchmark, argc, argv);
}
