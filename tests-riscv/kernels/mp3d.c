// Rarefied flow past a plate in a wind tunnel, by direct simulation Monte Carlo. Each step moves the particles, counts
// them in the cells of space, and lets one pair in each cell collide.
//
// Sharing: migratory. A particle has a fixed owner but goes anywhere, so every worker reads and then writes every cell.
// A collision takes both its particles to the cell's worker and back.
//
// Lengths and speeds are integers, and a cell's pair is the two with the highest tickets, so no order of arrival matters.
#include "common/kernel.h"

enum { ENERGY, POPULATION };
enum { SEED_POSITION = 1, SEED_VELOCITY, SEED_TICKET };
enum { X, Y, Z, AXES };

enum { CELL_LENGTH = 1 << 16, THERMAL_SPEED = CELL_LENGTH / 4, STREAM_SPEED = CELL_LENGTH / 2, PARTICLES_PER_CELL = 4 };

typedef struct {
  int32_t position[AXES], velocity[AXES];
  int32_t collisions, unused;
} Particle;

typedef struct {
  // The highest two of this step's tickets, or 0. A ticket's low half is its particle.
  uint64_t tickets[2];
  long population;
  long momentum[AXES];
} Cell;

static long particle_count, steps, side, cell_count;
static Particle *particles;
static Cell *cells;
static Lock *locks; // One for each cell.

// The tunnel is `2 * side` cells long, and closes on itself.
static long cells_along(int axis) {
  return axis == X ? 2 * side : side;
}

static void allocate(const Options *options) {
  particle_count = options->size;
  steps = options->steps;
  for (side = 2; 2 * (side + 1) * (side + 1) * (side + 1) * PARTICLES_PER_CELL <= particle_count;) side++;
  cell_count = 2 * side * side * side;
  particles = allocate_array(particle_count, sizeof *particles);
  cells = allocate_array(cell_count, sizeof *cells);
  locks = allocate_array(cell_count, sizeof *locks);
}

static int32_t first_velocity(long particle, int axis) {
  return (int32_t)(THERMAL_SPEED * random_signed(SEED_VELOCITY, AXES * particle + axis)) + (axis == X) * STREAM_SPEED;
}

static void initialise(Worker *worker) {
  Range share = own_share(worker, particle_count);
  for (long i = share.first; i < share.end; i++) {
    for (int axis = 0; axis < AXES; axis++) {
      uint64_t length = (uint64_t)cells_along(axis) * CELL_LENGTH;
      particles[i].position[axis] = (int32_t)(random_bits(SEED_POSITION, AXES * i + axis) % length);
      particles[i].velocity[axis] = first_velocity(i, axis);
    }
  }
}

static void reflect(Particle *particle, int axis, long wall) {
  particle->position[axis] = (int32_t)(2 * wall - 1 - particle->position[axis]);
  particle->velocity[axis] = -particle->velocity[axis];
}

// The plate stands across the middle of the tunnel, and is half as high. Returns the particle's cell.
static long move(Particle *particle) {
  const long width = side * CELL_LENGTH;
  int32_t *position = particle->position;
  bool was_upstream = position[X] < width;
  for (int axis = 0; axis < AXES; axis++) position[axis] += particle->velocity[axis];
  for (int axis = Y; axis <= Z; axis++) {
    if (position[axis] < 0) reflect(particle, axis, 0);
    else if (position[axis] >= width) reflect(particle, axis, width);
  }
  if (was_upstream != (position[X] < width) && position[Y] < width / 2) reflect(particle, X, width);
  position[X] = (int32_t)((position[X] + 2 * width) % (2 * width));
  return (position[X] / CELL_LENGTH * side + position[Y] / CELL_LENGTH) * side + position[Z] / CELL_LENGTH;
}

static void enter(long index, const Particle *particle, uint64_t ticket) {
  Cell *cell = &cells[index];
  lock_acquire(&locks[index]);
  cell->population++;
  for (int axis = 0; axis < AXES; axis++) cell->momentum[axis] += particle->velocity[axis];
  if (ticket > cell->tickets[0]) {
    cell->tickets[1] = cell->tickets[0];
    cell->tickets[0] = ticket;
  } else if (ticket > cell->tickets[1]) {
    cell->tickets[1] = ticket;
  }
  lock_release(&locks[index]);
}

// Equal hard spheres that meet along an axis exchange their speeds along it.
static void collide(Cell *cell) {
  if (cell->tickets[1] != 0) {
    Particle *first = &particles[(uint32_t)cell->tickets[0]], *second = &particles[(uint32_t)cell->tickets[1]];
    int axis = (int)((cell->tickets[0] >> 32) % AXES);
    int32_t speed = first->velocity[axis];
    first->velocity[axis] = second->velocity[axis];
    second->velocity[axis] = speed;
    first->collisions++;
    second->collisions++;
  }
  cell->tickets[0] = cell->tickets[1] = 0;
}

static void compute(Worker *worker) {
  Range own = own_share(worker, particle_count), own_cells = own_share(worker, cell_count);
  for (long step = 0; step < steps; step++) {
    for (long i = own.first; i < own.end; i++) {
      uint64_t ticket = (random_bits(SEED_TICKET, step * particle_count + i) | 1) << 32 | (uint64_t)i;
      enter(move(&particles[i]), &particles[i], ticket);
    }
    wait_for_team();
    for (long i = own_cells.first; i < own_cells.end; i++) collide(&cells[i]);
    wait_for_team();
  }
}

// Walls and collisions keep the energy exactly, and every step counts every particle once.
static void verify(Worker *worker) {
  Range own = own_share(worker, particle_count), own_cells = own_share(worker, cell_count);
  long energy_change = 0, population = 0;
  for (long i = own.first; i < own.end; i++) {
    for (int axis = 0; axis < AXES; axis++) {
      long now = particles[i].velocity[axis], before = first_velocity(i, axis);
      energy_change += now * now - before * before;
      digest_word(worker, AXES * i + axis, (uint64_t)now << 32 ^ (uint64_t)(particles[i].position[axis] + particles[i].collisions));
    }
  }
  for (long i = own_cells.first; i < own_cells.end; i++) {
    population += cells[i].population;
    digest_word(worker, -1 - i, (uint64_t)(cells[i].momentum[X] + 3 * cells[i].momentum[Y] + 5 * cells[i].momentum[Z]));
  }
  record_error(worker, ENERGY, (double)(long)team_sum(worker, (uint64_t)energy_change));
  record_error(worker, POPULATION, (double)((long)team_sum(worker, (uint64_t)population) - steps * particle_count));
}

static const Kernel MP3D = {
    .usage.name = "mp3d",
    .usage.summary = "Particles of a rarefied gas in a wind tunnel.",
    .usage.size = {.meaning = "particles", .default_value = 10000, .least = 2, .most = 1L << 22},
    .usage.default_steps = 5,
    .checks = {[ENERGY] = {"change of energy", 0}, [POPULATION] = {"particles miscounted", 0}},
    .allocate = allocate,
    .initialise = initialise,
    .compute = compute,
    .verify = verify,
};

int main(int argc, char **argv) {
  return kernel_main(&MP3D, argc, argv);
}
