// Molecular dynamics of flexible three-site water in a periodic box, trying every pair of molecules. Within a molecule
// the bonds and their angle are springs. Between molecules there are Coulomb forces on all sites and Lennard-Jones
// forces on the oxygens, faded out towards a cutoff. Units are angstroms, kcal/mol and daltons; time is then in 49 fs.
//
// Sharing: a worker pairs each of its molecules with the half of the others that follow it round a ring, so positions
// have many readers. It adds forces to a molecule under that molecule's lock, so force and lock migrate from worker to
// worker. So do the global sums, under a lock of their own.
#include "common/placement.h"
#include "common/vector.h"

enum { MOMENTUM_CHANGE, NET_TORQUE, ENERGY_DRIFT };
enum { SEED_PLACEMENT = 1, SEED_TILT, SEED_VELOCITY };
enum { OXYGEN, FIRST_HYDROGEN, SECOND_HYDROGEN, SITES };

static const double MASSES[SITES] = {15.999, 1.008, 1.008};
static const double CHARGES[SITES] = {-0.82, 0.41, 0.41};
#define COULOMB_CONSTANT 332.06
#define LENNARD_JONES_DEPTH 0.155
#define LENNARD_JONES_DIAMETER 3.166
#define BOND_LENGTH 1.0
#define BOND_STIFFNESS 1000.0
#define REST_ANGLE_COSINE (-1.0 / 3)
#define ANGLE_STIFFNESS 90.0

#define THERMAL_ENERGY 0.6 // kT at room temperature.
#define LATTICE_SPACING 3.1 // Gives the density of the liquid.
#define LONGEST_CUTOFF 9.0
#define FADE_START 0.6 // As a fraction of the cutoff, both squared.
#define TIME_STEP 0.002

// A smaller box would put even the nearest neighbours beyond the cutoff.
enum { MIN_LATTICE_SIDE = 3 };

// GCC at -O2 would leave the loop rolled, and the forces in memory.
#define FOR_EACH_SITE(site) _Pragma("GCC unroll 3") for (int site = 0; site < SITES; site++)

typedef struct {
  FixedVector on[SITES];
} Forces;

typedef struct {
  // Positions are never wrapped into the box, so that a molecule's sites stay together.
  LINE_ALIGNED Vector positions[SITES];
  // Only the owner uses these two.
  LINE_ALIGNED Vector velocities[SITES];
  Forces gathered_by_owner;
  Lock lock;
  Forces forces; // Guarded by the lock while forces are being summed.
} Molecule;

// Sums over the whole box for one step.
typedef struct {
  Fixed energy;
  FixedVector momentum, torque;
} Totals;

static REPLICA long molecule_count, steps, lattice_side;
static REPLICA double box_side, per_box_side, cutoff_squared;
static REPLICA Molecule *molecules;
static struct {
  Lock lock; // Guards the totals while they are being summed.
  Totals totals;
} shared;

#define MOLECULE(index) molecules[(index) + gap_before(index, Molecule)]

static void allocate(const Options *options) {
  molecule_count = options->size;
  steps = options->steps;
  for (lattice_side = MIN_LATTICE_SIDE; lattice_side * lattice_side * lattice_side < molecule_count;) lattice_side++;
  box_side = LATTICE_SPACING * (double)lattice_side;
  per_box_side = 1 / box_side;
  double cutoff = fmin(box_side / 2, LONGEST_CUTOFF); // So at most one image of a molecule is in range.
  cutoff_squared = cutoff * cutoff;
  choose_bands(molecule_count, options->threads);
  molecules = allocate_array(molecule_count + gap_before(molecule_count, Molecule), sizeof *molecules);
}

static void add_to_shared_totals(const Totals *own) {
  lock_acquire(&shared.lock);
  shared.totals.energy += own->energy;
  accumulate(&shared.totals.momentum, own->momentum);
  accumulate(&shared.totals.torque, own->torque);
  lock_release(&shared.lock);
}

static Vector unit(Vector a) {
  return scale(1 / length(a), a);
}

// Near a point of a cubic lattice, and tilted only a little, so that no two hydrogens start close together.
static void place_molecule(Molecule *molecule, long index) {
  Vector lattice_point = {(double)(index % lattice_side), (double)(index / lattice_side % lattice_side),
                          (double)(index / lattice_side / lattice_side)};
  Vector oxygen = add_scaled(scale(LATTICE_SPACING, lattice_point), 0.1, random_direction(SEED_PLACEMENT, index));
  Vector axis = unit(add_scaled((Vector){1, 1, 0}, 0.3, random_direction(SEED_TILT, index)));
  Vector across = unit(cross(axis, (Vector){0, 0, 1}));
  Vector midpoint = add_scaled(oxygen, BOND_LENGTH * sqrt((1 + REST_ANGLE_COSINE) / 2), axis);
  double half_span = BOND_LENGTH * sqrt((1 - REST_ANGLE_COSINE) / 2);
  molecule->positions[OXYGEN] = oxygen;
  molecule->positions[FIRST_HYDROGEN] = add_scaled(midpoint, half_span, across);
  molecule->positions[SECOND_HYDROGEN] = add_scaled(midpoint, -half_span, across);
}

static void initialise(Worker *worker) {
  Range own = own_share(worker, molecule_count);
  Totals totals = {0};
  for (long i = own.first; i < own.end; i++) {
    place_molecule(&MOLECULE(i), i);
    for (int site = 0; site < SITES; site++) {
      double speed = sqrt(3 * THERMAL_ENERGY / MASSES[site]);
      MOLECULE(i).velocities[site] = scale(speed, random_direction(SEED_VELOCITY, i * SITES + site));
      accumulate(&totals.momentum, to_fixed_vector(scale(MASSES[site], MOLECULE(i).velocities[site])));
    }
  }
  add_to_shared_totals(&totals);
}

// Forces

static inline void gather(Forces *sum, const Vector forces[SITES]) {
  FOR_EACH_SITE(site) accumulate(&sum->on[site], to_fixed_vector(forces[site]));
}

static void add_under_lock(Molecule *molecule, const Forces *forces) {
  lock_acquire(&molecule->lock);
  FOR_EACH_SITE(site) accumulate(&molecule->forces.on[site], forces->on[site]);
  lock_release(&molecule->lock);
}

static void stretch_and_bend(Molecule *molecule, Totals *totals) {
  Vector directions[SITES], forces[SITES] = {{0, 0, 0}};
  double lengths[SITES];
  for (int site = FIRST_HYDROGEN; site <= SECOND_HYDROGEN; site++) {
    Vector bond = subtract(molecule->positions[site], molecule->positions[OXYGEN]);
    lengths[site] = length(bond);
    directions[site] = scale(1 / lengths[site], bond);
  }
  double cosine = dot(directions[FIRST_HYDROGEN], directions[SECOND_HYDROGEN]), bend = cosine - REST_ANGLE_COSINE;
  double energy = ANGLE_STIFFNESS / 2 * bend * bend;
  for (int site = FIRST_HYDROGEN; site <= SECOND_HYDROGEN; site++) {
    double stretch = lengths[site] - BOND_LENGTH;
    Vector towards_other = add_scaled(directions[FIRST_HYDROGEN + SECOND_HYDROGEN - site], -cosine, directions[site]);
    forces[site] = add_scaled(scale(-BOND_STIFFNESS * stretch, directions[site]),
                              -ANGLE_STIFFNESS * bend / lengths[site], towards_other);
    forces[OXYGEN] = subtract(forces[OXYGEN], forces[site]);
    energy += BOND_STIFFNESS / 2 * stretch * stretch;
  }
  gather(&molecule->gathered_by_owner, forces);
  totals->energy += to_fixed(energy);
}

// The energy of two sites, and the force that pushes them apart divided by their distance.
typedef struct {
  double energy, repulsion;
} SitePair;

static inline SitePair site_pair(int site, int other_site, double distance_squared) {
  double per_distance_squared = 1 / distance_squared;
  double coulomb = COULOMB_CONSTANT * CHARGES[site] * CHARGES[other_site] * sqrt(per_distance_squared);
  if (site != OXYGEN || other_site != OXYGEN) return (SitePair){coulomb, coulomb * per_distance_squared};
  double second_power = LENNARD_JONES_DIAMETER * LENNARD_JONES_DIAMETER * per_distance_squared;
  double sixth_power = second_power * second_power * second_power;
  return (SitePair){coulomb + 4 * LENNARD_JONES_DEPTH * sixth_power * (sixth_power - 1),
                    (coulomb + 24 * LENNARD_JONES_DEPTH * sixth_power * (2 * sixth_power - 1)) * per_distance_squared};
}

static double nearest_box_multiple(double distance) {
  return box_side * (double)lrint(distance * per_box_side);
}

// Gathers the forces between one of the worker's molecules and the nearest image of another, if that is in range.
static bool interact(Molecule *own, const Molecule *other, Forces *on_other, Totals *totals) {
  Vector apart = subtract(own->positions[OXYGEN], other->positions[OXYGEN]);
  Vector shift = {nearest_box_multiple(apart.x), nearest_box_multiple(apart.y), nearest_box_multiple(apart.z)};
  apart = subtract(apart, shift);
  if (dot(apart, apart) >= cutoff_squared) return false;

  // The pair's energy is weighted by a cubic that falls from 1 to 0, because a sharp cutoff would not conserve energy.
  double fade_width = (1 - FADE_START) * cutoff_squared;
  double faded = fmax(0, (dot(apart, apart) - FADE_START * cutoff_squared) / fade_width);
  double weight = 1 - faded * faded * (3 - 2 * faded);

  Vector own_forces[SITES], other_forces[SITES];
  FOR_EACH_SITE(site) own_forces[site] = other_forces[site] = (Vector){0, 0, 0};
  double energy = 0;
  FOR_EACH_SITE(other_site) {
    Vector image = add(other->positions[other_site], shift);
    FOR_EACH_SITE(site) {
      Vector offset = subtract(own->positions[site], image);
      SitePair pair = site_pair(site, other_site, dot(offset, offset));
      own_forces[site] = add_scaled(own_forces[site], weight * pair.repulsion, offset);
      other_forces[other_site] = add_scaled(other_forces[other_site], -weight * pair.repulsion, offset);
      energy += pair.energy;
    }
  }
  // The slope of the weight is itself a force between the oxygens.
  double fade_repulsion = 12 * faded * (1 - faded) / fade_width * energy;
  own_forces[OXYGEN] = add_scaled(own_forces[OXYGEN], fade_repulsion, apart);
  other_forces[OXYGEN] = add_scaled(other_forces[OXYGEN], -fade_repulsion, apart);

  gather(&own->gathered_by_owner, own_forces);
  gather(on_other, other_forces);
  totals->energy += to_fixed(weight * energy);
  // The owner will take the torque as if this force acted on the molecule, but it acts on the image.
  Vector on_image = add(other_forces[OXYGEN], add(other_forces[FIRST_HYDROGEN], other_forces[SECOND_HYDROGEN]));
  accumulate(&totals->torque, to_fixed_vector(cross(shift, on_image)));
  return true;
}

static void sum_forces(Range own, Totals *totals) {
  // The outer loop is over partners, so that each one's lock is taken once. `ahead` runs on past the end of the ring.
  for (long ahead = own.first + 1; ahead < own.end + molecule_count / 2; ahead++) {
    // Molecules exactly opposite on the ring follow each other; the pair falls to the lower-numbered one.
    long reach = ahead < molecule_count ? molecule_count / 2 : (molecule_count - 1) / 2;
    Molecule *partner = &MOLECULE(ahead % molecule_count);
#ifdef REPLICATED
    // Positions hold still while forces are summed.
    Molecule copy;
    const Molecule *seen = &copy;
    copy_in_runs(copy.positions, partner->positions, offsetof(Molecule, velocities));
#else
    const Molecule *seen = partner;
#endif
    Forces on_partner;
    FOR_EACH_SITE(site) on_partner.on[site] = (FixedVector){0, 0, 0};
    bool is_in_range = false;
    for (long i = max_long(own.first, ahead - reach); i < min_long(own.end, ahead); i++) {
      is_in_range |= interact(&MOLECULE(i), seen, &on_partner, totals);
    }
    if (is_in_range) add_under_lock(partner, &on_partner);
  }
  for (long i = own.first; i < own.end; i++) {
    stretch_and_bend(&MOLECULE(i), totals);
    add_under_lock(&MOLECULE(i), &MOLECULE(i).gathered_by_owner);
  }
}

// Motion

// Leapfrog: velocities are half a step behind positions, so the kinetic energy is taken halfway through the kick.
static void move(Molecule *molecule, Totals *totals) {
  for (int site = 0; site < SITES; site++) {
    Vector force = from_fixed_vector(molecule->forces.on[site]);
    Vector halfway = add_scaled(molecule->velocities[site], TIME_STEP / 2 / MASSES[site], force);
    Vector velocity = add_scaled(molecule->velocities[site], TIME_STEP / MASSES[site], force);
    totals->energy += to_fixed(MASSES[site] / 2 * dot(halfway, halfway));
    accumulate(&totals->momentum, to_fixed_vector(scale(MASSES[site], velocity)));
    accumulate(&totals->torque, to_fixed_vector(cross(molecule->positions[site], force)));
    molecule->velocities[site] = velocity;
    molecule->positions[site] = add_scaled(molecule->positions[site], TIME_STEP, velocity);
  }
  molecule->forces = molecule->gathered_by_owner = (Forces){0};
}

// For worker 0, between the barrier that completes the totals and the next one.
static Totals take_shared_totals(void) {
  Totals totals = shared.totals;
  shared.totals = (Totals){0};
  return totals;
}

// A lost update to a force changes the momentum. A force computed from a stale position points slightly the wrong way,
// and so leaves a net torque.
static void audit_step(Worker *worker, Totals *reference, long step) {
  Totals totals = take_shared_totals();
  if (step == 0) reference->energy = totals.energy;
  Vector momentum_change = subtract(from_fixed_vector(totals.momentum), from_fixed_vector(reference->momentum));
  record_error(worker, MOMENTUM_CHANGE, length(momentum_change));
  record_error(worker, NET_TORQUE, length(from_fixed_vector(totals.torque)));
  record_error(worker, ENERGY_DRIFT, from_fixed(totals.energy - reference->energy) / (double)molecule_count);
  digest_word(worker, -1 - step, totals.energy);
}

static void compute(Worker *worker) {
  Range own = own_share(worker, molecule_count);
  Totals reference = worker->index == 0 ? take_shared_totals() : (Totals){0};
  for (long step = 0; step < steps; step++) {
    Totals totals = {0};
    if (own.first < own.end) sum_forces(own, &totals);
    wait_for_team();
    for (long i = own.first; i < own.end; i++) move(&MOLECULE(i), &totals);
    add_to_shared_totals(&totals);
    wait_for_team();
    if (worker->index == 0) audit_step(worker, &reference, step);
  }
}

// The conservation laws have been checked at every step, which leaves only the digest.
static void verify(Worker *worker) {
  Range own = own_share(worker, molecule_count);
  for (long i = own.first; i < own.end; i++) {
    for (int site = 0; site < SITES; site++) {
      digest_vector(worker, 2 * (i * SITES + site), MOLECULE(i).positions[site]);
      digest_vector(worker, 2 * (i * SITES + site) + 1, MOLECULE(i).velocities[site]);
    }
  }
}

static const Kernel WATER = {
    .usage.name = "water",
    .usage.summary = "All-pairs molecular dynamics of water.",
    .usage.size = {.meaning = "molecules", .default_value = 125, .least = 2, .most = 32768},
    .usage.default_steps = 3,
    .checks = {[MOMENTUM_CHANGE] = {"momentum change", 1e-8},
               [NET_TORQUE] = {"net torque", 1e-6},
               [ENERGY_DRIFT] = {"energy drift", 0.01}},
    .allocate = allocate,
    .initialise = initialise,
    .compute = compute,
    .verify = verify,
};

int main(int argc, char **argv) {
  return kernel_main(&WATER, argc, argv);
}
