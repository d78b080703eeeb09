// Poisson's equation for point charges in a periodic cube, as in the NAS benchmark MG, by V-cycles of red-black
// Gauss-Seidel. Each step is one cycle.
//
// Sharing: producer-consumer. Workers own runs of rows, and read their neighbours' planes. On coarse grids a row has
// several readers.
#include "common/kernel.h"

enum { CONVERGENCE, LAST_SWEEP };
enum { SEED_CHARGES = 1 };
enum { MAX_LEVELS = 10, CHARGE_PAIRS = 10, COARSEST_SIDE = 2 };
enum { RED, BLACK };

typedef struct {
  long side;
  double *potential, *charge;
} Grid;

// The rows of potential on the four sides of one.
typedef struct {
  const double *beside[4];
} Surroundings;

static Grid grids[MAX_LEVELS];
static long steps;

static void allocate(const Options *options) {
  steps = options->steps;
  Grid *grid = grids;
  for (long side = options->size; side >= COARSEST_SIDE; side /= 2, grid++) {
    long cells = side * side * side;
    *grid = (Grid){side, allocate_array(cells, sizeof(double)), allocate_array(cells, sizeof(double))};
  }
}

static Range own_rows(const Worker *worker, const Grid *grid) {
  return own_share(worker, grid->side * grid->side);
}

static void initialise(Worker *worker) {
  const long side = grids->side;
  Range rows = own_rows(worker, grids);
  memset(&grids->charge[rows.first * side], 0, (size_t)((rows.end - rows.first) * side) * sizeof(double));
  for (int i = 0; i < 2 * CHARGE_PAIRS; i++) {
    long cell = (long)(random_bits(SEED_CHARGES, i) % (uint64_t)(side * side * side));
    if (cell >= rows.first * side && cell < rows.end * side) grids->charge[cell] += i % 2 == 0 ? 1 : -1;
  }
}

static Surroundings surroundings_of(const Grid *grid, long row) {
  const long side = grid->side, last = side - 1, plane = row & ~last, all = side * side - 1;
  const long rows[] = {plane | ((row + 1) & last), plane | ((row - 1) & last), (row + side) & all, (row - side) & all};
  Surroundings around;
  for (int i = 0; i < 4; i++) around.beside[i] = &grid->potential[rows[i] * side];
  return around;
}

static inline double residual_at(const Grid *grid, long row, const Surroundings *around, long x) {
  const long side = grid->side;
  const double *own = &grid->potential[row * side];
  double sum = own[(x + 1) & (side - 1)] + own[(x - 1) & (side - 1)];
  for (int i = 0; i < 4; i++) sum += around->beside[i][x];
  return grid->charge[row * side + x] + sum - 6 * own[x];
}

static long first_of_colour(const Grid *grid, long row, int colour) {
  return (row / grid->side + row + colour) & 1;
}

static void smooth(const Worker *worker, const Grid *grid) {
  Range rows = own_rows(worker, grid);
  for (int colour = RED; colour <= BLACK; colour++) {
    for (long row = rows.first; row < rows.end; row++) {
      Surroundings around = surroundings_of(grid, row);
      for (long x = first_of_colour(grid, row, colour); x < grid->side; x += 2) {
        grid->potential[row * grid->side + x] += residual_at(grid, row, &around, x) * (1.0 / 6);
      }
    }
    wait_for_team();
  }
}

// A coarse cell's charge is the mean residual of its eight, times 4 for its longer side. Black cells have none.
static void restrict_residual(const Worker *worker, const Grid *fine, const Grid *coarse) {
  const long side = coarse->side;
  Range rows = own_rows(worker, coarse);
  for (long row = rows.first; row < rows.end; row++) {
    double *charge = &coarse->charge[row * side];
    for (long x = 0; x < side; x++) coarse->potential[row * side + x] = charge[x] = 0;
    for (int part = 0; part < 4; part++) {
      long fine_row = (2 * (row / side) + part / 2) * fine->side + 2 * (row % side) + part % 2;
      Surroundings around = surroundings_of(fine, fine_row);
      for (long x = first_of_colour(fine, fine_row, RED); x < fine->side; x += 2) {
        charge[x / 2] += residual_at(fine, fine_row, &around, x) / 2;
      }
    }
  }
  wait_for_team();
}

static void correct(const Worker *worker, const Grid *fine, const Grid *coarse) {
  const long side = fine->side;
  Range rows = own_rows(worker, fine);
  for (long row = rows.first; row < rows.end; row++) {
    const double *correction = &coarse->potential[(row / side / 2 * coarse->side + row % side / 2) * coarse->side];
    for (long x = 0; x < side; x++) fine->potential[row * side + x] += correction[x / 2];
  }
  wait_for_team();
}

static void cycle(const Worker *worker, const Grid *grid) {
  smooth(worker, grid);
  if (grid->side > COARSEST_SIDE) {
    restrict_residual(worker, grid, grid + 1);
    cycle(worker, grid + 1);
    correct(worker, grid, grid + 1);
  }
  smooth(worker, grid);
}

static void compute(Worker *worker) {
  for (long step = 0; step < steps; step++) cycle(worker, grids);
}

// The largest residual began at 1, and each cycle must at least halve it, until rounding stops that.
static void verify(Worker *worker) {
  const double allowed = fmax(pow(0.5, (double)steps), 1e-12);
  Range rows = own_rows(worker, grids);
  for (long row = rows.first; row < rows.end; row++) {
    Surroundings around = surroundings_of(grids, row);
    for (long x = 0; x < grids->side; x++) {
      double residual = residual_at(grids, row, &around, x);
      if (x % 2 == first_of_colour(grids, row, BLACK)) record_error(worker, LAST_SWEEP, residual);
      record_error(worker, CONVERGENCE, residual / allowed);
      digest_double(worker, row * grids->side + x, grids->potential[row * grids->side + x]);
    }
  }
}

static const Kernel MULTIGRID = {
    .usage.name = "multigrid",
    .usage.summary = "V-cycles of multigrid for Poisson's equation in a periodic cube.",
    .usage.size = {.meaning = "cells a side", .default_value = 32, .least = 4, .most = 256,
                   .has_form = is_power_of_two, .form = "a power of 2"},
    .usage.default_steps = 3,
    .checks = {[CONVERGENCE] = {"residual over its bound", 1}, [LAST_SWEEP] = {"residual of the last sweep", 1e-14}},
    .allocate = allocate,
    .initialise = initialise,
    .compute = compute,
    .verify = verify,
};

int main(int argc, char **argv) {
  return kernel_main(&MULTIGRID, argc, argv);
}
