// The part of the frame that keeps a worker's stack, variables, constants and spinning on its own pages.
#include "../common/placement.h"

enum { RUN_WORDS = 16, FAN_OUT = 4, MOST_REPLICA_BYTES = 1024 };

REPLICA int band_bits;

// gp.ld defines these. The linker reaches constants through gp, which points into their middle.
extern const char replica_bytes[], constants[], constant_bytes[];
enum { GP_REACH = 2048 };

// A worker's place in a tree barrier. Only it spins here.
typedef struct {
  LINE_ALIGNED uint32_t arrivals, openings;
} Seat;

static Seat *seats[MAX_THREADS];
static Barrier seating;
static REPLICA struct {
  Seat *own, *parent, *children[FAN_OUT];
  uint32_t child_count, passes;
  bool shares_cores;
} tree;

static struct {
  LINE_ALIGNED char bytes[MOST_REPLICA_BYTES];
} first_replicas;

// A thread that migrates then goes to and fro once for each run, and not for each word.
void copy_in_runs(void *to, const void *from, size_t bytes) {
  volatile uint64_t *target = to;
  const volatile uint64_t *source = from;
  size_t words = bytes / sizeof *source;
  for (; words >= RUN_WORDS; words -= RUN_WORDS, source += RUN_WORDS, target += RUN_WORDS) {
    uint64_t run[RUN_WORDS];
    _Pragma("GCC unroll 16") for (int i = 0; i < RUN_WORDS; i++) run[i] = source[i];
    _Pragma("GCC unroll 16") for (int i = 0; i < RUN_WORDS; i++) target[i] = run[i];
  }
  while (words-- > 0) *target++ = *source++;
}

void *replicate(const void *from, size_t bytes) {
  void *copy = allocate_array(1, bytes);
  copy_in_runs(copy, from, bytes);
  return copy;
}

// Untouched pages of its own, so that each goes to its first user.
void *allocate_array(long count, size_t bytes_each) {
  void *array = map_pages((size_t)count * bytes_each);
  if (array == NULL) fatal("out of memory for %ld elements of %zu bytes; try a smaller -n", count, bytes_each);
  return array;
}

static void await(uint32_t *word, uint32_t value) {
  while (tree.shares_cores && load_relaxed(word) != value) thread_yield();
  while (load_relaxed(word) != value) {}
  fence_acquire();
}

void wait_for_team(void) {
  uint32_t pass = ++tree.passes;
  await(&tree.own->arrivals, pass * tree.child_count);
  if (tree.parent != NULL) {
    atomic_add(&tree.parent->arrivals, 1, RELEASE);
    await(&tree.own->openings, pass);
  }
  fence_release();
  for (uint32_t child = 0; child < tree.child_count; child++) store_relaxed(&tree.children[child]->openings, pass);
}

static inline void set_pointers(const void *replicas, const char *own_constants) {
  __asm__ volatile("mv tp, %0\n mv gp, %1" : : "r"(replicas), "r"(own_constants + GP_REACH) : "memory");
}

void prepare_placement(void) {
  if ((size_t)replica_bytes > MOST_REPLICA_BYTES) fatal("the kernel has too many variables to replicate");
  set_pointers(&first_replicas, constants);
}

void prepare_seating(int workers) {
  barrier_init(&seating, workers);
  tree.shares_cores = workers > core_count();
}

__attribute__((noinline)) static void take_seat(int index, int workers, Seat *own) {
  seats[index] = tree.own = own;
  barrier_wait(&seating);
  if (index > 0) tree.parent = seats[(index - 1) / FAN_OUT];
  for (int child = FAN_OUT * index + 1; child < workers && tree.child_count < FAN_OUT; child++) {
    tree.children[tree.child_count++] = seats[child];
  }
}

void run_placed(int index, int workers, void (*work)(int index, void *argument), void *argument) {
  struct {
    Seat seat;
    LINE_ALIGNED char replicas[MOST_REPLICA_BYTES];
    char constants[2 * GP_REACH];
    // The top of a new thread's stack was first touched by the thread that started it.
    char clearance[PAGE_BYTES];
  } own;
  own.seat.arrivals = own.seat.openings = 0;
  copy_in_runs(own.replicas, &first_replicas, ((size_t)replica_bytes + 7) & ~7ul);
  copy_in_runs(own.constants, constants, ((size_t)constant_bytes + 7) & ~7ul);
  set_pointers(own.replicas, own.constants);
  take_seat(index, workers, &own.seat);
  work(index, argument);
  // A parent may not leave while a child can still write to its seat, nor a child before its parent has.
  wait_for_team();
  set_pointers(&first_replicas, constants);
}
