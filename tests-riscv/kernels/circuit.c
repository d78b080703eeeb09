// Event-driven simulation of logic gates, in the manner of PTHOR. A gate whose output changes puts each gate that it
// drives in the queue of that gate's owner. Each step gives some array multipliers new operands, and lets them settle.
//
// Sharing: producer-consumer wires, and contended locks: every worker adds to every queue.
//
// How many glitches there are depends on timing. The circuit has no loops, so the values that it settles on do not.
#include "common/kernel.h"

enum { PRODUCTS };
enum { SEED_OPERANDS = 1, SEED_OWNERS };
enum { INPUT, AND, OR, XOR };

// A full adder has five gates, and no wire of a multiplier drives more than one for each bit of an operand.
enum { BITS = 8, MOST_GATES = 1 + 2 * BITS + BITS * BITS * 6, MOST_DRIVEN = BITS, ZERO = 0 };

typedef struct {
  int32_t kind, owner, inputs[2];
  int32_t driven_count, driven[MOST_DRIVEN + 3];
} Gate;

// What changes of a gate, apart from what does not.
typedef struct {
  int32_t output;
  int32_t is_queued; // Under its owner's lock.
  long unused;
} Wire;

typedef struct {
  Lock lock;
  long added, taken;
  LINE_ALIGNED int32_t *gates;
  long capacity;
} EventQueue;

typedef struct {
  int32_t operands[2][BITS], product[2 * BITS];
} Multiplier;

static long multiplier_count, steps, workers, gate_count;
static Multiplier *multipliers;
static Gate *gates;
static Wire *wires;
static EventQueue *queues;

static int32_t add_gate(int kind, int32_t first, int32_t second) {
  int32_t index = (int32_t)++gate_count;
  Gate *gate = &gates[index];
  *gate = (Gate){.kind = kind, .inputs = {first, second}};
  gate->owner = (int32_t)(random_bits(SEED_OWNERS, index / BITS) % (uint64_t)workers);
  queues[gate->owner].capacity++;
  for (int i = 0; i < 2; i++) {
    Gate *driver = &gates[gate->inputs[i]];
    if (gate->inputs[i] != ZERO) driver->driven[driver->driven_count++] = index;
  }
  return index;
}

// Returns the sum's gate, and replaces the carry's.
static int32_t add_full_adder(int32_t a, int32_t b, int32_t *carry) {
  int32_t half = add_gate(XOR, a, b), sum = add_gate(XOR, half, *carry), both = add_gate(AND, a, b);
  *carry = add_gate(OR, both, add_gate(AND, half, *carry));
  return sum;
}

static void build(Multiplier *multiplier) {
  int32_t *product = multiplier->product;
  for (int i = 0; i < 2 * BITS; i++) multiplier->operands[i / BITS][i % BITS] = add_gate(INPUT, ZERO, ZERO);
  for (int row = 0; row < BITS; row++) {
    int32_t carry = ZERO;
    for (int bit = 0; bit < BITS; bit++) {
      int32_t term = add_gate(AND, multiplier->operands[0][bit], multiplier->operands[1][row]);
      product[row + bit] = row == 0 ? term : add_full_adder(product[row + bit], term, &carry);
    }
    product[row + BITS] = carry;
  }
}

static void allocate(const Options *options) {
  multiplier_count = options->size;
  steps = options->steps;
  workers = options->threads;
  multipliers = allocate_array(multiplier_count, sizeof *multipliers);
  gates = allocate_array(multiplier_count * MOST_GATES, sizeof *gates);
  wires = allocate_array(multiplier_count * MOST_GATES, sizeof *wires);
  queues = allocate_array(workers, sizeof *queues);
  for (long i = 0; i < multiplier_count; i++) build(&multipliers[i]);
}

static void initialise(Worker *worker) {
  EventQueue *queue = &queues[worker->index];
  queue->gates = allocate_array(queue->capacity + 1, sizeof *queue->gates);
}

// Returns whether that was a change.
static bool set_output(int32_t index, int32_t value) {
  if (wires[index].output == value) return false;
  store_relaxed(&wires[index].output, value);
  for (int i = 0; i < gates[index].driven_count; i++) {
    int32_t driven = gates[index].driven[i];
    EventQueue *queue = &queues[gates[driven].owner];
    lock_acquire(&queue->lock);
    if (!wires[driven].is_queued) {
      wires[driven].is_queued = true;
      queue->gates[queue->added++ % queue->capacity] = driven;
    }
    lock_release(&queue->lock);
  }
  return true;
}

// Returns ZERO if the queue is empty.
static int32_t take_event(EventQueue *queue) {
  int32_t index = ZERO;
  lock_acquire(&queue->lock);
  if (queue->taken < queue->added) {
    index = queue->gates[queue->taken++ % queue->capacity];
    wires[index].is_queued = false;
  }
  lock_release(&queue->lock);
  return index;
}

// An input that changes after it is read here queues the gate again. Returns how many outputs changed.
static uint64_t drain(EventQueue *queue) {
  uint64_t changes = 0;
  for (int32_t index; (index = take_event(queue)) != ZERO;) {
    const Gate *gate = &gates[index];
    int32_t a = load_relaxed(&wires[gate->inputs[0]].output), b = load_relaxed(&wires[gate->inputs[1]].output);
    changes += set_output(index, gate->kind == AND ? a & b : gate->kind == OR ? a | b : a ^ b);
  }
  return changes;
}

static uint64_t operand_of(long multiplier, long step, int which) {
  return random_bits(SEED_OPERANDS, 2 * (step * multiplier_count + multiplier) + which) % (1 << BITS);
}

static void compute(Worker *worker) {
  Range own = own_share(worker, multiplier_count);
  for (long step = 0; step < steps; step++) {
    for (long i = own.first; i < own.end; i++) {
      for (int bit = 0; bit < 2 * BITS; bit++) {
        set_output(multipliers[i].operands[bit / BITS][bit % BITS], operand_of(i, step, bit / BITS) >> bit % BITS & 1);
      }
    }
    wait_for_team();
    while (team_sum(worker, drain(&queues[worker->index])) > 0) {
    }
    for (long i = own.first; i < own.end; i++) {
      uint64_t product = 0;
      for (int bit = 0; bit < 2 * BITS; bit++) product |= (uint64_t)wires[multipliers[i].product[bit]].output << bit;
      record_error(worker, PRODUCTS, product != operand_of(i, step, 0) * operand_of(i, step, 1));
      digest_word(worker, step * multiplier_count + i, product);
    }
  }
}

static void verify(Worker *worker) {
  Range own = own_share(worker, gate_count + 1);
  for (long index = own.first; index < own.end; index++) digest_word(worker, -1 - index, (uint64_t)wires[index].output);
}

static const Kernel CIRCUIT = {
    .usage.name = "circuit",
    .usage.summary = "Event-driven simulation of 8-bit array multipliers, gate by gate.",
    .usage.size = {.meaning = "multipliers", .default_value = 16, .least = 1, .most = 1L << 14},
    .usage.default_steps = 6,
    .checks = {[PRODUCTS] = {"wrong product", 0}},
    .allocate = allocate,
    .initialise = initialise,
    .compute = compute,
    .verify = verify,
};

int main(int argc, char **argv) {
  return kernel_main(&CIRCUIT, argc, argv);
}
