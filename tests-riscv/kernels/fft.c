// A one-dimensional complex FFT by the six-step method, which treats the n points as a square matrix:
// transpose, transform the rows, multiply by twiddle factors, transpose, transform the rows, transpose.
//
// Sharing: a worker owns a band of rows and writes nothing else. In a transpose it reads a patch of every other
// worker's band, so communication is all-to-all, in three bursts.
#include "common/placement.h"

enum { ROUND_TRIP, SPOT_DFT };
enum { SEED_INPUT = 1, SEED_BINS };
enum { SPOT_BINS = 2 };

typedef struct {
  double real, imaginary;
} Complex;

// The transpose reads this many rows side by side, so that it uses up each line it fetches and fills each it writes.
enum { TILE_SIDE = CACHE_LINE_BYTES / sizeof(Complex) };

static REPLICA long points, side;
static REPLICA int side_bits;
static REPLICA long row_stride; // A line longer than a row, so that a column does not fall into a single cache set.
static REPLICA Complex *signal, *spectrum, *twiddles;
// With w = exp(-2 pi i / points), these hold w^k and w^(k side) for k below `side`.
static REPLICA Complex *fine_roots, *coarse_roots;
static REPLICA uint32_t *bit_reversal;

static Complex multiply(Complex a, Complex b) {
  return (Complex){a.real * b.real - a.imaginary * b.imaginary, a.real * b.imaginary + a.imaginary * b.real};
}

static Complex *row_of(Complex *matrix, long row) {
  return &matrix[row * row_stride + gap_before(row, Complex)];
}

static Complex root_by_angle(long exponent) {
  double angle = -2 * M_PI * (double)exponent / (double)points;
  return (Complex){cos(angle), sin(angle)};
}

static inline Complex root_by_table(long exponent) {
  return multiply(coarse_roots[exponent >> side_bits & (side - 1)], fine_roots[exponent & (side - 1)]);
}

static inline Complex input_at(long index) {
  uint64_t bits = random_bits(SEED_INPUT, index);
  return (Complex){(int32_t)bits * 0x1p-31, (int32_t)(bits >> 32) * 0x1p-31};
}

static void allocate(const Options *options) {
  points = options->size;
  while (1L << 2 * side_bits < points) side_bits++;
  side = 1L << side_bits;
  row_stride = side + TILE_SIDE;
  choose_bands(side, options->threads);
  signal = allocate_array(side * row_stride + gap_before(side, Complex), sizeof(Complex));
  spectrum = allocate_array(side * row_stride + gap_before(side, Complex), sizeof(Complex));
  twiddles = allocate_array(side * row_stride + gap_before(side, Complex), sizeof(Complex));
  fine_roots = allocate_array(side, sizeof(Complex));
  coarse_roots = allocate_array(side, sizeof(Complex));
  bit_reversal = allocate_array(side, sizeof *bit_reversal);
}

static void initialise(Worker *worker) {
  Range rows = own_share(worker, side);
  for (long k = rows.first; k < rows.end; k++) {
    fine_roots[k] = root_by_angle(k);
    coarse_roots[k] = root_by_angle(k * side);
    for (int bit = 0; bit < side_bits; bit++) bit_reversal[k] = bit_reversal[k] << 1 | (k >> bit & 1);
  }
  wait_for_team();
#ifdef REPLICATED
  fine_roots = replicate(fine_roots, side * sizeof(Complex));
  coarse_roots = replicate(coarse_roots, side * sizeof(Complex));
  bit_reversal = replicate(bit_reversal, side * sizeof *bit_reversal);
#endif
  for (long row = rows.first; row < rows.end; row++) {
    for (long column = 0; column < side; column++) {
      row_of(signal, row)[column] = input_at(row * side + column);
      row_of(twiddles, row)[column] = root_by_table(row * column);
    }
  }
}

// Fills the given rows of `to` from the same columns of `from`.
static void transpose(Complex *to, Complex *from, Range rows) {
  long tile_side = min_long(TILE_SIDE, side);
  for (long done = 0; done < side; done += tile_side) {
    // Each worker starts in its own band and goes round, so that they do not all read from the same one at once.
    long left = (rows.first / tile_side * tile_side + done) % side;
    for (long row = rows.first; row < rows.end; row++) {
      for (long column = left; column < left + tile_side; column++) row_of(to, row)[column] = row_of(from, column)[row];
    }
  }
}

// Radix 2, decimation in time, in place.
static void transform_row(Complex *row) {
  for (long i = 0; i < side; i++) {
    long j = bit_reversal[i];
    if (i >= j) continue;
    Complex swapped = row[i];
    row[i] = row[j];
    row[j] = swapped;
  }
  for (long span = 1, root_step = side / 2; span < side; span *= 2, root_step /= 2) {
    for (long k = 0; k < span; k++) {
      Complex root = coarse_roots[k * root_step];
      for (long i = k; i < side; i += 2 * span) {
        Complex even = row[i], odd = multiply(root, row[i + span]);
        row[i] = (Complex){even.real + odd.real, even.imaginary + odd.imaginary};
        row[i + span] = (Complex){even.real - odd.real, even.imaginary - odd.imaginary};
      }
    }
  }
}

// Overwrites `input` as well. On return the given rows of `output` are complete.
static void six_step_fft(Complex *output, Complex *input, Range rows) {
  transpose(output, input, rows);
  for (long row = rows.first; row < rows.end; row++) {
    Complex *values = row_of(output, row), *factors = row_of(twiddles, row);
    transform_row(values);
    for (long column = 0; column < side; column++) values[column] = multiply(values[column], factors[column]);
  }
  wait_for_team();
  transpose(input, output, rows);
  for (long row = rows.first; row < rows.end; row++) transform_row(row_of(input, row));
  wait_for_team();
  transpose(output, input, rows);
}

static void compute(Worker *worker) {
  six_step_fft(spectrum, signal, own_share(worker, side));
}

// Compares a bin with the definition of the DFT. Every input point contributes to it.
static void verify_bin(Worker *worker, Range rows, long bin) {
  Fixed real = 0, imaginary = 0;
  for (long row = rows.first; row < rows.end; row++) {
    Complex sum = {0, 0};
    for (long index = row * side; index < (row + 1) * side; index++) {
      Complex term = multiply(input_at(index), root_by_table(index * bin));
      sum = (Complex){sum.real + term.real, sum.imaginary + term.imaginary};
    }
    real += to_fixed(sum.real);
    imaginary += to_fixed(sum.imaginary);
  }
  // Read before the reductions' barriers, after which the round trip overwrites the spectrum.
  Complex computed = row_of(spectrum, bin / side)[bin % side];
  record_error(worker, SPOT_DFT, from_fixed(team_sum(worker, real)) - computed.real);
  record_error(worker, SPOT_DFT, from_fixed(team_sum(worker, imaginary)) - computed.imaginary);
}

// Transforming the conjugate of the spectrum gives the conjugate of the input, times the number of points.
static void verify_round_trip(Worker *worker, Range rows) {
  for (long index = rows.first * side; index < rows.end * side; index++) {
    Complex *value = &row_of(spectrum, index >> side_bits)[index & (side - 1)];
    digest_word(worker, index, scramble(double_to_bits(value->real)) ^ double_to_bits(value->imaginary));
    value->imaginary = -value->imaginary;
  }
  wait_for_team();
  six_step_fft(signal, spectrum, rows);
  double shrink = 1 / (double)points;
  for (long row = rows.first; row < rows.end; row++) {
    for (long column = 0; column < side; column++) {
      Complex value = row_of(signal, row)[column], original = input_at(row * side + column);
      record_error(worker, ROUND_TRIP,
                   fabs(value.real * shrink - original.real) + fabs(value.imaginary * shrink + original.imaginary));
    }
  }
}

static void verify(Worker *worker) {
  Range rows = own_share(worker, side);
  for (int i = 0; i < SPOT_BINS; i++) verify_bin(worker, rows, (long)(random_bits(SEED_BINS, i) % (uint64_t)points));
  verify_round_trip(worker, rows);
}

static bool is_power_of_four(long value) {
  // Powers of two leave 1 and 2 in turn when divided by three.
  return is_power_of_two(value) && value % 3 == 1;
}

static const Kernel FFT = {
    .usage.name = "fft",
    .usage.summary = "Six-step complex FFT with all-to-all transposes.",
    .usage.size = {"complex points", 16384, 4, 1L << 24, is_power_of_four, "a power of 4"},
    .checks = {[ROUND_TRIP] = {"round-trip error", 1e-13}, [SPOT_DFT] = {"spot DFT error", 1e-9}},
    .allocate = allocate,
    .initialise = initialise,
    .compute = compute,
    .verify = verify,
};

int main(int argc, char **argv) {
  return kernel_main(&FFT, argc, argv);
}
