/* A budget that is a share of the free memory. Most checks lower this process's address space, so that they know how
 * much is free. The control groups are tested on mock files, in src/os/free_memory.rs. */
#define _GNU_SOURCE
#include "check.h"
#include <inttypes.h>
#include <revolver/loop.h>
#include <sys/resource.h>
#include <unistd.h>

#define MIB (UINT64_C(1) << 20)
#define FOLDER "ram-share-run"

/* Sets the limit on a resource to `bytes` more than the line `usage` of the process's status says is in use. */
static void leave_free(int resource, const char *usage, uint64_t bytes) {
  FILE *status = fopen("/proc/self/status", "r");
  char line[256];
  CHECK(status);
  do {
    CHECK(fgets(line, sizeof line, status));
  } while (strncmp(line, usage, strlen(usage)) != 0);
  fclose(status);
  struct rlimit limit;
  CHECK(getrlimit(resource, &limit) == 0);
  limit.rlim_cur = 1024 * strtoull(line + strlen(usage), NULL, 10) + bytes;
  CHECK(setrlimit(resource, &limit) == 0);
}

static void leave_address_space(uint64_t bytes) {
  leave_free(RLIMIT_AS, "VmSize:", bytes);
}

static void lift_limit(int resource) {
  struct rlimit limit;
  CHECK(getrlimit(resource, &limit) == 0);
  limit.rlim_cur = limit.rlim_max;
  CHECK(setrlimit(resource, &limit) == 0);
}

static revolver_config with_share(App *app, double share) {
  revolver_config config = configure(app, REVOLVER_NEEDS_TAPE);
  config.state_bytes = MIB;
  config.ram_share = share;
  return config;
}

static uint64_t predicted_budget(const revolver_config *config) {
  revolver_prediction prediction = {.struct_size = sizeof prediction};
  OK(revolver_predict(config, &prediction));
  CHECK(prediction.ram_bytes <= prediction.ram_budget_bytes);
  return prediction.ram_budget_bytes;
}

static revolver_prediction plan_of(const revolver_t *r) {
  revolver_prediction prediction = {.struct_size = sizeof prediction};
  OK(revolver_get_prediction(r, &prediction));
  return prediction;
}

static void test_limits_of_the_process(void) {
  App app;
  revolver_config config = with_share(&app, 0.25);
  /* The budget is rounded down, which hides what the test itself allocates. */
  leave_address_space(410 * MIB);
  CHECK(predicted_budget(&config) == 100 * MIB);
  leave_free(RLIMIT_DATA, "VmData:", 205 * MIB);
  CHECK(predicted_budget(&config) == 50 * MIB);
  lift_limit(RLIMIT_DATA);

  config.ram_share = 0.001;
  FAILS(run(&config, NULL), BUDGET, "is free in the address space");
  lift_limit(RLIMIT_AS);
}

/* The machine's free memory moves, so this allows a factor of two around a division by 64. */
static void check_divided(const revolver_config *config, uint64_t whole) {
  uint64_t part = predicted_budget(config);
  CHECK(part > whole / 128 && part < whole / 32);
}

static void test_processes_on_the_node(void) {
  App app;
  revolver_config config = with_share(&app, 0.5);
  config.state_bytes = sizeof(State);
  /* Only processes that exist share a control group, so take enough for the machine to be the tighter limit. */
  config.node_processes = 8192;
  uint64_t whole = predicted_budget(&config);
  config.node_processes = 524288;
  check_divided(&config, whole);

  config.node_processes = 0;
  setenv("OMPI_COMM_WORLD_LOCAL_SIZE", "524288", 1);
  check_divided(&config, whole);
  unsetenv("OMPI_COMM_WORLD_LOCAL_SIZE");

  config.node_processes = 2;
  setenv("REVOLVER_NODE_PROCESSES", "524288", 1);
  check_divided(&config, whole);
  unsetenv("REVOLVER_NODE_PROCESSES");
}

/* A mock of another rank, whose budget is 3 MiB. */
static int calls_of_ranks;

static int with_poorer_rank(void *context, uint64_t *value) {
  uint64_t theirs = INT64_MAX - 3 * MIB;
  (void)context;
  calls_of_ranks++;
  *value = *value > theirs ? *value : theirs;
  return 0;
}

static int in_32_bits(void *context, uint64_t *value) {
  (void)context;
  *value = (uint32_t)*value;
  return 0;
}

static void test_lockstep(void) {
  App app;
  revolver_t *r;
  revolver_schedule_t *schedule;
  revolver_config config = with_share(&app, 0.5);
  config.lockstep = 1;
  FAILS(revolver_new(&config, &r), INVALID, "needs max_over_ranks");
  FAILS(revolver_schedule_new(&config, &schedule), INVALID, "needs max_over_ranks");
  config.max_over_ranks = in_32_bits;
  FAILS(revolver_new(&config, &r), INVALID, "64-bit");

  config.max_over_ranks = with_poorer_rank;
  CHECK(predicted_budget(&config) > 3 * MIB && calls_of_ranks == 0);
  OK(revolver_new(&config, &r));
  CHECK(plan_of(r).ram_budget_bytes == 3 * MIB && calls_of_ranks == 1);
  revolver_free(r);
  OK(revolver_calibrate(&config, 0));
  CHECK(calls_of_ranks == 2 && config.ram_share == 0.5 && config.ram_bytes == 0);
}

static void test_handles_do_not_share_the_same_memory(void) {
  App app;
  revolver_t *first;
  revolver_t *second;
  revolver_config config = with_share(&app, 0.75);
  config.steps = 100000;
  /* The machine's free memory does not fall when a handle maps some, as the address space does. */
  config.state_bytes = 1024;
  config.node_processes = 65536;
  OK(revolver_new(&config, &first));
  OK(revolver_new(&config, &second));
  uint64_t budget = plan_of(first).ram_budget_bytes;
  CHECK(plan_of(second).ram_budget_bytes < budget / 2);
  revolver_free(first);
  revolver_free(second);
  CHECK(predicted_budget(&config) > budget / 2);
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

static revolver_t *suspended_handle;

static int reverse_until_midway(void *context, revolver_span *span) {
  if (span->t_start == STEPS / 2) {
    OK(revolver_suspend(suspended_handle));
  }
  return reverse(context, span);
}

static void test_resuming_with_other_memory(uint64_t first_free, uint64_t then_free) {
  App app;
  revolver_t *r;
  revolver_config config = with_share(&app, 0.0002);
  config.state_bytes = 16384;
  config.run_dir = FOLDER;
  config.data_bytes = sizeof app.gradient;
  config.save_data = save_gradient;
  config.load_data = load_gradient;
  config.reverse = reverse_until_midway;
  leave_address_space(first_free);
  OK(revolver_new(&config, &suspended_handle));
  uint64_t first_plan = plan_of(suspended_handle).fingerprint;
  OK(revolver_forward(suspended_handle));
  CHECK(revolver_reverse(suspended_handle) == REVOLVER_SUSPENDED);
  revolver_free(suspended_handle);

  app = (App){0};
  config.reverse = reverse;
  leave_address_space(then_free);
  OK(revolver_new(&config, &r));
  CHECK(plan_of(r).fingerprint != first_plan);
  OK(revolver_forward(r));
  OK(revolver_reverse(r));
  revolver_stats stats = {.struct_size = sizeof stats};
  OK(revolver_get_stats(r, &stats));
  CHECK(app.gradient == expected() && stats.reverse_steps == STEPS / 2);
  revolver_free(r);
  lift_limit(RLIMIT_AS);
}

static void test_the_variable_and_the_log(void) {
  App app;
  revolver_t *r;
  revolver_config config = with_share(&app, 0);
  config.ram_checkpoints = 2;
  config.log = 1;
  FILE *log = tmpfile();
  int standard_error = dup(STDERR_FILENO);
  setenv("REVOLVER_RAM", "10%", 1);
  dup2(fileno(log), STDERR_FILENO);
  revolver_status status = revolver_new(&config, &r);
  dup2(standard_error, STDERR_FILENO);
  unsetenv("REVOLVER_RAM");
  OK(status);

  char text[2000] = "";
  char wanted[100];
  rewind(log);
  CHECK(fread(text, 1, sizeof text - 1, log) > 0);
  snprintf(wanted, sizeof wanted, "ram_share of 0.1 comes to %" PRIu64 " bytes", plan_of(r).ram_budget_bytes);
  CHECK(strstr(text, wanted) && plan_of(r).ram_bytes > 2 * MIB);
  revolver_free(r);
  fclose(log);
  close(standard_error);
}

static void test_a_loop(void) {
  revolver_config config = {.struct_size = sizeof config, .steps = 1000, .ram_share = 0.5};
  revolver_loop_t *run = revolver_loop_new(&config, NULL);
  double u = 0;
  int forward_steps = 0;
  revolver_array arrays[] = {REVOLVER_STATE(&u, 1), REVOLVER_RECORD(&u, 1)};
  while (revolver_loop_next(run, arrays, 2)) {
    if (run->reversing) {
      CHECK(*(const double *)run->recorded == run->step + 1);
    } else {
      u++;
      forward_steps++;
    }
  }
  OK(revolver_loop_free(run));
  CHECK(forward_steps == 1000);
}

static void test_bad_settings(void) {
  App app;
  revolver_config config = with_share(&app, 50);
  FAILS(run(&config, NULL), INVALID, "half is 0.5");
  config.ram_share = -0.5;
  FAILS(run(&config, NULL), INVALID, "ram_share is -0.5");
  config.ram_bytes = MIB;
  config.ram_share = 0.5;
  FAILS(run(&config, NULL), INVALID, "both ram_share and ram_bytes");

  OK(revolver_parse_ram("25%", &config.ram_bytes, &config.ram_share));
  CHECK(config.ram_bytes == 0 && config.ram_share == 0.25);
  OK(revolver_parse_ram("2M", &config.ram_bytes, &config.ram_share));
  FAILS(revolver_parse_ram("200%", &config.ram_bytes, &config.ram_share), INVALID, "at most 100");
  CHECK(config.ram_bytes == 2 * MIB && config.ram_share == 0);
}

int main(void) {
  CHECK(system("rm -rf " FOLDER) == 0);
  test_limits_of_the_process();
  test_processes_on_the_node();
  test_lockstep();
  test_handles_do_not_share_the_same_memory();
  test_resuming_with_other_memory(300 * MIB, 600 * MIB);
  test_resuming_with_other_memory(600 * MIB, 300 * MIB);
  test_the_variable_and_the_log();
  test_a_loop();
  test_bad_settings();
  return system("rm -r " FOLDER) != 0;
}
