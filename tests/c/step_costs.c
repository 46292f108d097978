/* Steps of uneven cost, through the C interface. */
#define _POSIX_C_SOURCE 200809L
#include "check.h"
#include <math.h>
#include <time.h>

enum { DEAR = 50, DEAR_STEPS = 4, TOTAL = STEPS + (DEAR - 1) * DEAR_STEPS };

static App app;
static double costs[STEPS];
static double work;

static int counting_forward(void *context, revolver_span *span) {
  for (int64_t step = span->t_start; step < span->t_end; step++) {
    work += costs[step];
  }
  return forward(context, span);
}

static revolver_config uneven(int32_t needs) {
  for (int step = 0; step < STEPS; step++) {
    costs[step] = step < DEAR_STEPS ? DEAR : 1;
  }
  revolver_config config = configure(&app, needs);
  config.forward = counting_forward;
  config.ram_checkpoints = 3;
  config.step_costs = costs;
  return config;
}

static double work_of(revolver_config config) {
  app = (App){0};
  work = 0;
  OK(run(&config, NULL));
  CHECK(app.gradient == expected());
  return work;
}

static revolver_prediction predicted(revolver_config config) {
  revolver_prediction prediction = {.struct_size = sizeof prediction};
  OK(revolver_predict(&config, &prediction));
  return prediction;
}

static revolver_config ignoring(revolver_config config) {
  config.step_costs = NULL;
  return config;
}

static int is_near(double a, double b) {
  return a > b * (1 - 1e-6) && a < b * (1 + 1e-6);
}

static void work_falls_and_is_predicted(int32_t needs) {
  revolver_config config = uneven(needs);
  config.step_seconds = 2;
  double weighted = work_of(config);
  CHECK(weighted < 0.9 * work_of(ignoring(config)));

  revolver_prediction prediction = predicted(config);
  double copies = 0.5 * (double)(prediction.saves + prediction.loads);
  CHECK(is_near(prediction.cost, weighted * STEPS / TOTAL + copies + 1.5 * STEPS));
  CHECK(is_near(prediction.seconds, 2 * prediction.cost));
  CHECK(is_near(prediction.store_everything_cost, 2.5 * STEPS));

  revolver_schedule_t *schedule = NULL;
  revolver_action action;
  double listed = 0;
  OK(revolver_schedule_new(&config, &schedule));
  do {
    OK(revolver_schedule_next(schedule, &action));
    for (int64_t step = action.span.t_start; action.kind == REVOLVER_ACTION_FORWARD && step < action.span.t_end;
         step++) {
      listed += costs[step];
    }
  } while (action.kind != REVOLVER_ACTION_DONE);
  revolver_schedule_free(schedule);
  CHECK(listed == weighted);
}

static void several_sweeps_take_less(void) {
  revolver_config config = uneven(REVOLVER_NEEDS_TAPE);
  config.reverse_sweeps = 2;
  CHECK(work_of(config) < work_of(ignoring(config)));
}

/* Packed states that do not shrink gain nothing, and those that shrink a hundredfold all fit. */
static void compression_is_used_where_it_gains_more(void) {
  revolver_config config = uneven(REVOLVER_NEEDS_TAPE);
  config.state_bytes = 1 << 14;
  config.ram_checkpoints = 0;
  config.ram_bytes = 3 * config.state_bytes;
  double raw = work_of(config);
  config.compression = REVOLVER_COMPRESSION_LZ4;
  config.compression_ratio = 1;
  CHECK(work_of(config) == raw);
  config.compression_ratio = 100;
  CHECK(work_of(config) < raw);
}

static void bad_costs_are_refused(void) {
  const double bad[] = {-1, NAN, INFINITY};
  for (int nth = 0; nth < 3; nth++) {
    revolver_config config = uneven(REVOLVER_NEEDS_TAPE);
    costs[7] = bad[nth];
    FAILS(run(&config, NULL), INVALID, "for step 7, but must be finite, and 0 or more");
  }
  revolver_config config = uneven(REVOLVER_NEEDS_TAPE);
  costs[0] = costs[1] = 1e308;
  FAILS(run(&config, NULL), INVALID, "the sum of step_costs overflows");
  config = uneven(REVOLVER_NEEDS_TAPE);
  config.step_cost_count = STEPS - 1;
  FAILS(run(&config, NULL), INVALID, "step_costs has 39 costs, but there are 40 steps");
  config.step_cost_count = 0;
  config.steps = REVOLVER_STEPS_UNKNOWN;
  FAILS(run(&config, NULL), INVALID, "the number of steps is unknown");
  config.steps = INT64_MAX;
  FAILS(run(&config, NULL), INVALID, "with step_costs the limit is 10000000");
}

/* Costs that are measured differ in each job. */
static void a_folder_resumes_with_other_costs(void) {
  char folder[] = "step-costs-XXXXXX";
  CHECK(mkdtemp(folder));
  revolver_config config = uneven(REVOLVER_NEEDS_STATE);
  config.run_dir = folder;
  revolver_t *r = NULL;
  OK(revolver_new(&config, &r));
  OK(revolver_forward(r));
  revolver_free(r);

  costs[20] = DEAR;
  revolver_stats stats;
  OK(run(&config, &stats));
  CHECK(app.gradient == expected());
  CHECK(stats.forward_steps - stats.recovery_steps <= predicted(config).forward_steps - STEPS + 1);
  char command[64];
  snprintf(command, sizeof command, "rm -r %s", folder);
  CHECK(system(command) == 0);
}

/* Each unit of cost takes at least 20 microseconds. */
static int sleeping_forward(void *context, revolver_span *span) {
  work = 0;
  int code = counting_forward(context, span);
  struct timespec pause = {.tv_nsec = (long)(20000 * work)};
  nanosleep(&pause, NULL);
  return code;
}

/* The steps that are usually timed are the cheap ones. */
static void calibration_gives_the_time_of_the_mean_step(void) {
  revolver_config config = uneven(REVOLVER_NEEDS_STATE);
  config.forward = sleeping_forward;
  OK(revolver_calibrate(&config, 0));
  CHECK(config.step_seconds >= 20e-6 * TOTAL / STEPS * 0.999);
}

int main(void) {
  work_falls_and_is_predicted(REVOLVER_NEEDS_TAPE);
  work_falls_and_is_predicted(REVOLVER_NEEDS_STATE);
  work_falls_and_is_predicted(REVOLVER_NEEDS_RECORDS);
  several_sweeps_take_less();
  compression_is_used_where_it_gains_more();
  bad_costs_are_refused();
  a_folder_resumes_with_other_costs();
  calibration_gives_the_time_of_the_mean_step();
  return 0;
}
