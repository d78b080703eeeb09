// Blocked dense LU factorisation, in place and without pivoting: the matrix is diagonally dominant, so it needs none.
//
// Sharing: each block is contiguous in memory and has one writer, blocks being dealt out over a grid of workers in both
// dimensions. In each round one diagonal block, and then one row and one column of blocks, go from producer to readers.
#include "common/placement.h"

enum { RESIDUAL };
enum { SEED_MATRIX = 1, SEED_PROBE };

// Small enough that a modest matrix has blocks for many workers, and that a block's row fits in registers.
enum { BLOCK_SIDE = 8 };

// GCC at -O2 would leave the loop rolled, and the row in memory.
#define UNROLLED _Pragma("GCC unroll 8")

typedef struct {
  double at[BLOCK_SIDE][BLOCK_SIDE];
} Block;

static REPLICA long order, blocks_per_side;
static REPLICA Block *blocks;
static REPLICA double *probe, *upper_times_probe;

#ifdef NONCONTIGUOUS
#define NAME "lu-noncontiguous"
// Room for the matrix to begin half a block's row into a line. A block is then only the address of its first element.
#define SPARE_BLOCKS 1
#define ROW(block, row) ((double *)(block) + (row) * order)

static Block *block_at(long block_row, long block_column) {
  return (Block *)(ROW(blocks, block_row * BLOCK_SIDE) + block_column * BLOCK_SIDE + BLOCK_SIDE / 2);
}
#else
#define NAME "lu"
#define SPARE_BLOCKS 0
#define ROW(block, row) (block)->at[row]

#ifdef REPLICATED
// The blocks of each worker of the grid lie together, in whole pages.
static REPLICA GridPlace grid;
static REPLICA long own_columns, own_blocks;

static Block *block_at(long block_row, long block_column) {
  long owner = block_row % grid.rows * grid.columns + block_column % grid.columns;
  return &blocks[owner * own_blocks + block_row / grid.rows * own_columns + block_column / grid.columns];
}
#else
static Block *block_at(long block_row, long block_column) {
  return &blocks[block_row * blocks_per_side + block_column];
}
#endif
#endif

#ifdef REPLICATED
// A block that others have finished with is copied before it is read over and over.
static REPLICA Block *copies;

static const Block *at_hand(const Block *block, int copy) {
  copy_in_runs(&copies[copy], block, sizeof *block);
  return &copies[copy];
}
#else
#define at_hand(block, copy) (block)
#endif

static double *element_at(unsigned long row, unsigned long column) {
  return &ROW(block_at(row / BLOCK_SIDE, column / BLOCK_SIDE), row % BLOCK_SIDE)[column % BLOCK_SIDE];
}

static inline double original_element(long row, long column) {
  return random_signed(SEED_MATRIX, row * order + column) + (row == column ? (double)order : 0);
}

// The first of position, position + period, position + 2 period ... that comes after `k`.
static long first_owned_after(long k, int position, int period) {
  return k < position ? position : k + period - (k - position) % period;
}

static void allocate(const Options *options) {
  order = options->size;
  blocks_per_side = order / BLOCK_SIDE;
#ifdef REPLICATED
  enum { PAGE_BLOCKS = PAGE_BYTES / sizeof(Block) };
  grid = place_in_grid(0, (int)options->threads);
  own_columns = (blocks_per_side + grid.columns - 1) / grid.columns;
  own_blocks = ((blocks_per_side + grid.rows - 1) / grid.rows * own_columns + PAGE_BLOCKS - 1) / PAGE_BLOCKS * PAGE_BLOCKS;
  blocks = allocate_array(options->threads * own_blocks, sizeof(Block));
#else
  blocks = allocate_array(blocks_per_side * blocks_per_side + SPARE_BLOCKS, sizeof(Block));
#endif
  probe = allocate_array(order, sizeof(double));
  upper_times_probe = allocate_array(order, sizeof(double));
}

static void fill_block(long block_row, long block_column) {
  Block *block = block_at(block_row, block_column);
  for (int i = 0; i < BLOCK_SIDE; i++) {
    for (int j = 0; j < BLOCK_SIDE; j++) {
      ROW(block, i)[j] = original_element(block_row * BLOCK_SIDE + i, block_column * BLOCK_SIDE + j);
    }
  }
}

static void initialise(Worker *worker) {
#ifdef REPLICATED
  copies = allocate_array(2, sizeof *copies);
#endif
  GridPlace place = place_in_grid(worker->index, worker->count);
  for (long i = place.row; i < blocks_per_side; i += place.rows) {
    for (long j = place.column; j < blocks_per_side; j += place.columns) fill_block(i, j);
  }
  Range rows = own_share(worker, order);
  for (long row = rows.first; row < rows.end; row++) probe[row] = random_between(SEED_PROBE, row, 1, 2);
}

// One step of Gaussian elimination: leaves the multiplier where the eliminated element was.
static inline void eliminate(double *row, const double *pivot_row, int pivot) {
  double multiplier = row[pivot] /= pivot_row[pivot];
  for (int j = pivot + 1; j < BLOCK_SIDE; j++) row[j] -= multiplier * pivot_row[j];
}

static void factor_diagonal(Block *diagonal) {
  for (int i = 1; i < BLOCK_SIDE; i++) {
    for (int k = 0; k < i; k++) eliminate(ROW(diagonal, i), ROW(diagonal, k), k);
  }
}

// block = block U^-1, where U is the diagonal block's upper triangle.
static void solve_below_diagonal(Block *block, const Block *diagonal) {
  for (int i = 0; i < BLOCK_SIDE; i++) {
    UNROLLED for (int k = 0; k < BLOCK_SIDE; k++) eliminate(ROW(block, i), ROW(diagonal, k), k);
  }
}

// Subtracts from `row` the first `count` rows of `block`, each times its multiplier.
static inline void subtract_rows(double *row, const double *multipliers, const Block *block, int count) {
  double sums[BLOCK_SIDE];
  UNROLLED for (int j = 0; j < BLOCK_SIDE; j++) sums[j] = row[j];
  for (int k = 0; k < count; k++) {
    UNROLLED for (int j = 0; j < BLOCK_SIDE; j++) sums[j] -= multipliers[k] * ROW(block, k)[j];
  }
  UNROLLED for (int j = 0; j < BLOCK_SIDE; j++) row[j] = sums[j];
}

// block = L^-1 block, where L is the diagonal block's unit lower triangle.
static void solve_right_of_diagonal(Block *block, const Block *diagonal) {
  for (int i = 1; i < BLOCK_SIDE; i++) subtract_rows(ROW(block, i), ROW(diagonal, i), block, i);
}

static void subtract_product(Block *block, const Block *left, const Block *above) {
  for (int i = 0; i < BLOCK_SIDE; i++) subtract_rows(ROW(block, i), ROW(left, i), above, BLOCK_SIDE);
}

static void compute(Worker *worker) {
  GridPlace place = place_in_grid(worker->index, worker->count);
  for (long k = 0; k < blocks_per_side; k++) {
    bool has_row_k = k % place.rows == place.row, has_column_k = k % place.columns == place.column;
    long first_row = first_owned_after(k, place.row, place.rows);
    long first_column = first_owned_after(k, place.column, place.columns);
    Block *diagonal = block_at(k, k);

    // No barrier is needed before this: the block's last update was its owner's own.
    if (has_row_k && has_column_k) factor_diagonal(diagonal);
    wait_for_team();
    if (has_row_k || has_column_k) diagonal = (Block *)at_hand(diagonal, 0);

    if (has_column_k) {
      for (long i = first_row; i < blocks_per_side; i += place.rows) solve_below_diagonal(block_at(i, k), diagonal);
    }
    if (has_row_k) {
      for (long j = first_column; j < blocks_per_side; j += place.columns) {
        solve_right_of_diagonal(block_at(k, j), diagonal);
      }
    }
    wait_for_team();

    for (long i = first_row; i < blocks_per_side; i += place.rows) {
      for (long j = first_column; j < blocks_per_side; j += place.columns) {
        subtract_product(block_at(i, j), at_hand(block_at(i, k), 0), at_hand(block_at(k, j), 1));
      }
    }
  }
}

// Compares L (U x) with A x. No element of the probe x is near zero, so every element of the factors counts.
static void verify(Worker *worker) {
  Range rows = own_share(worker, order);
  for (long row = rows.first; row < rows.end; row++) {
    double sum = 0;
    for (long column = row; column < order; column++) sum += *element_at(row, column) * probe[column];
    upper_times_probe[row] = sum;
  }
  wait_for_team();
  for (long row = rows.first; row < rows.end; row++) {
    double difference = upper_times_probe[row];
    for (long column = 0; column < order; column++) {
      double element = *element_at(row, column);
      if (column < row) difference += element * upper_times_probe[column];
      difference -= original_element(row, column) * probe[column];
      digest_double(worker, row * order + column, element);
    }
    record_error(worker, RESIDUAL, difference / (double)order);
  }
}

static bool is_whole_blocks(long value) {
  return value % BLOCK_SIDE == 0;
}

static const Kernel LU = {
    .usage.name = NAME,
    .usage.summary = "Blocked dense LU factorisation.",
    .usage.size = {"rows of the matrix", 192, BLOCK_SIDE, 8192, is_whole_blocks, "a multiple of 8"},
    .checks = {[RESIDUAL] = {"residual", 1e-12}},
    .allocate = allocate,
    .initialise = initialise,
    .compute = compute,
    .verify = verify,
};

int main(int argc, char **argv) {
  return kernel_main(&LU, argc, argv);
}
