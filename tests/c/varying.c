/* States whose size changes, with callbacks and in a loop of one's own.
 *
 *   test-varying [RUN_DIR]
 *
 * With a folder, it makes the sample in tests/data there instead. */
#include "check.h"

enum { LENGTH = 600, FEW = 2, MOST = 16 * FEW };

/* The state is `count` particles. Most of the time there are few. */
typedef struct {
  size_t count;
  uint64_t particles[MOST];
  uint64_t gradient;
  revolver_t *to_suspend;
} Cloud;

static size_t count_at(int64_t step) {
  return step >= 270 && step < 330 ? MOST : FEW;
}

static int cloud_size(void *context, int64_t step, size_t *bytes) {
  const Cloud *cloud = context;
  (void)step;
  *bytes = cloud->count * sizeof *cloud->particles;
  return 0;
}

static int save_cloud(void *context, int64_t step, void *dst, size_t bytes) {
  const Cloud *cloud = context;
  (void)step;
  memcpy(dst, cloud->particles, bytes);
  return 0;
}

static int load_cloud(void *context, int64_t step, const void *src, size_t bytes) {
  Cloud *cloud = context;
  (void)step;
  cloud->count = bytes / sizeof *cloud->particles;
  memcpy(cloud->particles, src, bytes);
  return 0;
}

static uint64_t digest(const Cloud *cloud) {
  uint64_t sum = 0;
  for (size_t nth = 0; nth < cloud->count; nth++) {
    sum = 31 * sum + cloud->particles[nth];
  }
  return sum;
}

static int forward_cloud(void *context, revolver_span *span) {
  Cloud *cloud = context;
  for (int64_t t = span->t_start; t < span->t_end; t++) {
    uint64_t before = digest(cloud);
    cloud->count = count_at(t + 1);
    for (size_t nth = 0; nth < cloud->count; nth++) {
      cloud->particles[nth] = before + (uint64_t)t + nth;
    }
  }
  return 0;
}

static int reverse_cloud(void *context, revolver_span *span) {
  Cloud *cloud = context;
  cloud->gradient = 3 * cloud->gradient + digest(cloud);
  return cloud->to_suspend && span->t_start == 20 ? revolver_suspend(cloud->to_suspend) : 0;
}

static int save_gradient(void *context, int64_t step, void *dst, size_t bytes) {
  (void)step;
  memcpy(dst, &((Cloud *)context)->gradient, bytes);
  return 0;
}

static int load_gradient(void *context, int64_t step, const void *src, size_t bytes) {
  (void)step;
  memcpy(&((Cloud *)context)->gradient, src, bytes);
  return 0;
}

static revolver_config config_of(Cloud *cloud, const char *run_dir) {
  *cloud = (Cloud){.count = FEW};
  return (revolver_config){
      .struct_size = sizeof(revolver_config),
      .steps = LENGTH,
      .state_bytes = sizeof cloud->particles,
      .state_size = cloud_size,
      .ram_checkpoints = 6,
      .reverse_needs = REVOLVER_NEEDS_STATE,
      .context = cloud,
      .save = save_cloud,
      .load = load_cloud,
      .forward = forward_cloud,
      .reverse = reverse_cloud,
      .run_dir = run_dir,
      .commit_every = 10000,
      .data_bytes = sizeof cloud->gradient,
      .save_data = save_gradient,
      .load_data = load_gradient,
  };
}

static uint64_t gradient_from_all_states(void) {
  static Cloud states[LENGTH + 1] = {{.count = FEW}};
  for (int64_t t = 0; t < LENGTH; t++) {
    states[t + 1] = states[t];
    forward_cloud(&states[t + 1], &(revolver_span){.t_start = t, .t_end = t + 1});
  }
  uint64_t gradient = 0;
  for (int64_t t = LENGTH; t > 0; t--) {
    gradient = 3 * gradient + digest(&states[t]);
  }
  return gradient;
}

static void with_callbacks(void) {
  Cloud cloud;
  revolver_stats stats;
  revolver_config config = config_of(&cloud, NULL);
  OK(run(&config, &stats));
  CHECK(cloud.gradient == gradient_from_all_states() && stats.forward_steps <= 1400);

  size_t sizes[LENGTH + 1];
  for (int64_t step = 0; step <= LENGTH; step++) {
    sizes[step] = count_at(step) * sizeof *cloud.particles;
  }
  revolver_prediction prediction = {.struct_size = sizeof prediction};
  config.expected_state_bytes = sizes;
  OK(revolver_predict(&config, &prediction));
  CHECK(prediction.forward_steps == stats.forward_steps);
  config.steps = REVOLVER_STEPS_UNKNOWN;
  FAILS(revolver_predict(&config, &prediction), INVALID, "steps must be known");

  config = config_of(&cloud, NULL);
  config.state_bytes -= 1;
  FAILS(run(&config, NULL), INVALID, "256 bytes for state 270, but state_bytes is 255");
  config.state_size = NULL;
  config.state_size_varies = 1;
  FAILS(run(&config, NULL), INVALID, "the state_size callback is NULL");
}

static void in_a_loop(void) {
  Cloud cloud;
  revolver_config config = config_of(&cloud, NULL);
  config.state_size = NULL;
  config.state_size_varies = 1;
  revolver_t *r;
  revolver_action action;
  size_t bytes;
  OK(revolver_new_manual(&config, &r));
  FAILS(revolver_set_state_size(r, 8), ORDER, "does not ask for a size");
  FAILS(revolver_get_state_size(r, &bytes), ORDER, "not a save or a load");
  do {
    OK(revolver_next(r, &action));
    switch (action.kind) {
    case REVOLVER_ACTION_STATE_SIZE:
      OK(revolver_set_state_size(r, cloud.count * sizeof *cloud.particles));
      break;
    case REVOLVER_ACTION_SAVE:
      memcpy(action.state, cloud.particles, cloud.count * sizeof *cloud.particles);
      break;
    case REVOLVER_ACTION_LOAD:
      OK(revolver_get_state_size(r, &bytes));
      load_cloud(&cloud, action.span.t_start, action.state, bytes);
      break;
    case REVOLVER_ACTION_FORWARD:
      forward_cloud(&cloud, &action.span);
      break;
    case REVOLVER_ACTION_REVERSE:
      reverse_cloud(&cloud, &action.span);
      break;
    }
  } while (action.kind != REVOLVER_ACTION_DONE);
  CHECK(cloud.gradient == gradient_from_all_states());

  OK(revolver_reset(r));
  do {
    OK(revolver_next(r, &action));
  } while (action.kind != REVOLVER_ACTION_STATE_SIZE);
  FAILS(revolver_next(r, &action), INVALID, "no size");
  revolver_free(r);
}

static void make_sample(const char *run_dir) {
  Cloud cloud;
  revolver_config config = config_of(&cloud, run_dir);
  config.ram_checkpoints = 1;
  OK(revolver_new(&config, &cloud.to_suspend));
  OK(revolver_forward(cloud.to_suspend));
  CHECK(revolver_reverse(cloud.to_suspend) == REVOLVER_SUSPENDED);
  revolver_free(cloud.to_suspend);
}

static void resumes_the_sample(void) {
  Cloud cloud;
  revolver_stats stats;
  CHECK(system("rm -rf run-varying && cp -r ../tests/data/format-3-varying run-varying") == 0);
  revolver_config config = config_of(&cloud, "run-varying");
  config.ram_checkpoints = 1;
  OK(run(&config, &stats));
  CHECK(cloud.gradient == gradient_from_all_states() && stats.reverse_steps == 20);
}

int main(int argc, char **argv) {
  if (argc > 1) {
    make_sample(argv[1]);
    return 0;
  }
  with_callbacks();
  in_a_loop();
  resumes_the_sample();
  return 0;
}
