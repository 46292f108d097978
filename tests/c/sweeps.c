/* Several reverse sweeps, sweeps that end early, and runs of unknown length.
 *
 *   test-sweeps [FOLDER]
 *
 * With an argument, it makes a run folder like the sample of format 3 instead. */
#include "check.h"

enum { SWEEPS = 3, NEVER = -1 };

/* `app` comes first, so that the callbacks of check.h can take this as their context. */
typedef struct {
  App app;
  /* reverse ends its sweep once it has undone this step. */
  int64_t last_step;
  /* It suspends this handle in its call with this number. */
  revolver_t *handle;
  int calls_to_suspension;
} Sweeping;

static int reverse_to_last_step(void *context, revolver_span *span) {
  Sweeping *sweeping = context;
  revolver_span rest = *span;
  if (span->t_start <= sweeping->last_step) {
    span->finished = 1;
    span->t_start = sweeping->last_step;
    rest.records = rest.records ? (uint64_t *)rest.records + (span->t_start - rest.t_start) : NULL;
    rest.t_start = span->t_start;
  }
  if (--sweeping->calls_to_suspension == 0) {
    OK(revolver_suspend(sweeping->handle));
  }
  return reverse(context, &rest);
}

static int save_gradient(void *context, int64_t step, void *dst, size_t bytes) {
  (void)step;
  memcpy(dst, &((App *)context)->gradient, bytes);
  return 0;
}

static int load_gradient(void *context, int64_t step, const void *src, size_t bytes) {
  (void)step;
  memcpy(&((App *)context)->gradient, src, bytes);
  return 0;
}

static revolver_config config_of(Sweeping *sweeping, int32_t contract, uint64_t states) {
  *sweeping = (Sweeping){.last_step = NEVER};
  revolver_config config = configure(&sweeping->app, contract);
  config.reverse = reverse_to_last_step;
  config.ram_checkpoints = states;
  return config;
}

/* With every step stored. */
static uint64_t gradient_from(uint64_t seed, int64_t last_step) {
  App app = {.gradient = seed};
  uint64_t records[STEPS];
  revolver_span all = {.t_end = STEPS, .records = records};
  forward(&app, &all);
  revolver_span undone = {.t_start = last_step, .t_end = STEPS, .records = records + last_step};
  reverse(&app, &undone);
  return app.gradient;
}

static revolver_stats stats_of(const revolver_t *handle) {
  revolver_stats stats = {.struct_size = sizeof stats};
  OK(revolver_get_stats(handle, &stats));
  return stats;
}

/* Runs all sweeps, each from a seed of its own, and returns the forward steps. */
static uint64_t run_sweeps(const revolver_config *config) {
  App *app = config->context;
  revolver_t *handle;
  OK(revolver_new(config, &handle));
  OK(revolver_forward(handle));
  for (uint64_t seed = 0; seed < config->reverse_sweeps; seed++) {
    app->gradient = seed;
    OK(revolver_reverse(handle));
    CHECK(app->gradient == gradient_from(seed, 0));
  }
  FAILS(revolver_reverse(handle), ORDER, "raise reverse_sweeps");
  uint64_t steps = stats_of(handle).forward_steps;
  revolver_free(handle);
  return steps;
}

static uint64_t steps_of(int32_t contract, int64_t length, uint64_t states, uint64_t sweeps) {
  Sweeping sweeping;
  revolver_config config = config_of(&sweeping, contract, states);
  config.steps = length;
  config.reverse_sweeps = sweeps;
  return run_sweeps(&config);
}

static void test_sweeps_beat_running_again(int32_t contract, int64_t length) {
  uint64_t taped = contract == REVOLVER_NEEDS_TAPE ? SWEEPS * STEPS : 0;
  CHECK(steps_of(contract, length, STEPS, SWEEPS) <= STEPS + taped);
  CHECK(steps_of(contract, length, 6, SWEEPS) < SWEEPS * steps_of(contract, length, 6, 1));
}

static void test_early_end(int32_t contract) {
  Sweeping sweeping;
  revolver_config config = config_of(&sweeping, contract, 3);
  config.run_dir = "run-early";
  config.data_bytes = sizeof sweeping.app.gradient;
  config.save_data = save_gradient;
  config.load_data = load_gradient;
  revolver_prediction whole = {.struct_size = sizeof whole};
  OK(revolver_predict(&config, &whole));
  revolver_t *handle;
  OK(revolver_new(&config, &handle));
  const int64_t last_steps[] = {STEPS - 1, 25, 0};
  for (int shot = 0; shot < 3; shot++) {
    sweeping.app = (App){0};
    sweeping.last_step = last_steps[shot];
    OK(revolver_forward(handle));
    OK(revolver_reverse(handle));
    CHECK(sweeping.app.gradient == gradient_from(0, sweeping.last_step));
    revolver_stats stats = stats_of(handle);
    CHECK(stats.reverse_steps == (uint64_t)(STEPS - sweeping.last_step));
    CHECK(shot != 0 || stats.forward_steps == STEPS);
    CHECK((stats.forward_steps == whole.forward_steps) == (sweeping.last_step == 0));
    OK(revolver_reset(handle));
  }
  revolver_free(handle);
}

static int finish_outside(void *context, revolver_span *span) {
  (void)context;
  span->finished = 1;
  span->t_start = -5;
  return 0;
}

static void test_refusals(void) {
  Sweeping sweeping;
  revolver_config config = config_of(&sweeping, REVOLVER_NEEDS_RECORDS, 3);
  config.reverse = finish_outside;
  FAILS(run(&config, NULL), INVALID, "reverse finished at step -5, outside its span");
  config.reverse_sweeps = UINT64_MAX;
  FAILS(run(&config, NULL), INVALID, "reverse_sweeps is");
  config.reverse_sweeps = UINT64_C(1) << 40;
  revolver_prediction prediction = {.struct_size = sizeof prediction};
  FAILS(revolver_predict(&config, &prediction), INVALID, "in all sweeps together");
}

/* A schedule alone gives DONE after each sweep, and lets one end early. */
static void test_schedule_alone(void) {
  Sweeping sweeping;
  revolver_config config = config_of(&sweeping, REVOLVER_NEEDS_RECORDS, STEPS);
  config.reverse_sweeps = SWEEPS;
  revolver_schedule_t *schedule;
  revolver_action action;
  OK(revolver_schedule_new(&config, &schedule));
  do {
    OK(revolver_schedule_next(schedule, &action));
  } while (action.kind != REVOLVER_ACTION_TURN);
  for (int sweep = 0; sweep < SWEEPS; sweep++) {
    OK(revolver_schedule_next(schedule, &action));
    CHECK(action.kind == REVOLVER_ACTION_REVERSE && action.span.t_start == 0 && action.span.t_end == STEPS);
    CHECK(action.release == (sweep == SWEEPS - 1));
    if (sweep == 0) {
      OK(revolver_schedule_finish(schedule, 7));
    }
    OK(revolver_schedule_next(schedule, &action));
    CHECK(action.kind == REVOLVER_ACTION_DONE);
  }
  revolver_schedule_free(schedule);
}

/* The sample's first sweep ended early, its second is whole, and its third was suspended. */
static revolver_status run_like_the_sample(const char *run_dir, uint64_t sweeps, uint64_t states, int suspending_call,
                                           revolver_stats *stats) {
  Sweeping sweeping;
  revolver_config config = config_of(&sweeping, REVOLVER_NEEDS_STATE, states);
  config.reverse_sweeps = sweeps;
  config.run_dir = run_dir;
  config.commit_every = 1000;
  config.data_bytes = sizeof sweeping.app.gradient;
  config.save_data = save_gradient;
  config.load_data = load_gradient;
  revolver_status status = revolver_new(&config, &sweeping.handle);
  if (status != REVOLVER_OK) {
    return status;
  }
  OK(revolver_forward(sweeping.handle));
  for (uint64_t seed = 0; seed < sweeps && status == REVOLVER_OK; seed++) {
    sweeping.app.gradient = seed;
    sweeping.last_step = seed == 0 ? 30 : NEVER;
    sweeping.calls_to_suspension = seed == 2 ? suspending_call : 0;
    status = revolver_reverse(sweeping.handle);
    CHECK(status != REVOLVER_OK || sweeping.app.gradient == gradient_from(seed, seed == 0 ? 30 : 0));
  }
  *stats = stats_of(sweeping.handle);
  revolver_free(sweeping.handle);
  return status;
}

static void test_sample_of_format_3(void) {
  revolver_stats stats;
  for (uint64_t states = 4; states <= 8; states += 4) {
    CHECK(system("rm -rf run-3 && cp -r ../tests/data/format-3 run-3") == 0);
    FAILS(run_like_the_sample("run-3", 1, states, 0, &stats), RESUME, "reverse_sweeps is 3");
    OK(run_like_the_sample("run-3", SWEEPS, states, 0, &stats));
    CHECK(stats.reverse_steps == STEPS - 15);
  }
}

int main(int argc, char **argv) {
  if (argc > 1) {
    revolver_stats stats;
    return run_like_the_sample(argv[1], SWEEPS, 8, 15, &stats) != REVOLVER_SUSPENDED;
  }
  for (int32_t contract = REVOLVER_NEEDS_TAPE; contract <= REVOLVER_NEEDS_RECORDS; contract++) {
    test_sweeps_beat_running_again(contract, STEPS);
    test_sweeps_beat_running_again(contract, REVOLVER_STEPS_UNKNOWN);
    test_early_end(contract);
  }
  CHECK(steps_of(REVOLVER_NEEDS_RECORDS, REVOLVER_STEPS_UNKNOWN, STEPS, 1) == STEPS);
  test_refusals();
  test_schedule_alone();
  test_sample_of_format_3();
  return 0;
}
