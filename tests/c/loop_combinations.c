/* The loop that lists its arrays, under random settings, with interruptions. Each step that it gives is checked against
 * a run that stores everything. The arguments are the number of cases, and the first seed. */
#include "loop_cases.h"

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
    check_record(c, run, job->shot, t);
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

static void run_case(Case drawn) {
  const Case *c = &drawn;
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

int main(int argc, char **argv) {
  const int cases = run_cases(argc, argv, run_case, "loop-combinations");
  printf("%d cases: %d shots loaded states, %d used the disk, and %d were resumed\n", cases, loads, disk_writes,
         resumed);
  CHECK(cases < 100 || (loads > cases / 2 && disk_writes > cases / 20 && resumed > cases / 20));
  return 0;
}
