/* Keep and recall: the mistakes that they refuse, and what a store takes. keep_combinations.c tries the settings. */
#include "loop_errors.h"

#include <math.h>

enum { LENGTH = 300, FIELD_BYTES = LENGTH * sizeof(float) };

/* A wave that spreads from one point. Its levels are swapped, and with three they rotate. */
typedef struct {
  float buffers[3][LENGTH];
  float *u, *u_old, *spare;
  /* It is a fixed array, from which the records can be taken. */
  float curvature[LENGTH];
  bool rotates_three, damps_both;
  /* The loop on which a step calls keep, or NULL. */
  revolver_loop_t *keeper;
} Wave;

static Wave wave;
static float history[STEPS][LENGTH];

static void start_wave(void) {
  memset(&wave, 0, sizeof wave);
  wave.u = wave.buffers[0];
  wave.u_old = wave.buffers[1];
  wave.spare = wave.buffers[2];
}

static void step(void *context, int64_t t) {
  (void)context;
  float *next = wave.rotates_three ? wave.spare : wave.u_old;
  for (int i = 1; i < LENGTH - 1; i++) {
    wave.curvature[i] = wave.u[i - 1] - 2 * wave.u[i] + wave.u[i + 1];
    next[i] = 2 * wave.u[i] - wave.u_old[i] + 0.9f * wave.curvature[i];
  }
  next[LENGTH / 2] += sinf(0.3f * (float)t + 1);
  for (int i = 0; i < LENGTH && wave.damps_both; i++) {
    next[i] *= 0.99f;
    wave.u[i] *= 0.99f;
  }
  wave.spare = wave.u_old;
  wave.u_old = wave.u;
  wave.u = next;
  if (wave.keeper) {
    OK(revolver_loop_keep(wave.keeper, t));
  }
}

static void forward_loop(revolver_loop_t *run) {
  for (int t = 0; t < STEPS; t++) {
    step(NULL, t);
    memcpy(history[t], wave.u, FIELD_BYTES);
    if (!wave.keeper) {
      revolver_loop_keep(run, t);
    }
  }
}

/* Says whether every record is the wavefield of the forward loop. */
static bool reverse_loop(revolver_loop_t *run) {
  bool is_right = true;
  for (int t = STEPS - 1; t >= 0; t--) {
    const float *past = revolver_loop_recall(run, t);
    is_right &= past && memcmp(past, history[t], FIELD_BYTES) == 0;
  }
  return is_right;
}

static revolver_loop_t *new_store(revolver_config config) {
  start_wave();
  revolver_loop_t *run = new_loop(config);
  revolver_register(run, "u", revolver_follow(&wave.u, REVOLVER_RECORD(wave.u, LENGTH)));
  return run;
}

static revolver_config roomy(void) {
  revolver_config config = settings();
  config.ram_checkpoints = 0;
  return config;
}

static revolver_loop_t *new_recomputing_loop(void) {
  revolver_loop_t *run = new_store(settings());
  revolver_register(run, "u", revolver_follow(&wave.u, REVOLVER_STATE(wave.u, LENGTH)));
  revolver_register(run, "u_old", revolver_follow(&wave.u_old, REVOLVER_STATE(wave.u_old, LENGTH)));
  revolver_loop_set_step(run, step, NULL);
  return run;
}

static revolver_stats stats_of(revolver_loop_t *run) {
  revolver_stats stats = {.struct_size = sizeof stats};
  OK(revolver_loop_get_stats(run, &stats));
  return stats;
}

static void a_store_takes_what_the_records_take(void) {
  revolver_config config = roomy();
  config.ram_bytes = STEPS * FIELD_BYTES;
  config.verify = 1;
  revolver_loop_t *run = new_store(config);
  forward_loop(run);
  CHECK(reverse_loop(run));
  const revolver_stats stats = stats_of(run);
  CHECK(stats.forward_steps == STEPS && stats.reverse_steps == STEPS && stats.ram_peak_bytes == config.ram_bytes);
  OK(revolver_loop_free(run));

  /* It is refused at the first step, which is when the record's size is known. */
  config.ram_bytes -= 1;
  run = new_store(config);
  FAILS(revolver_loop_keep(run, 0), BUDGET, "the records take 46.88 KiB");
  ends_with(run, REVOLVER_ERROR_BUDGET, "register the state and a step routine");

  config.ram_bytes = 4 * FIELD_BYTES;
  config.disk_dir = ".";
  run = new_store(config);
  forward_loop(run);
  CHECK(reverse_loop(run));
  CHECK(stats_of(run).ram_peak_bytes <= config.ram_bytes && stats_of(run).disk_writes >= STEPS - 4);
  OK(revolver_loop_free(run));

  config.disk_bytes = 20 * FIELD_BYTES;
  run = new_store(config);
  FAILS(revolver_loop_keep(run, 0), BUDGET, "raise ram_bytes or disk_bytes");
  revolver_loop_free(run);
}

static void rounded_records_are_refused_when_they_have_filled_the_budget(void) {
  revolver_config config = roomy();
  config.record_tolerance = 1e-2;
  config.ram_bytes = STEPS * FIELD_BYTES / 3;
  revolver_loop_t *run = new_store(config);
  forward_loop(run);
  const float *past = revolver_loop_recall(run, STEPS - 1);
  CHECK(past && fabsf(past[LENGTH / 2] - wave.u[LENGTH / 2]) < 0.1f);
  OK(revolver_loop_free(run));

  config.ram_bytes = 2 * FIELD_BYTES;
  run = new_store(config);
  forward_loop(run);
  ends_with(run, REVOLVER_ERROR_BUDGET, "and at that rate all 40 would take");
}

static void a_bare_address_that_is_swapped_is_refused(void) {
  for (int habits = 0; habits < 4; habits++) {
    const bool rotates_three = habits & 1;
    start_wave();
    wave.rotates_three = rotates_three;
    wave.damps_both = habits & 2;
    revolver_loop_t *run = new_loop(roomy());
    revolver_register(run, "u", REVOLVER_RECORD(wave.u, LENGTH));
    forward_loop(run);
    CHECK(strstr(told.message, rotates_three ? "one step of 3" : "one step of 2"));
    ends_with(run, REVOLVER_ERROR_INVALID, "the array \"u\" of the record changes in only");
  }

  /* The record stays where it is, but the state does not. */
  start_wave();
  revolver_loop_t *run = new_loop(settings());
  revolver_register(run, "curvature", REVOLVER_RECORD(wave.curvature, LENGTH));
  revolver_register(run, "u", REVOLVER_STATE(wave.u, LENGTH));
  revolver_register(run, "u_old", REVOLVER_STATE(wave.u_old, LENGTH));
  revolver_loop_set_step(run, step, NULL);
  revolver_loop_begin(run);
  forward_loop(run);
  ends_with(run, REVOLVER_ERROR_INVALID, "of the state changes in only one step of 2");

  /* Every second step looks the same whether or not the array is swapped. */
  revolver_config config = roomy();
  config.record_every = 2;
  run = new_loop(config);
  revolver_register(run, "u", REVOLVER_RECORD(wave.u, LENGTH));
  OK(revolver_loop_keep(run, 0));
  FAILS(revolver_loop_keep(run, 2), ORDER, "register the array right before each call");
  revolver_loop_free(run);
}

/* The step chooses between two levels that never move, and only the steps that have a record compute it. */
static void arrays_that_change_in_some_steps_are_taken(void) {
  double levels[2] = {0}, record = 0;
  revolver_config config = roomy();
  config.record_every = 3;
  config.record_offset = 1;
  revolver_loop_t *run = new_loop(config);
  revolver_register(run, "record", REVOLVER_RECORD(&record, 1));
  revolver_register(run, "even", revolver_fixed(REVOLVER_RECORD(&levels[0], 1)));
  for (int shot = 0; shot < 2; shot++) {
    for (int t = 0; t < STEPS; t++) {
      levels[t % 2] = -t;
      record = t % 3 == 1 ? t : record;
      revolver_loop_keep(run, t);
    }
    /* The first record stays the first, though only it is registered again. */
    const double *past = revolver_loop_recall(run, 10);
    CHECK(past && *past == 10 && *(const double *)revolver_loop_recorded(run, 1) == -10);
    OK(revolver_loop_reset(run));
    revolver_register(run, "record", REVOLVER_RECORD(&record, 1));
  }
  OK(revolver_loop_free(run));
}

static void an_array_that_may_be_gone_is_refused(void) {
  /* The C library gives an allocation of this size back to the system. */
  enum { LARGE = 40 << 20 };
  revolver_config config = roomy();
  config.steps = 2;
  revolver_loop_t *run = new_loop(config);
  double *large = calloc(LARGE, 1);
  revolver_register(run, "large", REVOLVER_RECORD(large, LARGE / sizeof *large));
  OK(revolver_loop_keep(run, 0));
  free(large);
  FAILS(revolver_loop_keep(run, 1), INVALID, "\"large\" of the record has been freed");
  revolver_loop_free(run);

  start_wave();
  run = new_loop(roomy());
  revolver_register(run, "curvature", REVOLVER_RECORD(wave.curvature, LENGTH));
  OK(revolver_loop_reset(run));
  forward_loop(run);
  OK(revolver_loop_reset(run));
  revolver_loop_keep(run, 0);
  ends_with(run, REVOLVER_ERROR_ORDER, "\"curvature\" of the record was registered before reset");
}

static void a_step_that_does_not_repeat_is_refused(void) {
  revolver_loop_t *run = new_store(settings());
  revolver_register(run, "u", revolver_follow(&wave.u, REVOLVER_STATE(wave.u, LENGTH)));
  revolver_loop_set_step(run, step, NULL);
  revolver_loop_begin(run);
  forward_loop(run);
  CHECK(!reverse_loop(run));
  ends_with(run, REVOLVER_ERROR_MISMATCH, "gave other values when it was recomputed: in the array \"u\" of the record");

  /* State 0 is not ready when begin saves it. */
  run = new_recomputing_loop();
  revolver_loop_begin(run);
  wave.u[LENGTH / 2] = 1;
  forward_loop(run);
  CHECK(!reverse_loop(run));
  ends_with(run, REVOLVER_ERROR_MISMATCH, "Call begin when state 0 is ready");
}

static void an_adjoint_in_the_arrays_of_the_state_is_refused(void) {
  revolver_loop_t *run = new_recomputing_loop();
  revolver_loop_begin(run);
  forward_loop(run);
  for (int t = STEPS - 1; t >= 0; t--) {
    revolver_loop_recall(run, t);
    step(NULL, t);
  }
  ends_with(run, REVOLVER_ERROR_MISMATCH, "give the reverse loop arrays of its own");

  /* Without a record, the first recall would give the residual in place of the final state. */
  double x = 0;
  run = new_loop(settings());
  revolver_register(run, "x", REVOLVER_STATE(&x, 1));
  revolver_loop_set_step(run, step, NULL);
  for (int t = (int)revolver_loop_begin(run); t < STEPS; t++) {
    x += 1;
    revolver_loop_keep(run, t);
  }
  x -= 37;
  revolver_loop_recall(run, STEPS - 1);
  ends_with(run, REVOLVER_ERROR_MISMATCH, "has changed since the latest keep");
}

static void the_step_routine_may_call_keep(void) {
  revolver_loop_t *run = new_recomputing_loop();
  wave.keeper = run;
  CHECK(revolver_loop_begin(run) == 0 && run->first_pass);
  forward_loop(run);
  CHECK(run->turning && memcmp(wave.u, history[STEPS - 1], FIELD_BYTES) == 0);
  CHECK(reverse_loop(run) && stats_of(run).forward_steps > STEPS);
  OK(revolver_loop_free(run));
}

/* They differ only in who drives the steps. */
static void the_plan_is_that_of_the_one_loop(void) {
  revolver_loop_t *run = new_recomputing_loop();
  revolver_loop_begin(run);
  forward_loop(run);
  CHECK(reverse_loop(run));
  const revolver_stats two = stats_of(run);
  OK(revolver_loop_free(run));

  start_wave();
  run = new_loop(settings());
  while (REVOLVER_NEXT(run, REVOLVER_STATE(wave.u, LENGTH), REVOLVER_STATE(wave.u_old, LENGTH),
                       REVOLVER_RECORD(wave.u, LENGTH))) {
    if (!run->reversing) {
      step(NULL, run->step);
    }
  }
  const revolver_stats one = stats_of(run);
  CHECK(one.forward_steps == two.forward_steps && one.saves == two.saves && one.loads == two.loads);
  OK(revolver_loop_free(run));
}

static void cancel_in_step(void *run, int64_t t) {
  (void)t;
  OK(revolver_loop_cancel(run));
}

static void recall_in_step(void *run, int64_t t) {
  CHECK(!revolver_loop_recall(run, t));
}

static void calls_out_of_place_are_refused(void) {
  const int32_t order = REVOLVER_ERROR_ORDER, invalid = REVOLVER_ERROR_INVALID;
  revolver_loop_t *run = new_loop(settings());
  revolver_loop_keep(run, 0);
  ends_with(run, invalid, "no array is registered");
  revolver_loop_keep(run = new_recomputing_loop(), 0);
  ends_with(run, order, "call begin before the forward loop");
  revolver_loop_keep(run = new_store(roomy()), 1);
  ends_with(run, order, "but not for step 0, which has a record");
  revolver_loop_keep(run = new_store(roomy()), -1);
  ends_with(run, invalid, "steps count from 0");
  revolver_loop_recall(run = new_store(roomy()), 0);
  ends_with(run, order, "no step has been kept");
  revolver_loop_hand_over(run = new_store(roomy()));
  ends_with(run, invalid, "set run_dir");

  revolver_loop_keep(run = new_store(roomy()), 0);
  revolver_loop_recall(run, 0);
  ends_with(run, order, "step 1 was not kept");
  revolver_loop_keep(run = new_store(roomy()), 0);
  revolver_register(run, "late", REVOLVER_RECORD(wave.curvature, LENGTH));
  ends_with(run, order, "\"late\" of the record is registered too late");
  revolver_loop_keep(run = new_store(roomy()), 0);
  revolver_register(run, "u", REVOLVER_RECORD(wave.u, LENGTH - 1));
  revolver_loop_keep(run, 1);
  ends_with(run, invalid, "must keep its type and shape");

  forward_loop(run = new_store(roomy()));
  revolver_loop_keep(run, STEPS);
  ends_with(run, order, "but steps is 40, and they count from 0");
  forward_loop(run = new_store(roomy()));
  revolver_loop_recall(run, STEPS);
  ends_with(run, order, "40 steps were kept");
  forward_loop(run = new_store(roomy()));
  CHECK(revolver_loop_recall(run, 5) == revolver_loop_recall(run, 5));
  CHECK(revolver_loop_recorded_named(run, "u") == run->recorded);
  revolver_loop_recall(run, 6);
  ends_with(run, order, "recall from the last step to the first");
  forward_loop(run = new_store(roomy()));
  revolver_loop_recall(run, 5);
  revolver_loop_recorded_named(run, "v");
  ends_with(run, invalid, "\"v\" was asked for, but none has that name");

  revolver_register(run = new_store(settings()), "u", REVOLVER_STATE(wave.u, LENGTH));
  revolver_loop_begin(run);
  ends_with(run, invalid, "no step routine");
  revolver_register(run = new_loop(settings()), "u", revolver_follow(&wave.u_old, REVOLVER_STATE(wave.u, LENGTH)));
  ends_with(run, invalid, "points to another array");
  revolver_register(run = new_recomputing_loop(), "part", revolver_used(REVOLVER_STATE(wave.curvature, LENGTH), 1));
  revolver_loop_begin(run);
  forward_loop(run);
  ends_with(run, order, "register it again at the end of the step routine");
  run = new_store(roomy());
  CHECK(!REVOLVER_NEXT(run, REVOLVER_STATE(wave.u, LENGTH)));
  ends_with(run, order, "some are registered");

  for (int recalls = 0; recalls < 2; recalls++) {
    revolver_loop_begin(run = new_recomputing_loop());
    forward_loop(run);
    revolver_loop_set_step(run, recalls ? recall_in_step : cancel_in_step, run);
    CHECK(!reverse_loop(run));
    ends_with(run, order, recalls ? "from within the step routine" : "the shot was cancelled");
  }
}

static void shots_may_differ_in_shape_and_length(void) {
  revolver_loop_t *run = new_loop(roomy());
  for (int shot = 1; shot < 4; shot++) {
    int64_t *counts = calloc(shot, sizeof *counts);
    OK(revolver_loop_set_steps(run, 10 * shot));
    revolver_register(run, "counts", REVOLVER_RECORD(counts, shot));
    revolver_register(run, "absent", REVOLVER_RECORD((float *)NULL, 0));
    for (int t = 0; t < 10 * shot; t++) {
      counts[shot - 1] = t;
      revolver_loop_keep(run, t);
    }
    free(counts);
    for (int t = 10 * shot - 1; t >= 0; t--) {
      CHECK(((const int64_t *)revolver_loop_recall(run, t))[shot - 1] == t);
    }
    OK(revolver_loop_reset(run));
  }
  OK(revolver_loop_free(run));
}

int main(void) {
  a_store_takes_what_the_records_take();
  rounded_records_are_refused_when_they_have_filled_the_budget();
  a_bare_address_that_is_swapped_is_refused();
  arrays_that_change_in_some_steps_are_taken();
  an_array_that_may_be_gone_is_refused();
  a_step_that_does_not_repeat_is_refused();
  an_adjoint_in_the_arrays_of_the_state_is_refused();
  the_step_routine_may_call_keep();
  the_plan_is_that_of_the_one_loop();
  calls_out_of_place_are_refused();
  shots_may_differ_in_shape_and_length();
  return 0;
}
