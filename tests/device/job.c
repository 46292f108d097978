/* One handle's life on the mock, and what must hold of every one. */
#include "tests.h"
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { STATE_BYTES = 4096, LONGEST_RUN = 255, MOST_STAGING_BUFFERS = 6, LARGEST_GAP = 256 };

static const double TOLERANCE = 1e-3;

/* For the message of a failed test. */
static Job current_job;
static Mock *current_mock;

Job standard_job(Tiers tiers, int32_t contract) {
  bool has_ram = tiers == TIERS_DEVICE_RAM || tiers == TIERS_ALL;
  return (Job){
      .problem = {.steps = 60,
                  .contract = contract,
                  .record_every = 1,
                  .state_bytes = STATE_BYTES,
                  .record_values = STATE_BYTES / 2 / sizeof(float)},
      .device_bytes = 5 * STATE_BYTES,
      .ram_bytes = has_ram ? 5 * STATE_BYTES : 0,
      .has_disk = tiers == TIERS_DEVICE_DISK || tiers == TIERS_ALL,
      .bus_cost = 0.5,
      .disk_cost = 0.5,
  };
}

void print_current_job(void) {
  const Job *job = &current_job;
  const Problem *problem = &job->problem;
  const Failure *failure = &job->mock.failure;
  fprintf(stderr, "  steps %" PRId64 ", unknown %d, contract %d, every %" PRId64 ", state %zu, record values %zu\n",
          problem->steps, problem->has_unknown_length, problem->contract, problem->record_every, problem->state_bytes,
          problem->record_values);
  fprintf(stderr, "  more sweeps %d, record offset %" PRId64 "\n", problem->more_sweeps, problem->record_offset);
  fprintf(stderr, "  on host %d, device %" PRIu64 ", RAM %" PRIu64 ", disk %d, bus cost %g, disk cost %g, codec %d\n",
          job->is_on_host, job->device_bytes, job->ram_bytes, job->has_disk, job->bus_cost, job->disk_cost, job->codec);
  fprintf(stderr, "  next %d, verify %d, run folder %d, suspension %" PRIu64 ", order %d, seed %" PRIu64 "\n",
          job->uses_next, job->verifies, job->has_run_dir, job->suspending_call, job->mock.order, job->mock.seed);
  if (failure->call > 0) {
    fprintf(stderr, "  call %" PRIu64 " of %s fails, and loses the device: %d\n", failure->call,
            FUNCTION_NAMES[failure->function], failure->loses_device);
  }
  if (current_mock) {
    fprintf(stderr, "  breach: %s\n", mock_breach(current_mock));
  }
}

/* The custom codec writes pairs of a count and a byte. It runs on the host, so a device pointer would fault. */
static int compress(void *context, const void *src, size_t src_bytes, void *dst, size_t *dst_bytes) {
  const unsigned char *bytes = src;
  unsigned char *pairs = dst;
  size_t used = 0;
  (void)context;
  for (size_t at = 0; at < src_bytes;) {
    if (used + 2 > *dst_bytes) {
      *dst_bytes = 0;
      return 0;
    }
    size_t run = 1;
    while (run < LONGEST_RUN && at + run < src_bytes && bytes[at + run] == bytes[at]) {
      run++;
    }
    pairs[used++] = (unsigned char)run;
    pairs[used++] = bytes[at];
    at += run;
  }
  *dst_bytes = used;
  return 0;
}

static int decompress(void *context, const void *src, size_t src_bytes, void *dst, size_t *dst_bytes) {
  const unsigned char *pairs = src;
  size_t used = 0;
  (void)context;
  for (size_t at = 0; at + 1 < src_bytes; at += 2) {
    REQUIRE(used + pairs[at] <= *dst_bytes);
    memset((char *)dst + used, pairs[at + 1], pairs[at]);
    used += pairs[at];
  }
  return 0;
}

static void set_codec(revolver_config *config, Codec codec) {
  if (codec == CODEC_LZ4) {
    config->compression = REVOLVER_COMPRESSION_LZ4;
  } else if (codec == CODEC_CUSTOM) {
    config->compression = REVOLVER_COMPRESSION_CUSTOM;
    config->compress = compress;
    config->decompress = decompress;
  } else if (codec == CODEC_TOLERANCE) {
    config->record_tolerance = TOLERANCE;
  }
}

void session_open(Session *session, Job job) {
  *session = (Session){.job = job};
  session->mock = job.is_on_host ? NULL : mock_new(job.mock);
  current_job = job;
  current_mock = session->mock;
  session->app = application_new(job.problem, session->mock);
  session->app.suspending_call = job.suspending_call;
  session->config = application_config(&session->app);
  revolver_config *config = &session->config;
  if (session->mock) {
    session->table = mock_table(session->mock);
    config->device = &session->table;
    config->device_bytes = job.device_bytes;
    config->bus_cost = job.bus_cost;
  }
  config->ram_bytes = job.ram_bytes;
  config->disk_dir = job.has_disk ? SCRATCH_DIR : NULL;
  config->disk_write_cost = job.disk_cost;
  config->disk_read_cost = job.disk_cost;
  config->reverse_sweeps = job.problem.more_sweeps + 1;
  config->verify = job.verifies;
  config->progress_every = job.progress_every;
  config->run_dir = job.has_run_dir ? RUN_DIR : NULL;
  config->run_key = job.has_run_dir ? RUN_KEY : NULL;
  set_codec(config, job.codec);
}

revolver_status session_new_handle(Session *session) {
  const revolver_config *config = &session->config;
  revolver_t **out = &session->handle;
  revolver_status status = session->job.uses_next ? revolver_new_manual(config, out) : revolver_new(config, out);
  session->app.handle = session->handle;
  return status;
}

static revolver_status sweep(Session *session) {
  int sweeps_left = session->job.problem.more_sweeps + 1;
  if (!session->job.uses_next) {
    revolver_status status = revolver_forward(session->handle);
    for (; status == REVOLVER_OK && sweeps_left > 0; sweeps_left--) {
      status = revolver_reverse(session->handle);
    }
    return status;
  }
  bool has_finished = false;
  for (;;) {
    revolver_action action;
    revolver_status status = revolver_next(session->handle, &action);
    sweeps_left -= status == REVOLVER_OK && action.kind == REVOLVER_ACTION_DONE;
    if (status != REVOLVER_OK || sweeps_left == 0) {
      return status;
    }
    application_serve(&session->app, &action);
    if (action.span.finished && !has_finished && !(action.span.flags & REVOLVER_SPAN_RECOMPUTE)) {
      has_finished = true;
      REQUIRE_OK(revolver_finish(session->handle, action.span.t_end));
    }
  }
}

/* Rounded records must give the bits that they give without a device. */
static Result expected_result(const Job *job, int shot) {
  Result exact = store_everything(job->problem, shot);
  if (job->codec != CODEC_TOLERANCE) {
    return exact;
  }
  Mock *outer_mock = current_mock;
  Session session;
  session_open(&session,
               (Job){.problem = job->problem, .is_on_host = true, .codec = CODEC_TOLERANCE, .ram_bytes = 1 << 22});
  REQUIRE_OK(session_new_handle(&session));
  application_start(&session.app, shot);
  REQUIRE_OK(sweep(&session));
  Result rounded = application_result(&session.app);
  REQUIRE_EQUAL(rounded.objective, exact.objective);
  session_close(&session);
  current_job = *job;
  current_mock = outer_mock;
  return rounded;
}

revolver_status session_run_shot(Session *session, int shot) {
  application_start(&session->app, shot);
  revolver_status status = sweep(session);
  REQUIRE(!session->mock || !mock_breach(session->mock)[0]);
  if (status == REVOLVER_OK) {
    Result result = application_result(&session->app);
    Result expected = expected_result(&session->job, shot);
    REQUIRE_EQUAL(result.objective, expected.objective);
    REQUIRE_EQUAL(result.gradient, expected.gradient);
  }
  return status;
}

revolver_stats session_stats(Session *session) {
  revolver_stats stats = {.struct_size = sizeof stats};
  REQUIRE_OK(revolver_get_stats(session->handle, &stats));
  return stats;
}

MockCounts session_close(Session *session) {
  MockCounts counts = {.failed_calls = 0};
  revolver_free(session->handle);
  application_free(&session->app);
  if (session->mock) {
    mock_check_leaks(session->mock);
    REQUIRE(!mock_breach(session->mock)[0]);
    counts = mock_counts(session->mock);
    mock_free(session->mock);
  }
  current_mock = NULL;
  return counts;
}

static void check_against_prediction(const Job *job, const revolver_stats *stats,
                                     const revolver_prediction *prediction) {
  REQUIRE_EQUAL(stats->losses, 0);
  REQUIRE_EQUAL(stats->forward_steps, prediction->forward_steps);
  REQUIRE_EQUAL(stats->forward_calls, prediction->forward_calls);
  REQUIRE_EQUAL(stats->reverse_steps, prediction->reverse_steps);
  REQUIRE_EQUAL(stats->reverse_calls, prediction->reverse_calls);
  REQUIRE_EQUAL(stats->saves, prediction->saves);
  REQUIRE_EQUAL(stats->loads, prediction->loads);
  REQUIRE_EQUAL(stats->disk_writes, prediction->disk_writes);
  REQUIRE_EQUAL(stats->disk_reads, prediction->disk_reads);
  REQUIRE_EQUAL(stats->bytes_to_host, prediction->bytes_to_host);
  /* What the device's staging still holds need not cross the bus again. A commit may take the place
   * of what has been fetched ahead, which then crosses it twice. */
  REQUIRE(job->has_run_dir || stats->bytes_to_device <= prediction->bytes_to_device);
}

revolver_stats run_job(Job job, int shots) {
  Session session;
  session_open(&session, job);
  revolver_prediction prediction = {.struct_size = sizeof prediction};
  REQUIRE_OK(revolver_predict(&session.config, &prediction));
  REQUIRE_OK(session_new_handle(&session));
  revolver_stats stats = {.struct_size = sizeof stats};
  uint64_t bytes_to_host = 0;
  uint64_t bytes_to_device = 0;
  for (int shot = 0; shot < shots; shot++) {
    uint64_t resumed_point = 0;
    uint64_t previous_point = 0;
    if (shot > 0) {
      REQUIRE_OK(revolver_reset(session.handle));
    }
    if (job.has_run_dir) {
      REQUIRE_OK(revolver_get_resume_points(session.handle, &resumed_point, &previous_point));
    }
    REQUIRE_OK(session_run_shot(&session, shot));
    stats = session_stats(&session);
    bytes_to_host += stats.bytes_to_host;
    bytes_to_device += stats.bytes_to_device;
    REQUIRE(stats.device_peak_bytes <= prediction.device_bytes);
    REQUIRE(stats.ram_peak_bytes <= prediction.ram_bytes);
    if (resumed_point == 0) {
      REQUIRE_EQUAL(stats.verified_steps, job.verifies ? job.problem.steps : 0);
    }
    /* A run with a codec goes by the real sizes, which the prediction can only guess. */
    if (resumed_point == 0 && job.codec == CODEC_NONE && !job.problem.has_unknown_length) {
      check_against_prediction(&job, &stats, &prediction);
    }
  }
  if (session.mock) {
    MockCounts counts = mock_counts(session.mock);
    REQUIRE(prediction.device_bytes <= job.device_bytes);
    REQUIRE(job.ram_bytes == 0 || prediction.ram_bytes <= job.ram_bytes);
    /* Budgets leave out the gaps that align each state and each staging buffer. */
    uint64_t gaps = (prediction.device_bytes / job.problem.state_bytes + MOST_STAGING_BUFFERS) * LARGEST_GAP;
    REQUIRE(prediction.device_bytes <= counts.peak_bytes && counts.peak_bytes <= prediction.device_bytes + gaps);
    /* The statistics leave out the copies of verify and of commits. */
    if (!job.verifies && !job.has_run_dir) {
      REQUIRE_EQUAL(counts.bytes_to_host, bytes_to_host);
      REQUIRE_EQUAL(counts.bytes_to_device, bytes_to_device);
    }
  }
  session_close(&session);
  return stats;
}

bool run_until_suspended(Job job) {
  Session session;
  session_open(&session, job);
  REQUIRE_OK(session_new_handle(&session));
  revolver_status status = session_run_shot(&session, 0);
  REQUIRE(status == REVOLVER_SUSPENDED || status == REVOLVER_OK);
  session_close(&session);
  return status == REVOLVER_SUSPENDED;
}

uint64_t workable_device_bytes(Job job) {
  Session session;
  session_open(&session, job);
  revolver_prediction prediction = {.struct_size = sizeof prediction};
  revolver_status status = revolver_predict(&session.config, &prediction);
  uint64_t bytes = job.device_bytes;
  if (status != REVOLVER_OK) {
    const char *advice = strstr(revolver_last_error(), "needs at least ");
    REQUIRE(status == REVOLVER_ERROR_BUDGET && advice);
    bytes = strtoull(advice + strlen("needs at least "), NULL, 10);
    REQUIRE(bytes > job.device_bytes);
  }
  session_close(&session);
  return bytes;
}
