/* The loop that lists its arrays, under random settings, with interruptions. Each step that it gives is checked against
 * a run that stores everything. The arguments are the number of cases, and the first seed. */
#include "check.h"

#include <math.h>
#include <revolver/loop.h>
#include <stdbool.h>

enum { NX = 9, NZ = 7, CELLS = NX * NZ, MARGIN = 2, MOST_STEPS = 50, MOST_PARTICLES = 40, MOST_SWEEPS = 3 };
static const char *const FOLDER = "loop-combinations";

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

static Case draw(void) {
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
    config->run_dir = FOLDER;
    config->commit_every = 10 + below(30);
  }
  return c;
}

static void check_record(const Case *c, revolver_loop_t *run, int shot) {
  const int t = (int)run->step;
  const int64_t distance = t - c->config.record_offset;
  CHECK((run->recorded != NULL) == (distance >= 0 && distance % c->config.record_every == 0));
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

static bool next(const Case *c, revolver_loop_t *run, Wave *wave, Sums *sums) {
  revolver_array particles = REVOLVER_STATE(wave->particles[0], MOST_PARTICLES, 3);
  revolver_array arrays[] = {REVOLVER_STATE(&wave->is_odd, 1),
                             c->has_particles ? revolver_used(particles, wave->count) : particles,
                             REVOLVER_STATE(wave->u, NX, NZ),
                             REVOLVER_STATE(&wave->time, 1),
                             REVOLVER_STATE(wave->u_old, NX, NZ),
                             REVOLVER_STATE(&wave->count, 1),
                             REVOLVER_DATA((char *)sums, sizeof *sums),
                             revolver_crop(REVOLVER_RECORD(wave->u, NX, NZ), MARGIN),
                             REVOLVER_RECORD(&wave->time, 1)};
  const size_t count = sizeof arrays / sizeof *arrays - (c->has_records ? 0 : 2);
  return revolver_loop_next(run, arrays, run->needed_roles ? count : 0);
}

enum Outcome { FINISHED, INTERRUPTED };

/* One attempt at a shot. It is interrupted after turns_left turns of the loop, if it has as many. */
typedef struct {
  Wave wave;
  Sums sums;
  int shot, taped, turns_left;
} Job;

static void reverse_step(const Case *c, revolver_loop_t *run, Job *job, int last) {
  const int t = (int)run->step;
  CHECK(job->sums.first_passes == c->steps && t == c->steps - 1 - job->sums.reversed);
  job->sums.reversed++;
  job->sums.turns += run->turning;
  if (c->has_records) {
    check_record(c, run, job->shot);
  } else {
    CHECK(c->config.reverse_needs == REVOLVER_NEEDS_STATE || job->taped == t);
    CHECK(memcmp(job->wave.u, history[t + 1], sizeof history[t]) == 0);
  }
  if (t == last && last > 0) {
    OK(revolver_loop_finish(run));
  }
}

static void forward_step(const Case *c, revolver_loop_t *run, Job *job) {
  const int t = (int)run->step;
  CHECK(memcmp(job->wave.u, history[t], sizeof history[t]) == 0);
  advance(&job->wave, t, c->has_particles);
  job->taped = run->taping ? t : -1;
  if (run->first_pass) {
    CHECK(t == job->sums.first_passes++);
  }
  if (t == c->steps - 1) {
    OK(revolver_loop_finish(run));
  }
}

/* Goes through the loop once, which ends with a reverse sweep. */
static enum Outcome run_loop(const Case *c, revolver_loop_t *run, Job *job, int last) {
  job->sums.reversed = job->sums.turns = 0;
  while (next(c, run, &job->wave, &job->sums)) {
    if (run->reversing) {
      reverse_step(c, run, job, last);
    } else {
      forward_step(c, run, job);
    }
    if (--job->turns_left == 0 && one_in(2)) {
      OK(revolver_loop_suspend(run));
    } else if (job->turns_left == 0) {
      OK(revolver_loop_cancel(run));
      return INTERRUPTED;
    }
  }
  if (run->status == REVOLVER_SUSPENDED) {
    return INTERRUPTED;
  }
  OK(run->status);
  CHECK(job->sums.reversed == c->steps - last && job->sums.turns == (c->steps > 0));
  return FINISHED;
}

/* Runs a shot from a fresh state, as a new process would. */
static enum Outcome run_shot(const Case *c, revolver_loop_t *run, int shot, int turns) {
  Job job = {.shot = shot, .taped = -1, .turns_left = turns};
  start_wave(&job.wave, shot);
  finished_sweeps = 0;
  for (uint64_t sweep = 0; sweep < c->config.reverse_sweeps; sweep++) {
    if (run_loop(c, run, &job, c->last_reversed[sweep]) == INTERRUPTED) {
      return INTERRUPTED;
    }
  }
  CHECK(finished_sweeps == (c->config.progress ? 1 + (int)c->config.reverse_sweeps : 0));
  return FINISHED;
}

static int loads, disk_writes, resumed;

static revolver_loop_t *new_loop(const Case *c) {
  revolver_loop_t *run = revolver_loop_new(&c->config, NULL);
  if (c->calibrates) {
    OK(revolver_loop_calibrate(run));
  }
  return run;
}

static void run_case(const Case *c) {
  revolver_loop_t *run = new_loop(c);
  for (int shot = 0; shot < c->shots; shot++) {
    store_everything(c, shot);
    for (int attempt = 0;; attempt++) {
      int turns = -1;
      if (c->config.run_dir) {
        OK(revolver_loop_set_run_key(run, shot ? "second" : "first"));
        turns = attempt < 2 ? 1 + below((2 + (int)c->config.reverse_sweeps) * c->steps + 1) : -1;
      }
      if (run_shot(c, run, shot, turns) == FINISHED) {
        break;
      }
      revolver_loop_free(run);
      run = new_loop(c);
      resumed++;
    }
    revolver_stats stats = {.struct_size = sizeof stats};
    OK(revolver_loop_get_stats(run, &stats));
    loads += stats.loads > 0;
    disk_writes += stats.disk_writes > 0;
    OK(revolver_loop_reset(run));
  }
  OK(revolver_loop_free(run));
}

static bool has_passed;

static void name_the_seed(void) {
  if (!has_passed) {
    fprintf(stderr, "  in the case with the seed %llu\n", (unsigned long long)seed);
  }
}

int main(int argc, char **argv) {
  const int cases = argc > 1 ? atoi(argv[1]) : 300;
  const uint64_t first = argc > 2 ? strtoull(argv[2], NULL, 10) : 1;
  CHECK(system("rm -rf loop-combinations && mkdir loop-combinations") == 0);
  atexit(name_the_seed);
  for (seed = first; seed < first + cases; seed++) {
    random_state = seed * 0x9e3779b97f4a7c15u;
    const Case c = draw();
    run_case(&c);
  }
  printf("%d cases: %d shots loaded states, %d used the disk, and %d were resumed\n", cases, loads, disk_writes,
         resumed);
  CHECK(cases < 100 || (loads > cases / 2 && disk_writes > cases / 20 && resumed > cases / 20));
  has_passed = true;
  return system("rm -r loop-combinations") != 0;
}
