// Wind-driven circulation in a square basin of unit side, in terms of the stream function psi and the vorticity zeta:
//
//   d zeta / dt = -J(psi, zeta) - beta d psi / dx + viscosity laplacian(zeta) - friction zeta + wind
//   laplacian(psi) = zeta, with psi = zeta = 0 on the shore
//
// A time step advances zeta explicitly, then solves for psi by multigrid V-cycles with red-black Gauss-Seidel sweeps.
//
// Sharing: a worker owns a near-square patch of every grid and reads the edges of its neighbours' patches. Barriers are
// frequent, and each cycle ends in a reduction that decides whether another is needed.
#include "common/placement.h"

enum { RESIDUAL, SWEEP_DEFECT, ENSTROPHY_LEAK };

#define BETA 10.0
#define FRICTION 1.0
#define WIND_CURL 4.0
// The time step and the viscosity shrink with the grid spacing, which keeps the explicit step stable at every size.
#define TIME_STEP_PER_SPACING 0.1
#define VISCOSITY_PER_SPACING 0.5
#define RESIDUAL_TOLERANCE 5e-4

enum { MAX_LEVELS = 12, MAX_CYCLES = 30 };

// On grids this coarse a sweep costs less than a barrier, so one worker does them alone.
enum { SERIAL_INTERVALS = 8 };

// The parity of row + column. Points of one colour depend only on those of the other.
typedef enum { RED, BLACK } Colour;

// One grid of the hierarchy, on which laplacian(solution) = source. Rows and columns 0 and `intervals` are the shore.
typedef struct {
  long intervals, stride;
  double spacing_squared;
  double *solution, *source;
} Level;

typedef struct {
  Range rows, columns;
} Patch;

// A worker's place among those that share a grid.
static const GridPlace ALONE = {.rows = 1, .columns = 1};

static REPLICA long steps;
static REPLICA Level levels[MAX_LEVELS]; // Finest first. The finest solution is psi; its source is one of the vorticities.
static REPLICA double *vorticities[2];   // A time step reads one and writes the other.
static REPLICA double *sines;            // sin(pi k / intervals) for a whole period.

#ifdef REPLICATED
// Whole rows can have pages of their own.
#define PLACE_OF(worker) ((GridPlace){.row = (worker)->index, .rows = (worker)->count, .columns = 1})
#else
#define PLACE_OF(worker) place_in_grid((worker)->index, (worker)->count)
#endif

static double *allocate_grid(const Level *level) {
  return allocate_array((level->intervals + 1) * level->stride, sizeof(double));
}

static void allocate(const Options *options) {
  steps = options->steps;
  Level *level = levels;
  for (long intervals = options->size; intervals >= 2; intervals /= 2, level++) {
    level->intervals = intervals;
    level->stride = intervals + CACHE_LINE_BYTES / sizeof(double);
#ifdef REPLICATED
    // Where a worker has several pages' worth, few of them are shared in any case.
    enum { PAGE_POINTS = PAGE_BYTES / sizeof(double) };
    if (intervals * intervals / options->threads < 4 * PAGE_POINTS) level->stride = (intervals / PAGE_POINTS + 1) * PAGE_POINTS;
#endif
    level->spacing_squared = 1 / (double)(intervals * intervals);
    level->solution = allocate_grid(level);
    level->source = allocate_grid(level);
  }
  vorticities[0] = levels[0].source;
  vorticities[1] = allocate_grid(&levels[0]);
  sines = allocate_array(2 * options->size, sizeof *sines);
}

// The finest grid, with the vorticity as it is after that many steps.
static Level basin_after(long step) {
  Level basin = levels[0];
  basin.source = vorticities[step % 2];
  return basin;
}

// The shore takes part in the split and is then dropped, so that patches start on line boundaries where they can.
static Range split_interior(long intervals, int part, int parts) {
  Range range = split_range(intervals, part, parts);
  return (Range){max_long(range.first, 1), range.end};
}

static Patch patch_of(const Level *level, GridPlace place) {
  return (Patch){split_interior(level->intervals, place.row, place.rows),
                 split_interior(level->intervals, place.column, place.columns)};
}

static long first_column_of(Colour colour, long row, Patch patch) {
  return patch.columns.first + ((row + patch.columns.first + colour) & 1);
}

static void wait_unless_alone(GridPlace place) {
  if (place.rows * place.columns > 1) wait_for_team();
}

static inline double sum_of_neighbours(const double *point, long stride) {
  return point[-1] + point[1] + point[-stride] + point[stride];
}

// The Laplacian times the spacing squared.
static inline double second_difference(const double *point, long stride) {
  return sum_of_neighbours(point, stride) - 4 * *point;
}

// The residual times the spacing squared.
static inline double defect_at(const Level *level, long index) {
  return level->spacing_squared * level->source[index] - second_difference(&level->solution[index], level->stride);
}

static double sine_wave(int half_waves, long position) {
  return sines[half_waves * position & (2 * levels[0].intervals - 1)];
}

// Starts from one gyre that fills the basin, with six eddies on top.
static void initialise(Worker *worker) {
  Level basin = basin_after(0);
  Range angles = own_share(worker, 2 * basin.intervals);
  for (long k = angles.first; k < angles.end; k++) sines[k] = sin(M_PI * (double)k / (double)basin.intervals);
  wait_for_team();
#ifdef REPLICATED
  sines = replicate(sines, 2 * basin.intervals * sizeof *sines);
#endif

  Patch patch = patch_of(&basin, PLACE_OF(worker));
  for (long row = patch.rows.first; row < patch.rows.end; row++) {
    double gyre = 0.1 * sine_wave(1, row), eddies = 0.02 * sine_wave(2, row);
    for (long column = patch.columns.first; column < patch.columns.end; column++) {
      basin.solution[row * basin.stride + column] = gyre * sine_wave(1, column) + eddies * sine_wave(3, column);
    }
  }
  wait_for_team();
  for (long row = patch.rows.first; row < patch.rows.end; row++) {
    for (long i = row * basin.stride + patch.columns.first; i < row * basin.stride + patch.columns.end; i++) {
      basin.source[i] = second_difference(&basin.solution[i], basin.stride) / basin.spacing_squared;
    }
  }
}

static void sweep(Level level, Patch patch, Colour colour) {
  for (long row = patch.rows.first; row < patch.rows.end; row++) {
    double *solution = &level.solution[row * level.stride];
    const double *source = &level.source[row * level.stride];
    for (long j = first_column_of(colour, row, patch); j < patch.columns.end; j += 2) {
      solution[j] = (sum_of_neighbours(&solution[j], level.stride) - level.spacing_squared * source[j]) / 4;
    }
  }
}

static void smooth(const Level *level, GridPlace place) {
  Patch patch = patch_of(level, place);
  sweep(*level, patch, RED);
  wait_unless_alone(place);
  sweep(*level, patch, BLACK);
  wait_unless_alone(place);
}

// Full weighting. Its four black points are left out, because the sweep just before has zeroed their residuals.
static void restrict_residual(Level coarse, Level fine, Patch patch) {
  double weight = 1 / (16 * fine.spacing_squared);
  for (long row = patch.rows.first; row < patch.rows.end; row++) {
    for (long column = patch.columns.first; column < patch.columns.end; column++) {
      long centre = 2 * (row * fine.stride + column), south = centre - fine.stride, north = centre + fine.stride;
      double corners = defect_at(&fine, south - 1) + defect_at(&fine, south + 1) + defect_at(&fine, north - 1) +
                       defect_at(&fine, north + 1);
      coarse.source[row * coarse.stride + column] = weight * (4 * defect_at(&fine, centre) + corners);
      coarse.solution[row * coarse.stride + column] = 0;
    }
  }
}

// Linear interpolation. Only black points need it, because the next sweep overwrites the red ones; and each black point
// lies midway between two coarse points.
static void add_correction(Level fine, Level coarse, Patch patch) {
  for (long row = patch.rows.first; row < patch.rows.end; row++) {
    const double *south = &coarse.solution[row / 2 * coarse.stride];
    const double *north = &coarse.solution[(row + 1) / 2 * coarse.stride];
    for (long column = first_column_of(BLACK, row, patch); column < patch.columns.end; column += 2) {
      fine.solution[row * fine.stride + column] += (south[column >> 1] + north[(column + 1) >> 1]) / 2;
    }
  }
}

static void v_cycle(const Level *level, const Level *coarser, GridPlace place) {
  smooth(level, place);
  if (level->intervals == 2) return; // A single unknown, which the sweep has solved for.

  restrict_residual(*coarser, *level, patch_of(coarser, place));
  wait_unless_alone(place);
  if (coarser->intervals > SERIAL_INTERVALS) {
    v_cycle(coarser, coarser + 1, place);
  } else {
    if (place.row == 0 && place.column == 0) v_cycle(coarser, coarser + 1, ALONE);
    wait_unless_alone(place);
  }
  add_correction(*level, *coarser, patch_of(level, place));
  wait_unless_alone(place);
  smooth(level, place);
}

static double largest_defect(Level level, Patch patch, Colour colour) {
  double largest = 0;
  for (long row = patch.rows.first; row < patch.rows.end; row++) {
    for (long column = first_column_of(colour, row, patch); column < patch.columns.end; column += 2) {
      largest = fmax(largest, fabs(defect_at(&level, row * level.stride + column)));
    }
  }
  return largest;
}

static void solve_for_stream_function(Worker *worker, Level basin, GridPlace place) {
  Patch patch = patch_of(&basin, place);
  double residual = INFINITY;
  for (int cycle = 0; cycle < MAX_CYCLES && residual > RESIDUAL_TOLERANCE; cycle++) {
    v_cycle(&basin, &levels[1], place);
    // The last sweep leaves only rounding error at black points, unless it read a stale neighbour.
    record_error(worker, SWEEP_DEFECT, largest_defect(basin, patch, BLACK));
    residual = team_largest_magnitude(worker, largest_defect(basin, patch, RED)) / basin.spacing_squared;
  }
  record_error(worker, RESIDUAL, residual);
}

// Arakawa's J(psi, zeta), times the spacing squared. In this form, zeta J sums to zero over the basin.
static inline double jacobian(const double *psi, const double *zeta, long stride) {
  const long e = 1, w = -1, n = stride, s = -stride;
  double centred = (psi[e] - psi[w]) * (zeta[n] - zeta[s]) - (psi[n] - psi[s]) * (zeta[e] - zeta[w]);
  double psi_flux = psi[e] * (zeta[n + e] - zeta[s + e]) - psi[w] * (zeta[n + w] - zeta[s + w]) -
                    psi[n] * (zeta[n + e] - zeta[n + w]) + psi[s] * (zeta[s + e] - zeta[s + w]);
  double zeta_flux = zeta[n] * (psi[n + e] - psi[n + w]) - zeta[s] * (psi[s + e] - psi[s + w]) -
                     zeta[e] * (psi[n + e] - psi[s + e]) + zeta[w] * (psi[n + w] - psi[s + w]);
  return (centred + psi_flux + zeta_flux) * (1.0 / 12);
}

// Returns the patch's part of the sum of zeta J. The parts cancel only if neighbours agree on the values at their edge.
static Fixed advance_vorticity(double *next_vorticity, Level basin, Patch patch) {
  double per_spacing = (double)basin.intervals, time_step = TIME_STEP_PER_SPACING / per_spacing;
  Fixed enstrophy_change = 0;
  for (long row = patch.rows.first; row < patch.rows.end; row++) {
    double wind = -WIND_CURL * sine_wave(2, row);
    for (long i = row * basin.stride + patch.columns.first; i < row * basin.stride + patch.columns.end; i++) {
      const double *psi = &basin.solution[i], *zeta = &basin.source[i];
      double advection = jacobian(psi, zeta, basin.stride);
      double rate = wind - FRICTION * *zeta - per_spacing * per_spacing * advection -
                    BETA / 2 * per_spacing * (psi[1] - psi[-1]) +
                    VISCOSITY_PER_SPACING * per_spacing * second_difference(zeta, basin.stride);
      enstrophy_change += to_fixed(*zeta * advection);
      next_vorticity[i] = *zeta + time_step * rate;
    }
  }
  return enstrophy_change;
}

static void compute(Worker *worker) {
  GridPlace place = PLACE_OF(worker);
  for (long step = 0; step < steps; step++) {
    Level before = basin_after(step), after = basin_after(step + 1);
    Fixed enstrophy_change = advance_vorticity(after.source, before, patch_of(&before, place));
    record_error(worker, ENSTROPHY_LEAK, from_fixed(team_sum(worker, enstrophy_change)));
    solve_for_stream_function(worker, after, place);
  }
}

// Goes by whole rows, so that most points are checked by a worker other than the one that wrote them.
static void verify(Worker *worker) {
  Level basin = basin_after(steps);
  Range rows = split_interior(basin.intervals, worker->index, worker->count);
  double per_spacing_squared = 1 / basin.spacing_squared;
  for (long row = rows.first; row < rows.end; row++) {
    for (long i = row * basin.stride + 1; i < row * basin.stride + basin.intervals; i++) {
      record_error(worker, RESIDUAL, defect_at(&basin, i) * per_spacing_squared);
#ifdef REPLICATED
      long padding = basin.stride - basin.intervals - CACHE_LINE_BYTES / sizeof(double);
      digest_double(worker, i - row * padding, basin.solution[i]);
#else
      digest_double(worker, i, basin.solution[i]);
#endif
    }
  }
}

static const Kernel OCEAN = {
    .usage.name = "ocean",
    .usage.summary = "Ocean basin circulation with a red-black multigrid solver.",
    .usage.size = {"grid intervals along a side", 128, 4, 1 << MAX_LEVELS, is_power_of_two, "a power of 2"},
    .usage.default_steps = 2,
    .checks = {[RESIDUAL] = {"residual", RESIDUAL_TOLERANCE},
               [SWEEP_DEFECT] = {"sweep defect", 1e-14},
               [ENSTROPHY_LEAK] = {"enstrophy leak", 1e-8}},
    .allocate = allocate,
    .initialise = initialise,
    .compute = compute,
    .verify = verify,
};

int main(int argc, char **argv) {
  return kernel_main(&OCEAN, argc, argv);
}
