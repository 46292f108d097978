/* Keep and recall under random settings, in one job and in two, with interruptions. Each record or state that is
 * recalled is checked against a run that stores everything. The arguments are the number of cases, and the first seed.
 */
#include "loop_cases.h"

#define FOLDER "keep-combinations"

/* How a program uses keep and recall. */
typedef struct {
  bool is_store, follows_pointers, skips_steps, recalls_last, has_data, hands_over;
  int first_step;
} Habits;

enum Kind { WHOLE, FORWARD, ADJOINT };

/* One process's attempt at a shot. It is interrupted after turns_left turns of its loops, if they have as many. */
typedef struct {
  const Case *c;
  Habits habits;
  revolver_loop_t *run;
  Wave wave;
  Sums sums;
  int shot, turns_left;
} Job;

static int stores, loads, disk_writes, resumed, handed_over;

/* Registers what a step moves. */
static void register_moving(Job *job) {
  Wave *wave = &job->wave;
  const bool follows = job->habits.follows_pointers;
  const revolver_array record = revolver_crop(REVOLVER_RECORD(wave->u, NX, NZ), MARGIN);
  if (job->c->has_records) {
    OK(revolver_register(job->run, "u", revolver_follow(follows ? &wave->u : NULL, record)));
    OK(revolver_register(job->run, "time", REVOLVER_RECORD(&wave->time, 1)));
  }
  if (job->habits.is_store) {
    return;
  }
  const revolver_array particles = REVOLVER_STATE(wave->particles[0], MOST_PARTICLES, 3);
  OK(revolver_register(job->run, "particles",
                       job->c->has_particles ? revolver_used(particles, wave->count) : particles));
  OK(revolver_register(job->run, "u", revolver_follow(follows ? &wave->u : NULL, REVOLVER_STATE(wave->u, NX, NZ))));
  OK(revolver_register(job->run, "u_old",
                       revolver_follow(follows ? &wave->u_old : NULL, REVOLVER_STATE(wave->u_old, NX, NZ))));
}

static void step(void *context, int64_t numbered) {
  Job *job = context;
  const int t = (int)numbered - job->habits.first_step;
  CHECK(memcmp(job->wave.u, history[t], sizeof history[t]) == 0);
  advance(&job->wave, t, job->c->has_particles);
  if (!job->habits.follows_pointers || job->c->has_particles || job->habits.skips_steps) {
    register_moving(job);
  }
}

static void register_arrays(Job *job, enum Kind kind) {
  OK(revolver_loop_count_from(job->run, job->habits.first_step));
  register_moving(job);
  if (!job->habits.is_store) {
    OK(revolver_register(job->run, "is_odd", REVOLVER_STATE(&job->wave.is_odd, 1)));
    OK(revolver_register(job->run, "time", REVOLVER_STATE(&job->wave.time, 1)));
    OK(revolver_register(job->run, "count", REVOLVER_STATE(&job->wave.count, 1)));
    OK(revolver_loop_set_step(job->run, step, job));
  }
  if (job->habits.has_data && kind != ADJOINT) {
    OK(revolver_register(job->run, "first passes", REVOLVER_DATA(&job->sums.first_passes, 1)));
  }
  if (job->habits.has_data && kind != FORWARD) {
    OK(revolver_register(job->run, "reversed", REVOLVER_DATA(&job->sums.reversed, 1)));
  }
}

/* Counts a turn of a loop, and says whether the job goes on. */
static bool goes_on(Job *job) {
  if (job->run->status == REVOLVER_SUSPENDED) {
    return false;
  }
  OK(job->run->status);
  if (--job->turns_left == 0 && one_in(2)) {
    OK(revolver_loop_suspend(job->run));
  } else if (job->turns_left == 0) {
    OK(revolver_loop_cancel(job->run));
    return false;
  }
  return true;
}

static bool forward_loop(Job *job) {
  const Case *c = job->c;
  const Habits *habits = &job->habits;
  const bool begins = !habits->is_store || habits->has_data;
  const int start = begins ? (int)revolver_loop_begin(job->run) - habits->first_step : 0;
  if (!goes_on(job)) {
    return false;
  }
  for (int t = start; t < c->steps; t++) {
    step(job, t + habits->first_step);
    job->sums.first_passes++;
    /* A run of unknown length has as many steps as are kept. */
    const bool is_needed = has_record(c, t) || t == 0 || (c->config.steps < 0 && t == c->steps - 1);
    if (is_needed || !habits->is_store || !habits->skips_steps) {
      revolver_loop_keep(job->run, t + habits->first_step);
    }
    if (!goes_on(job)) {
      return false;
    }
  }
  /* Steps after the last keep are not committed, and a resumed job without data has no count. */
  CHECK(job->sums.first_passes == c->steps || (start > 0 && (!habits->has_data || habits->skips_steps)));
  return true;
}

static bool reverse_loop(Job *job, int last) {
  const Case *c = job->c;
  const Habits *habits = &job->habits;
  job->sums.reversed = 0;
  const int start = habits->has_data ? (int)revolver_loop_turn(job->run) - habits->first_step : c->steps - 1;
  for (int t = start; t >= last; t--) {
    job->sums.reversed += habits->recalls_last;
    if (!habits->skips_steps || has_record(c, t) || !c->has_records || t == c->steps - 1 || t == last) {
      revolver_loop_recall(job->run, t + habits->first_step);
      if (!goes_on(job)) {
        return false;
      }
      if (c->has_records) {
        check_record(c, job->run, job->shot, t);
      } else {
        CHECK(memcmp(job->wave.u, history[t + 1], sizeof history[t]) == 0);
      }
    }
    job->sums.reversed += !habits->recalls_last;
  }
  if (habits->has_data || last > 0 || c->steps == 1 || one_in(2)) {
    revolver_loop_finish(job->run);
  }
  if (job->run->status == REVOLVER_SUSPENDED) {
    return false;
  }
  OK(job->run->status);
  CHECK(job->sums.reversed == c->steps - last);
  return true;
}

/* Runs a job from a fresh state, as a new process would, and says whether it has come to its end. */
static bool run_job(Job *job, enum Kind kind) {
  const Case *c = job->c;
  start_wave(&job->wave, job->shot);
  job->sums = (Sums){0};
  finished_sweeps = 0;
  register_arrays(job, kind);
  if (kind != ADJOINT && !forward_loop(job)) {
    return false;
  }
  if (kind == FORWARD) {
    const revolver_status status = revolver_loop_hand_over(job->run);
    CHECK(status == REVOLVER_OK || status == REVOLVER_SUSPENDED);
    return status == REVOLVER_OK;
  }
  for (uint64_t sweep = 0; sweep < c->config.reverse_sweeps; sweep++) {
    if (!reverse_loop(job, c->last_reversed[sweep])) {
      return false;
    }
  }
  revolver_stats stats = {.struct_size = sizeof stats};
  OK(revolver_loop_get_stats(job->run, &stats));
  CHECK(!job->habits.is_store || stats.forward_steps <= (uint64_t)c->steps);
  loads += stats.loads > 1;
  disk_writes += stats.disk_writes > 0;
  return true;
}

/* Each process may have another budget. */
static void start_process(Job *job) {
  revolver_config config = job->c->config;
  const revolver_status status = revolver_loop_free(job->run);
  CHECK(status == REVOLVER_OK || status == REVOLVER_SUSPENDED);
  if (job->habits.is_store) {
    config.ram_checkpoints = 0;
    config.ram_bytes = config.disk_dir ? 1200 + below(3000) : 20000 * below(2);
  }
  job->run = revolver_loop_new(&config, NULL);
  if (job->c->calibrates) {
    OK(revolver_loop_calibrate(job->run));
  }
}

static void run_to_the_end(Job *job, enum Kind kind) {
  const Case *c = job->c;
  for (int attempt = 0;; attempt++) {
    job->turns_left = -1;
    if (c->config.run_dir) {
      OK(revolver_loop_set_run_key(job->run, job->shot ? "second" : "first"));
      job->turns_left = attempt < 2 ? 1 + below((1 + (int)c->config.reverse_sweeps) * c->steps + 1) : -1;
    }
    if (run_job(job, kind)) {
      return;
    }
    start_process(job);
    resumed++;
  }
}

static Habits draw_habits(Case *c) {
  revolver_config *config = &c->config;
  Habits habits = {.is_store = c->has_records && one_in(2),
                   .follows_pointers = one_in(2),
                   .skips_steps = one_in(3),
                   .recalls_last = one_in(2),
                   .first_step = below(2)};
  if (!config->run_dir && one_in(5)) {
    config->run_dir = FOLDER;
  }
  habits.has_data = config->run_dir && !one_in(3);
  habits.hands_over = config->run_dir && one_in(2);
  c->calibrates &= !habits.is_store;
  stores += habits.is_store;
  return habits;
}

static void run_case(Case c) {
  if (c.steps == 0) {
    return;
  }
  Job job = {.c = &c, .habits = draw_habits(&c)};
  start_process(&job);
  for (job.shot = 0; job.shot < c.shots; job.shot++) {
    store_everything(&c, job.shot);
    if (!job.habits.hands_over) {
      run_to_the_end(&job, WHOLE);
      OK(revolver_loop_reset(job.run));
      CHECK(finished_sweeps == (c.config.progress ? 1 + (int)c.config.reverse_sweeps : 0));
      continue;
    }
    run_to_the_end(&job, FORWARD);
    for (int again = 0; again < 2; again++) {
      start_process(&job);
      run_to_the_end(&job, ADJOINT);
    }
    OK(revolver_loop_free(job.run));
    job.run = NULL;
    CHECK(system("rm -r " FOLDER) == 0);
    start_process(&job);
    handed_over++;
  }
  OK(revolver_loop_free(job.run));
}

int main(int argc, char **argv) {
  const int cases = run_cases(argc, argv, run_case, FOLDER);
  printf("%d cases: %d were stores, %d jobs loaded states, %d used the disk, %d were resumed, and %d handed over\n",
         cases, stores, loads, disk_writes, resumed, handed_over);
  CHECK(cases < 100 || (stores > cases / 5 && loads > cases / 3 && disk_writes > cases / 20));
  CHECK(cases < 100 || (resumed > cases / 10 && handed_over > cases / 20));
  return 0;
}
