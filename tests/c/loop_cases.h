/* What the random tests of the loops share: a small wave, the run that stores it whole, and the draw of settings. */
#include "check.h"

#include <math.h>
#include <revolver/loop.h>
#include <stdbool.h>

enum { NX = 9, NZ = 7, CELLS = NX * NZ, MARGIN = 2, MOST_STEPS = 50, MOST_PARTICLES = 40, MOST_SWEEPS = 3 };

static uint64_t seed, random_state;

static int below(int limit) {
  random_state = random_state * 6364136223846793005u + 1442695040888963407u;
  return (int)((random_state >> 33) % (uint64_t)limit);
}

static bool one_in(int count) {
  return below(count) == 0;
}

typedef struct {
  revolver_config config;
  int steps, shots;
  /* The last step that each reverse sweep undoes. */
  int last_reversed[MOST_SWEEPS];
  bool has_records, has_particles, calibrates;
} Case;

/* The state, with two time levels whose pointers are swapped. */
typedef struct {
  float levels[2][CELLS];
  float *u, *u_old;
  double time;
  bool is_odd;
  int count;
  int16_t particles[MOST_PARTICLES][3];
} Wave;

/* What the sweeps accumulate. A step that is missed or repeated leaves it wrong. */
typedef struct {
  int first_passes, reversed, turns;
} Sums;

static void start_wave(Wave *wave, int shot) {
  memset(wave, 0, sizeof *wave);
  wave->u = wave->levels[0];
  wave->u_old = wave->levels[1];
  wave->time = shot;
  wave->count = MOST_PARTICLES;
  memset(wave->particles, 1, sizeof wave->particles);
}

static void advance(Wave *wave, int t, bool has_particles) {
  wave->time += 0.25;
  wave->is_odd = !wave->is_odd;
  int push = wave->is_odd;
  if (has_particles) {
    int count = t % 11 < 2 ? MOST_PARTICLES : t % 3;
    for (int i = 0; i < wave->count; i++) {
      push += wave->particles[i][i % 3];
    }
    for (int i = 0; i < 3 * count; i++) {
      wave->particles[i / 3][i % 3] = (int16_t)((push + i) % 100);
    }
    wave->count = count;
  }
  float *next = wave->u_old;
  for (int i = 0; i < CELLS; i++) {
    next[i] = sinf(wave->u[(i + 1) % CELLS] - next[i] + (float)wave->time + 0.01f * (float)(i + push));
  }
  wave->u_old = wave->u;
  wave->u = next;
}

/* The wavefield of each state. */
static float history[MOST_STEPS + 1][CELLS];

static void store_everything(const Case *c, int shot) {
  Wave wave;
  start_wave(&wave, shot);
  for (int t = 0; t <= c->steps; t++) {
    memcpy(history[t], wave.u, sizeof history[t]);
    advance(&wave, t, c->has_particles);
  }
}

static int alone(void *context, uint64_t *value) {
  (void)context;
  (void)value;
  return 0;
}

static int finished_sweeps;

static int count_sweeps(void *context, const revolver_progress *progress) {
  (void)context;
  finished_sweeps += progress->finished;
  return 0;
}

static Case draw(const char *folder) {
  Case c = {.config = {.struct_size = sizeof(revolver_config), .ignore_environment = 1}};
  revolver_config *config = &c.config;
  c.steps = below(MOST_STEPS + 1);
  c.shots = 1 + one_in(3);
  c.has_records = !one_in(3);
  c.has_particles = one_in(3);
  c.calibrates = one_in(c.has_particles ? 15 : 60);
  config->steps = c.steps > 0 && one_in(4) ? REVOLVER_STEPS_UNKNOWN : c.steps;
  config->ram_checkpoints = 3 + below(6);
  config->verify = one_in(4);
  config->reverse_sweeps = one_in(3) ? 2 + below(MOST_SWEEPS - 1) : 1;
  for (int sweep = 0; sweep < MOST_SWEEPS; sweep++) {
    c.last_reversed[sweep] = c.steps > 0 && one_in(4) ? below(c.steps) : 0;
  }
  if (config->steps > 0 && one_in(4)) {
    static double costs[MOST_STEPS];
    for (int t = 0; t < c.steps; t++) {
      costs[t] = 1 + below(9);
    }
    config->step_costs = costs;
    config->step_cost_count = c.steps;
  }
  config->compression = one_in(3) ? REVOLVER_COMPRESSION_LZ4 + below(2) : REVOLVER_COMPRESSION_NONE;
  if (c.has_records) {
    config->record_every = one_in(3) ? 2 + below(3) : 1;
    config->record_offset = one_in(3) ? below(c.steps + 3) : 0;
    config->record_tolerance = one_in(3) ? 1e-3 : 0;
  } else {
    config->reverse_needs = one_in(2) ? REVOLVER_NEEDS_STATE : REVOLVER_NEEDS_TAPE;
  }
  if (one_in(3) && !c.calibrates) {
    config->disk_dir = ".";
    config->disk_write_cost = config->disk_read_cost = 0.5;
  }
  if (one_in(4)) {
    config->lockstep = 1;
    config->max_over_ranks = alone;
  }
  if (one_in(4)) {
    config->progress = count_sweeps;
    config->progress_every = 1 + below(6);
  }
  if (one_in(6)) {
    config->run_dir = folder;
    config->commit_every = 10 + below(30);
  }
  return c;
}

static bool has_record(const Case *c, int t) {
  const int64_t distance = t - c->config.record_offset;
  return c->has_records && distance >= 0 && distance % c->config.record_every == 0;
}

/* The record of step t is the inner part of the wavefield, and then the time. */
static void check_record(const Case *c, revolver_loop_t *run, int shot, int t) {
  CHECK((run->recorded != NULL) == has_record(c, t));
  if (!run->recorded) {
    return;
  }
  const float *value = run->recorded;
  for (int x = MARGIN; x < NX - MARGIN; x++) {
    for (int z = MARGIN; z < NZ - MARGIN; z++) {
      CHECK(fabsf(*value++ - history[t + 1][x * NZ + z]) <= c->config.record_tolerance);
    }
  }
  CHECK(*(const double *)revolver_loop_recorded(run, 1) == shot + 0.25 * (t + 1));
}

static bool has_passed;

static void name_the_seed(void) {
  if (!has_passed) {
    fprintf(stderr, "  in the case with the seed %llu\n", (unsigned long long)seed);
  }
}

/* Runs the cases that the arguments ask for: their number, and the first seed. It returns that number. */
static int run_cases(int argc, char **argv, void (*run_case)(Case), const char *folder) {
  const int cases = argc > 1 ? atoi(argv[1]) : 300;
  const uint64_t first = argc > 2 ? strtoull(argv[2], NULL, 10) : 1;
  char command[100];
  snprintf(command, sizeof command, "rm -rf %s", folder);
  CHECK(system(command) == 0);
  atexit(name_the_seed);
  for (seed = first; seed < first + cases; seed++) {
    random_state = seed * 0x9e3779b97f4a7c15u;
    run_case(draw(folder));
  }
  has_passed = true;
  CHECK(system(command) == 0);
  return cases;
}
