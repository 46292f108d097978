/* Each feature on each set of tiers and under each contract, and the refusals. */
#include "tests.h"
#include <stdio.h>
#include <string.h>

enum { CONTRACT_COUNT = 3 };

static bool error_says(const char *words) {
  return strstr(revolver_last_error(), words) != NULL;
}

static void test_plain_runs(Job job) {
  for (job.mock.order = 0; job.mock.order < ORDER_COUNT; job.mock.order++) {
    job.uses_next = job.mock.order == ORDER_EAGER;
    job.mock.uses_default_queue = job.mock.order == ORDER_RANDOM;
    revolver_stats stats = run_job(job, 3);
    bool spills = job.ram_bytes > 0 || job.has_disk;
    REQUIRE(stats.device_peak_bytes > 0);
    REQUIRE_EQUAL(stats.bytes_to_host > 0, spills);
    REQUIRE_EQUAL(stats.bytes_to_device > 0, spills);
    REQUIRE_EQUAL(stats.ram_peak_bytes > 0, spills);
    REQUIRE_EQUAL(stats.disk_bytes_read > 0, job.has_disk);
  }
}

static void test_unknown_length(Job job) {
  job.problem.has_unknown_length = true;
  run_job(job, 2);
  job.uses_next = true;
  run_job(job, 1);
}

/* Each piece of a window gets its own address on the device. */
static void test_cut_spans(Job job) {
  job.progress_every = 2;
  run_job(job, 1);
}

static void test_verify(Job job) {
  job.verifies = true;
  run_job(job, 1);

  Session session;
  session_open(&session, job);
  session.app.loads_too_little = true;
  REQUIRE_OK(session_new_handle(&session));
  REQUIRE_EQUAL(session_run_shot(&session, 0), REVOLVER_ERROR_MISMATCH);
  session_close(&session);
}

/* The second job must take up the first one's work, and so repeat none of its reverse steps. */
static void suspend_and_resume(Job first, Job second) {
  Session session;
  first.has_run_dir = true;
  second.has_run_dir = true;
  session_open(&session, first);
  REQUIRE_OK(session_new_handle(&session));
  REQUIRE_EQUAL(session_run_shot(&session, 0), REVOLVER_SUSPENDED);
  uint64_t reversed = session_stats(&session).reverse_steps;
  session_close(&session);
  REQUIRE_EQUAL(run_job(second, 1).reverse_steps, first.problem.steps - reversed);
}

static void test_resuming(Job job) {
  revolver_stats whole = run_job(job, 1);
  Job early = job;
  Job late = job;
  Job other_budget = job;
  Job on_host = {.problem = job.problem, .is_on_host = true, .ram_bytes = 6 * job.problem.state_bytes};
  early.suspending_call = 2;
  late.suspending_call = (whole.forward_calls + whole.reverse_calls) / 2;
  other_budget.device_bytes += 3 * job.problem.state_bytes;
  other_budget.has_disk = !job.has_disk;
  suspend_and_resume(early, job);
  suspend_and_resume(late, job);
  suspend_and_resume(late, other_budget);
  suspend_and_resume(late, on_host);
  on_host.suspending_call = 12;
  suspend_and_resume(on_host, job);
}

static void test_codecs(Job job) {
  bool has_host_tier = job.ram_bytes > 0 || job.has_disk;
  /* A codec has buffers of its own. */
  job.ram_bytes *= 2;
  for (job.codec = CODEC_LZ4; job.codec < CODEC_COUNT; job.codec++) {
    if (job.codec == CODEC_TOLERANCE && job.problem.contract != REVOLVER_NEEDS_RECORDS) {
      continue;
    }
    revolver_stats stats = run_job(job, 2);
    /* The custom codec finds no runs of equal bytes in floats. */
    bool must_shrink = job.codec != CODEC_CUSTOM || job.problem.contract != REVOLVER_NEEDS_RECORDS;
    if (has_host_tier) {
      REQUIRE(stats.bytes_before_compression > 0);
      REQUIRE(!must_shrink || stats.bytes_after_compression < stats.bytes_before_compression);
    }
  }
}

static void test_calibrate(Job job) {
  Session session;
  job.bus_cost = 0;
  session_open(&session, job);
  application_start(&session.app, 0);
  char state[2][4096];
  REQUIRE_EQUAL(job.problem.state_bytes, sizeof state[0]);
  mock_read(session.mock, state[0], session.app.state, sizeof state[0]);
  REQUIRE_OK(revolver_calibrate(&session.config, 1));
  mock_read(session.mock, state[1], session.app.state, sizeof state[1]);
  REQUIRE(memcmp(state[0], state[1], sizeof state[0]) == 0);
  REQUIRE(session.config.bus_cost > 0 && session.config.step_seconds > 0);
  REQUIRE_OK(session_new_handle(&session));
  REQUIRE_OK(session_run_shot(&session, 0));
  session_close(&session);
}

static void test_trace(void) {
  static char text[1 << 20];
  Session session;
  session_open(&session, standard_job(TIERS_DEVICE_RAM, REVOLVER_NEEDS_TAPE));
  session.config.trace_path = "trace.json";
  REQUIRE_OK(session_new_handle(&session));
  REQUIRE_OK(session_run_shot(&session, 0));
  session_close(&session);
  FILE *file = fopen("trace.json", "r");
  REQUIRE(file && fread(text, 1, sizeof text - 1, file) > 0);
  fclose(file);
  REQUIRE(strstr(text, "\"revolver-bus\""));
  REQUIRE(strstr(text, "\"to host\""));
  REQUIRE(strstr(text, "\"to device\""));
}

/* A handle may be reset or freed while kernels and transfers are still queued. */
static void test_abandoned_shots(Job job) {
  job.uses_next = true;
  for (int actions = 1; actions < 60; actions += 7) {
    Session session;
    session_open(&session, job);
    REQUIRE_OK(session_new_handle(&session));
    for (int round = 0; round < 2; round++) {
      application_start(&session.app, 1);
      revolver_action action = {.kind = REVOLVER_ACTION_FORWARD};
      for (int i = 0; i < actions && action.kind != REVOLVER_ACTION_DONE; i++) {
        REQUIRE_OK(revolver_next(session.handle, &action));
        application_serve(&session.app, &action);
      }
      if (round == 0) {
        REQUIRE_OK(revolver_reset(session.handle));
        REQUIRE_OK(session_run_shot(&session, 0));
        REQUIRE_OK(revolver_reset(session.handle));
      }
    }
    session_close(&session);
  }
}

static void test_too_small_budget(Job job) {
  job.device_bytes = 1;
  job.device_bytes = workable_device_bytes(job);
  run_job(job, 1);

  Session session;
  job.device_bytes--;
  session_open(&session, job);
  REQUIRE_EQUAL(session_new_handle(&session), REVOLVER_ERROR_BUDGET);
  REQUIRE(error_says("device_bytes"));
  session_close(&session);
}

static void test_refusals(void) {
  Session session;
  session_open(&session, standard_job(TIERS_ALL, REVOLVER_NEEDS_RECORDS));
  session.config.pipeline = 1;
  REQUIRE(session_new_handle(&session) == REVOLVER_ERROR_UNSUPPORTED && error_says("pipeline"));
  session.config.pipeline = 0;
  session.config.bus_cost = -1;
  REQUIRE(session_new_handle(&session) == REVOLVER_ERROR_INVALID && error_says("bus_cost"));
  session.config.bus_cost = 0;
  session.table.wait = NULL;
  REQUIRE(session_new_handle(&session) == REVOLVER_ERROR_INVALID && error_says("wait"));
  session.table = mock_table(session.mock);
  session.table.struct_size = 0;
  REQUIRE(session_new_handle(&session) == REVOLVER_ERROR_INVALID && error_says("struct_size"));
  session.config.device = NULL;
  REQUIRE(session_new_handle(&session) == REVOLVER_ERROR_INVALID && error_says("device"));
  session_close(&session);
}

static void test_table_is_copied(void) {
  Session session;
  session_open(&session, standard_job(TIERS_ALL, REVOLVER_NEEDS_RECORDS));
  REQUIRE_OK(session_new_handle(&session));
  memset(&session.table, 0, sizeof session.table);
  REQUIRE_OK(session_run_shot(&session, 0));
  session_close(&session);
}

/* Verify and the run folder copy a state in pieces of 4 MiB. */
static void test_large_states(void) {
  Job job = standard_job(TIERS_DEVICE_DISK, REVOLVER_NEEDS_TAPE);
  job.problem.steps = 3;
  job.problem.state_bytes = (4 << 20) + 1000;
  job.device_bytes = 3 * job.problem.state_bytes;
  job.verifies = true;
  Job suspended = job;
  suspended.suspending_call = 2;
  suspend_and_resume(suspended, job);
}

void test_features(void) {
  for (Tiers tiers = 0; tiers < TIERS_COUNT; tiers++) {
    for (int32_t contract = 0; contract < CONTRACT_COUNT; contract++) {
      Job job = standard_job(tiers, contract);
      test_plain_runs(job);
      test_unknown_length(job);
      test_cut_spans(job);
      test_verify(job);
      test_resuming(job);
      test_codecs(job);
      test_abandoned_shots(job);
      test_too_small_budget(job);
    }
    test_calibrate(standard_job(tiers, tiers % CONTRACT_COUNT));
  }
  test_trace();
  test_large_states();
  test_refusals();
  test_table_is_copied();
  puts("each feature works on each set of tiers, under each contract");
}
