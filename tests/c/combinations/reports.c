/* Holds what the library reports to what the docs promise: refusals, predictions, statistics and traces. */
#include "combinations.h"
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define REQUIRE_EQUAL(a, b)                                                                                            \
  REQUIRE((a) == (b), "%s is %" PRIu64 ", but %s is %" PRIu64, #a, (uint64_t)(a), #b, (uint64_t)(b))
#define REQUIRE_AT_MOST(a, b)                                                                                          \
  REQUIRE((a) <= (b), "%s is %" PRIu64 ", over %s, %" PRIu64, #a, (uint64_t)(a), #b, (uint64_t)(b))

static uint64_t larger(uint64_t a, uint64_t b) {
  return a > b ? a : b;
}

static bool is_rounding(const revolver_config *config) {
  return config->record_tolerance > 0;
}

static bool is_compressed(const revolver_config *config) {
  return config->compression != REVOLVER_COMPRESSION_NONE || is_rounding(config);
}

static bool is_zfp(const revolver_config *config) {
  return config->compression == REVOLVER_COMPRESSION_ZFP_TOLERANCE ||
         config->compression == REVOLVER_COMPRESSION_ZFP_RATE;
}

static uint64_t state_size(const revolver_config *config) {
  return config->plan_state_bytes ? config->plan_state_bytes : config->state_bytes;
}

static uint64_t record_size(const revolver_config *config) {
  return config->plan_record_bytes ? config->plan_record_bytes : config->record_bytes;
}

/* Whether the calls may follow the sizes that the items really take. */
static bool may_be_fitted(const Job *job) {
  const revolver_config *config = &job->config;
  bool sizes_are_known = !config->lockstep || job->problem->has_ranks;
  if (config->reverse_sweeps > 1 && config->reverse_needs != REVOLVER_NEEDS_RECORDS) {
    return false;
  }
  if (is_rounding(config)) {
    return sizes_are_known || config->disk_dir;
  }
  return is_compressed(config) && config->ram_bytes > 0 && sizes_are_known;
}

static revolver_status predict_without_compression(const revolver_config *config, revolver_prediction *prediction) {
  revolver_config plain = *config;
  plain.compression = REVOLVER_COMPRESSION_NONE;
  plain.compression_parameter = 0;
  plain.compression_ratio = 0;
  plain.record_tolerance = 0;
  *prediction = (revolver_prediction){.struct_size = sizeof *prediction};
  return revolver_predict(&plain, prediction);
}

static bool is_periodic(const revolver_config *config) {
  bool follows_schedule = config->steps != REVOLVER_STEPS_UNKNOWN && config->reverse_sweeps == 1;
  return config->schedule == REVOLVER_SCHEDULE_PERIODIC && follows_schedule;
}

static bool may_be_unsupported(const Job *job) {
  const revolver_config *config = &job->config;
  if (config->pipeline && (config->reverse_needs != REVOLVER_NEEDS_RECORDS || job->uses_next)) {
    return true;
  }
  if (is_zfp(config) && (config->verify || config->run_dir || is_rounding(config))) {
    return true;
  }
  return is_periodic(config) && !config->disk_dir;
}

static bool may_be_invalid(const revolver_config *config) {
  if (is_rounding(config) && config->record_field_count == 0) {
    return true;
  }
  return is_zfp(config) && config->state_field_count + config->record_field_count == 0;
}

static bool may_be_too_small(const revolver_config *config) {
  uint64_t state = state_size(config);
  uint64_t record = record_size(config);
  bool disk_is_limited = config->disk_bytes > 0 || config->disk_checkpoints > 0;
  if (is_periodic(config) && (disk_is_limited || config->period > 0)) {
    return true;
  }
  if (config->ram_bytes == 0 && config->ram_checkpoints == 0) {
    return false;
  }
  uint64_t ram = config->ram_bytes ? config->ram_bytes : config->ram_checkpoints * config->state_bytes;
  bool disk_holds_a_state = config->disk_dir && (config->disk_bytes == 0 || config->disk_bytes >= state);
  return ram < record + (disk_holds_a_state ? 0 : state);
}

void check_refusal(const Job *job, revolver_status status) {
  bool allowed = (status == REVOLVER_ERROR_UNSUPPORTED && may_be_unsupported(job)) ||
                 (status == REVOLVER_ERROR_INVALID && may_be_invalid(&job->config)) ||
                 (status == REVOLVER_ERROR_BUDGET && may_be_too_small(&job->config));
  REQUIRE(allowed, "the docs allow no refusal with status %" PRId32 ": %s", status, revolver_last_error());
  REQUIRE(strlen(revolver_last_error()) > 0, "a refusal has no message");
  if (status == REVOLVER_ERROR_BUDGET && is_compressed(&job->config)) {
    revolver_prediction plain;
    REQUIRE(predict_without_compression(&job->config, &plain) == REVOLVER_ERROR_BUDGET,
            "the budget is refused only with compression");
  }
}

static uint64_t most_in_ram(const revolver_config *config) {
  if (config->ram_checkpoints == 0) {
    return config->ram_bytes > 0 ? config->ram_bytes : UINT64_MAX;
  }
  /* Staging is extra: two states, or two windows of rounded records. */
  uint64_t checkpoints = config->ram_checkpoints * state_size(config);
  uint64_t staged = is_rounding(config) ? larger(record_size(config), checkpoints / 16) : 0;
  return checkpoints + (config->disk_dir ? 2 * larger(state_size(config), staged) : 0);
}

/* Items on disk take whole pages. A budget in bytes includes that, unless no plan would then fit. */
static uint64_t most_on_disk(const revolver_config *config) {
  if (!config->disk_dir) {
    return 0;
  }
  if (config->disk_bytes == 0 && config->disk_checkpoints == 0) {
    return UINT64_MAX;
  }
  revolver_config without_disk = *config;
  without_disk.disk_dir = NULL;
  if (config->disk_bytes > 0 && !is_periodic(config) && !may_be_too_small(&without_disk)) {
    return config->disk_bytes;
  }
  uint64_t budget = config->disk_bytes ? config->disk_bytes : config->disk_checkpoints * state_size(config);
  uint64_t items = budget / config->state_bytes + (config->record_bytes ? budget / config->record_bytes : 0);
  return budget + items * sysconf(_SC_PAGESIZE);
}

void check_prediction(const Job *job, const revolver_config *config, revolver_prediction *prediction) {
  REQUIRE_OK(revolver_predict(config, prediction));
  REQUIRE_AT_MOST(prediction->ram_bytes, most_in_ram(config));
  REQUIRE_AT_MOST(prediction->disk_bytes, most_on_disk(config));
  if (job->problem->length_known) {
    REQUIRE_EQUAL(prediction->reverse_steps, job->problem->steps * config->reverse_sweeps);
  }
  if (config->plan_state_bytes > 0) {
    /* The rank whose sizes are the planned ones must get the same calls. */
    revolver_config largest = *config;
    revolver_prediction of_largest = {.struct_size = sizeof of_largest};
    largest.state_bytes = config->plan_state_bytes;
    largest.record_bytes = config->plan_record_bytes;
    REQUIRE_OK(revolver_predict(&largest, &of_largest));
    REQUIRE_EQUAL(prediction->fingerprint, of_largest.fingerprint);
  }
}

static void check_against_calls(const revolver_config *config, const Observed *observed, const revolver_stats *stats) {
  /* The calls that verify adds are not counted, nor are the saves of a commit. */
  if (config->verify) {
    REQUIRE_AT_MOST(stats->forward_steps, observed->forward_steps);
    REQUIRE_AT_MOST(stats->loads, observed->loads);
  } else {
    REQUIRE_EQUAL(stats->forward_steps, observed->forward_steps);
    REQUIRE_EQUAL(stats->forward_calls, observed->forward_calls);
    REQUIRE_EQUAL(stats->loads, observed->loads);
  }
  REQUIRE_EQUAL(stats->reverse_steps + stats->verified_reverse_steps, observed->reverse_steps);
  REQUIRE_EQUAL(stats->reverse_calls + stats->verified_reverse_steps, observed->reverse_calls);
  if (config->verify || config->run_dir) {
    REQUIRE_AT_MOST(stats->saves, observed->saves);
  } else {
    REQUIRE_EQUAL(stats->saves, observed->saves);
  }
}

static void check_verified_steps(const Job *job, const revolver_stats *stats) {
  const revolver_config *config = &job->config;
  uint64_t replayed = config->verify ? job->problem->steps : 0;
  bool has_data = config->data_bytes > 0 || config->verify_data_bytes > 0;
  bool reverses_twice = has_data && config->reverse_needs == REVOLVER_NEEDS_STATE;
  REQUIRE_EQUAL(stats->verified_steps, replayed);
  uint64_t reversed_twice = 0;
  for (int sweep = 0; config->verify && reverses_twice && sweep < job->problem->reverse_sweeps; sweep++) {
    /* The step that ends a sweep early is reversed only once, unless it is step 0. */
    int64_t last = job->problem->last_reversed[sweep];
    reversed_twice += job->problem->steps - last - (last > 0);
  }
  REQUIRE_EQUAL(stats->verified_reverse_steps, reversed_twice);
}

static void check_against_prediction(const revolver_config *config, const revolver_stats *stats,
                                     const revolver_prediction *prediction) {
  REQUIRE_EQUAL(stats->forward_steps, prediction->forward_steps);
  REQUIRE_EQUAL(stats->forward_calls, prediction->forward_calls);
  REQUIRE_EQUAL(stats->reverse_steps, prediction->reverse_steps);
  REQUIRE_EQUAL(stats->reverse_calls, prediction->reverse_calls);
  REQUIRE_EQUAL(stats->saves, prediction->saves);
  REQUIRE_EQUAL(stats->loads, prediction->loads);
  REQUIRE_EQUAL(stats->disk_writes, prediction->disk_writes);
  REQUIRE_EQUAL(stats->disk_reads, prediction->disk_reads);
  if (!is_compressed(config)) {
    REQUIRE_EQUAL(stats->disk_bytes_written, prediction->disk_bytes_written);
  }
}

/* Whatever the data does, compression costs at most a tenth more steps. */
static void check_against_no_compression(const revolver_config *config, const revolver_stats *stats) {
  revolver_prediction plain;
  REQUIRE_OK(predict_without_compression(config, &plain));
  /* Records that were expected to stay for all sweeps, and do not fit, are made again in each. */
  bool may_be_made_again = config->reverse_sweeps > 1;
  /* Packed windows are shorter and each takes whole pages, so a limited disk holds fewer small records. */
  bool may_lose_pages = config->disk_bytes > 0 && config->record_bytes < (size_t)sysconf(_SC_PAGESIZE);
  if (config->reverse_needs != REVOLVER_NEEDS_RECORDS || !(may_be_made_again || may_lose_pages)) {
    REQUIRE_AT_MOST(stats->forward_steps, plain.forward_steps + plain.forward_steps / 10);
  }
}

/* Told the sizes of its states, a prediction is exact. In RAM, they cost little more than padding. */
static void check_varying_states(const Job *job, int shot, const revolver_stats *stats) {
  size_t sizes[MAX_STEPS + 1];
  for (int64_t step = 0; step <= job->problem->steps; step++) {
    sizes[step] = state_bytes_at(job->problem, shot, step);
  }
  revolver_config config = job->config;
  revolver_prediction prediction = {.struct_size = sizeof prediction};
  config.expected_state_bytes = sizes;
  if (!is_compressed(&config) && !job->problem->has_ranks) {
    REQUIRE_OK(revolver_predict(&config, &prediction));
    check_against_prediction(&config, stats, &prediction);
  }
  config.expected_state_bytes = NULL;
  config.state_size_varies = 0;
  /* With a disk or the pipeline, the promise is one of time and not of steps. */
  if (!config.disk_dir && !config.pipeline) {
    REQUIRE_OK(predict_without_compression(&config, &prediction));
    REQUIRE_AT_MOST(stats->forward_steps, prediction.forward_steps + prediction.forward_steps / 8 + 1);
  }
}

void check_statistics(const Job *job, const Observed *observed, const revolver_stats *stats,
                      const revolver_prediction *prediction) {
  REQUIRE_AT_MOST(stats->ram_peak_bytes, job->predicts ? prediction->ram_bytes : most_in_ram(&job->config));
  check_against_calls(&job->config, observed, stats);
  if (observed->resumed) {
    /* Another plan's folder lacks some of what this one holds. */
    return;
  }
  check_verified_steps(job, stats);
  REQUIRE_EQUAL(stats->losses, 0);
  REQUIRE_EQUAL(stats->recovery_steps, 0);
  if (!job->problem->length_known || observed->ended_early) {
    return;
  }
  /* With uneven steps, more of them may cost less, and the expected sizes take part in the plan. */
  if (job->problem->has_step_costs && job->problem->growth != GROWTH_NONE) {
    return;
  }
  if (job->problem->growth != GROWTH_NONE) {
    check_varying_states(job, observed->shot, stats);
    return;
  }
  if (is_compressed(&job->config) && !job->problem->has_step_costs) {
    check_against_no_compression(&job->config, stats);
  }
  if (!may_be_fitted(job)) {
    check_against_prediction(&job->config, stats, prediction);
  }
}

void check_trace(uint64_t reverse_calls) {
  FILE *file = fopen(TRACE_PATH, "r");
  REQUIRE(file, "there is no trace");
  char *text = NULL;
  size_t room = 0;
  /* A trace holds no zero byte, so this reads all of it. */
  ssize_t length = getdelim(&text, &room, '\0', file);
  REQUIRE(length > 2 && text[0] == '[' && strcmp(text + length - 2, "]\n") == 0, "the trace is not a whole array");
  uint64_t reverse_events = 0;
  const char *event = "\"name\":\"reverse\"";
  for (const char *at = strstr(text, event); at; at = strstr(at + 1, event)) {
    reverse_events++;
  }
  REQUIRE_AT_MOST(reverse_calls, reverse_events);
  free(text);
  fclose(file);
}
