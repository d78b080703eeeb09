// Prices European options by Black and Scholes's formula, several times over.
//
// Sharing: none by line. Each worker has its own stretch of six arrays, so short stretches share their pages falsely.
#include "common/kernel.h"

enum { REPRICED, INTEGRATED };
enum { SPOT, STRIKE, RATE, VOLATILITY, YEARS, TERMS };
enum { SAMPLED_OPTIONS = 2, INTERVALS = 96 };

#define INVERSE_ROOT_TWO_PI 0.3989422804014327
// In standard deviations. The density beyond is too small to count.
#define FAR_TAIL 8.0

static const double LEAST[TERMS] = {40, 40, 0.01, 0.1, 0.25}, MOST[TERMS] = {60, 60, 0.1, 0.6, 2};

static long option_count, steps;
static double *terms[TERMS], *prices;

static void allocate(const Options *options) {
  option_count = options->size;
  steps = options->steps;
  for (int term = 0; term < TERMS; term++) terms[term] = allocate_array(option_count, sizeof **terms);
  prices = allocate_array(option_count, sizeof *prices);
}

static double term_of(long option, int term) {
  return random_between(1 + term, option, LEAST[term], MOST[term]);
}

// 1 for a call, and -1 for a put.
static inline double side_of(long option) {
  return option % 2 == 0 ? 1 : -1;
}

static void initialise(Worker *worker) {
  Range own = own_share(worker, option_count);
  for (long option = own.first; option < own.end; option++) {
    for (int term = 0; term < TERMS; term++) terms[term][option] = term_of(option, term);
  }
}

static inline double density(double x) {
  return INVERSE_ROOT_TWO_PI * exp(-x * x / 2);
}

// Abramowitz and Stegun, formula 26.2.17, which errs by less than 7.5e-8.
static double normal_below(double x) {
  double t = 1 / (1 + 0.2316419 * fabs(x));
  double tail = density(x) * t * (0.31938153 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))));
  return x < 0 ? tail : 1 - tail;
}

static double price_of(const double *own, double side) {
  double spread = own[VOLATILITY] * sqrt(own[YEARS]), growth = own[RATE] * own[YEARS];
  double upper = (log(own[SPOT] / own[STRIKE]) + growth) / spread + spread / 2;
  return side * (own[SPOT] * normal_below(side * upper) - own[STRIKE] * exp(-growth) * normal_below(side * (upper - spread)));
}

static void compute(Worker *worker) {
  Range own = own_share(worker, option_count);
  for (long step = 0; step < steps; step++) {
    for (long option = own.first; option < own.end; option++) {
      double these[TERMS];
      for (int term = 0; term < TERMS; term++) these[term] = load_relaxed(&terms[term][option]);
      store_relaxed(&prices[option], price_of(these, side_of(option)));
    }
  }
}

// The discounted mean of the payoff, by Simpson's rule from the strike outwards.
static double integrate(const double *own, double side) {
  double spread = own[VOLATILITY] * sqrt(own[YEARS]), growth = own[RATE] * own[YEARS];
  double drift = growth - spread * spread / 2, at_strike = (log(own[STRIKE] / own[SPOT]) - drift) / spread;
  double width = (side * FAR_TAIL - at_strike) / INTERVALS, sum = 0;
  for (int i = 1; i < INTERVALS; i++) {
    double x = at_strike + i * width;
    sum += (i % 2 == 1 ? 4 : 2) * (own[SPOT] * exp(drift + spread * x) - own[STRIKE]) * density(x);
  }
  return exp(-growth) * sum * width / 3;
}

static void verify(Worker *worker) {
  Range own = own_share(worker, option_count);
  for (long option = own.first; option < own.end; option++) {
    double these[TERMS];
    for (int term = 0; term < TERMS; term++) these[term] = term_of(option, term);
    record_error(worker, REPRICED, prices[option] - price_of(these, side_of(option)));
    if (option < SAMPLED_OPTIONS) record_error(worker, INTEGRATED, prices[option] - integrate(these, side_of(option)));
    digest_double(worker, option, prices[option]);
  }
}

static const Kernel BLACKSCHOLES = {
    .usage.name = "blackscholes",
    .usage.summary = "Prices of European options.",
    .usage.size = {.meaning = "options", .default_value = 4096, .least = 1, .most = 1L << 24},
    .usage.default_steps = 3,
    .checks = {[REPRICED] = {"change on repricing", 1e-12}, [INTEGRATED] = {"difference from an integral", 1e-4}},
    .allocate = allocate,
    .initialise = initialise,
    .compute = compute,
    .verify = verify,
};

int main(int argc, char **argv) {
  return kernel_main(&BLACKSCHOLES, argc, argv);
}
