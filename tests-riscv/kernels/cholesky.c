// Sparse Cholesky factorisation by fan-out. A column that awaits no more modifications is a task: its worker finishes it,
// and then modifies each later column that it has an entry in. The matrix is a grid's, in nested dissection order.
//
// Sharing: migratory. A column goes from modifier to modifier under its lock, and so does the central queue of tasks.
//
// Entries are in fixed point while they are modified, so the order of modifications does not matter.
#include "common/communication.h"
#include "common/kernel.h"
#include "common/task-queue.h"

enum { RESIDUAL };
enum { SEED_COUPLING = 1, SEED_VECTOR };
enum { NEIGHBOURS = 4 };

#define DIAGONAL 4.5

typedef struct {
  Lock lock;
  long modifications_due;
  LINE_ALIGNED long length;
  int32_t *rows; // Rising, from the diagonal.
  Fixed *entries;
  long point, first_child, next_sibling;
} Column;

static long side, order;
static Column *columns;
static int32_t *column_at; // By point of the grid.
static Fixed *products;
static TaskQueue queue;

// Numbers both halves of a rectangle, and then the line that parts them.
static long dissect(Range down, Range across, long number) {
  long height = down.end - down.first, width = across.end - across.first;
  if (height == 0 || width == 0) return number;
  Range *longer = height > width ? &down : &across, whole = *longer;
  long middle = (whole.first + whole.end) / 2;
  *longer = (Range){whole.first, middle};
  number = dissect(down, across, number);
  *longer = (Range){middle + 1, whole.end};
  number = dissect(down, across, number);
  *longer = (Range){middle, middle + 1};
  for (long row = down.first; row < down.end; row++) {
    for (long place = across.first; place < across.end; place++) {
      column_at[row * side + place] = (int32_t)number;
      columns[number++].point = row * side + place;
    }
  }
  return number;
}

// The column of a neighbouring point, or -1 beyond the edge.
static long neighbour_of(long column, int which) {
  long row = columns[column].point / side + (which == 0) - (which == 1);
  long place = columns[column].point % side + (which == 2) - (which == 3);
  return row < 0 || row >= side || place < 0 || place >= side ? -1 : column_at[row * side + place];
}

static double coupling(long a, long b) {
  return random_between(SEED_COUPLING, min_long(a, b) * order + max_long(a, b), -1, -0.5);
}

// Adds rising rows to a rising list, from its end, and returns its new length.
static long unite(int32_t *list, long length, const int32_t *rows, long count) {
  long total = length + count;
  for (long i = 0, j = 0; i < length && j < count;) {
    int32_t a = list[i], b = rows[j];
    total -= a == b;
    i += a <= b;
    j += b <= a;
  }
  for (long at = total; count > 0;) {
    bool takes_old = length > 0 && list[length - 1] >= rows[count - 1];
    if (!takes_old || list[length - 1] == rows[count - 1]) count--;
    list[--at] = takes_old ? list[--length] : rows[count];
  }
  return total;
}

// A column of the factor has the matrix's rows, and those of its children in the elimination tree.
static void find_structure(long index, int32_t *list) {
  Column *column = &columns[index];
  list[0] = (int32_t)index;
  long length = 1;
  for (int which = 0; which < NEIGHBOURS; which++) {
    int32_t row = (int32_t)neighbour_of(index, which);
    if (row > index) length = unite(list, length, &row, 1);
  }
  for (long child = column->first_child; child > 0; child = columns[child - 1].next_sibling) {
    length = unite(list, length, columns[child - 1].rows + 1, columns[child - 1].length - 1);
  }
  column->length = length;
  column->rows = memcpy(allocate_array(length, sizeof *list), list, (size_t)length * sizeof *list);
  column->entries = allocate_array(length, sizeof *column->entries);
  for (long i = 1; i < length; i++) columns[list[i]].modifications_due++;
  if (length == 1) return;
  // Children are numbered from 1, so that 0 is none.
  column->next_sibling = columns[list[1]].first_child;
  columns[list[1]].first_child = index + 1;
}

static void allocate(const Options *options) {
  side = options->size;
  order = side * side;
  columns = allocate_array(order, sizeof *columns);
  column_at = allocate_array(order, sizeof *column_at);
  products = allocate_array(order, sizeof *products);
  int32_t *list = allocate_array(order, sizeof *list);
  queue_init(&queue, order, options->threads);
  dissect((Range){0, side}, (Range){0, side}, 0);
  for (long index = 0; index < order; index++) {
    find_structure(index, list);
    if (columns[index].modifications_due == 0) queue_add(&queue, index);
  }
  free(list);
}

static void initialise(Worker *worker) {
  Range own = own_share(worker, order);
  for (long index = own.first; index < own.end; index++) {
    Column *column = &columns[index];
    column->entries[0] = to_fixed(DIAGONAL);
    for (int which = 0; which < NEIGHBOURS; which++) {
      long row = neighbour_of(index, which), at = 0;
      if (row < index) continue;
      while (column->rows[at] != row) at++;
      column->entries[at] = to_fixed(coupling(index, row));
    }
  }
}

// Subtracts the multiple of `source` that its entry number `first` calls for.
static void modify(const Column *source, long first) {
  const long index = source->rows[first], length = source->length;
  Column *target = &columns[index];
  const int32_t *rows = source->rows, *target_rows = target->rows;
  const Fixed *entries = source->entries;
  Fixed *target_entries = target->entries;
  const double factor = from_fixed(entries[first]);
  lock_acquire(&target->lock);
  for (long i = first, at = 0; i < length; i++) {
    while (target_rows[at] != rows[i]) at++;
    store_shared(&target_entries[at], target_entries[at] - to_fixed(factor * from_fixed(entries[i])));
  }
  long due = target->modifications_due - 1;
  store_shared(&target->modifications_due, due);
  lock_release(&target->lock);
  if (due == 0) queue_add(&queue, index);
}

static void compute(Worker *worker) {
  (void)worker;
  for (long index; (index = queue_take(&queue)) != NO_TASK;) {
    const Column *column = &columns[index];
    Fixed *entries = column->entries;
    const double scale = 1 / sqrt(from_fixed(entries[0]));
    for (long i = 0; i < column->length; i++) store_shared(&entries[i], to_fixed(scale * from_fixed(entries[i])));
    for (long i = 1; i < column->length; i++) modify(column, i);
  }
}

// L(L'x) must be Ax for a random x.
static void verify(Worker *worker) {
  Range own = own_share(worker, order);
  for (long index = own.first; index < own.end; index++) {
    const Column *column = &columns[index];
    double sum = 0;
    for (long i = 0; i < column->length; i++) {
      sum += from_fixed(column->entries[i]) * random_signed(SEED_VECTOR, column->rows[i]);
      digest_word(worker, index * order + column->rows[i], column->entries[i]);
    }
    for (long i = 0; i < column->length; i++) {
      atomic_add(&products[column->rows[i]], to_fixed(sum * from_fixed(column->entries[i])), RELAXED);
    }
  }
  wait_for_team();
  for (long index = own.first; index < own.end; index++) {
    double wanted = DIAGONAL * random_signed(SEED_VECTOR, index);
    for (int which = 0; which < NEIGHBOURS; which++) {
      long other = neighbour_of(index, which);
      if (other >= 0) wanted += coupling(index, other) * random_signed(SEED_VECTOR, other);
    }
    record_error(worker, RESIDUAL, from_fixed(products[index]) - wanted);
  }
}

static const Kernel CHOLESKY = {
    .usage.name = "cholesky",
    .usage.summary = "Sparse Cholesky factorisation of a grid's matrix.",
    .usage.size = {.meaning = "grid points a side", .default_value = 36, .least = 2, .most = 512},
    .checks = {[RESIDUAL] = {"residual", 1e-8}},
    .allocate = allocate,
    .initialise = initialise,
    .compute = compute,
    .verify = verify,
};

int main(int argc, char **argv) {
  return kernel_main(&CHOLESKY, argc, argv);
}
