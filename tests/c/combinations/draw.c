/* Draws the problem and the jobs of a trial from its seed. Settings that the library must refuse are
 * drawn too, but seldom. */
#include "combinations.h"
#include <sched.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

typedef struct {
  uint64_t seed;
  uint64_t draws;
} Random;

static Random trial_random;
static char description[1 << 16];

static uint64_t next_bits(Random *random) {
  return mix(random->seed, random->draws++);
}

/* Both ends are included. */
static uint64_t between(Random *random, uint64_t least, uint64_t most) {
  return least + next_bits(random) % (most - least + 1);
}

static bool one_in(Random *random, uint64_t count) {
  return between(random, 1, count) == 1;
}

/* Small values, where the edge cases are, come more often. */
static uint64_t mostly_small(Random *random, uint64_t least, uint64_t most) {
  return between(random, least, between(random, least, most));
}

static void describe(const char *format, ...) {
  size_t used = strlen(description);
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(description + used, sizeof description - used, format, arguments);
  va_end(arguments);
}

const char *drawn_settings(void) {
  return description;
}

/* Sets a member, and adds it to what a failure prints. */
#define SET(owner, member, value)                                                                                      \
  do {                                                                                                                 \
    (owner)->member = (value);                                                                                         \
    describe(" %s=%.10g", #member, (double)(owner)->member);                                                           \
  } while (0)

#define SET_PATH(owner, member, path)                                                                                  \
  do {                                                                                                                 \
    (owner)->member = (path);                                                                                          \
    describe(" %s=%s", #member, (path));                                                                               \
  } while (0)

/* The problem. */

static void draw_run_folder(Random *random, Problem *problem) {
  SET(problem, has_run_dir, one_in(random, 3));
  if (problem->has_run_dir ? !one_in(random, 4) : one_in(random, 2)) {
    SET(problem, data_bytes, sizeof(Progress) + mostly_small(random, 0, 100));
  }
}

static void draw_length(Random *random, Problem *problem) {
  /* Commits wait for the disk, so runs that make them are short. */
  bool is_long = !problem->has_run_dir && one_in(random, 8);
  SET(problem, steps, one_in(random, 12) ? between(random, 0, 3) : between(random, 4, is_long ? MAX_STEPS : 40));
  SET(problem, length_known, !one_in(random, 4));
  if (!problem->length_known) {
    SET(problem, ends_late, one_in(random, 2));
  }
  SET(problem, shots, one_in(random, 4) ? between(random, 2, MAX_SHOTS) : 1);
}

static void draw_reverse_sweeps(Random *random, Problem *problem) {
  SET(problem, reverse_sweeps, one_in(random, 4) ? between(random, 2, MAX_SWEEPS) : 1);
  for (int sweep = 0; sweep < problem->reverse_sweeps; sweep++) {
    if (problem->steps > 0 && one_in(random, 6)) {
      problem->ends_early[sweep] = true;
      problem->last_reversed[sweep] = (int64_t)between(random, 0, problem->steps - 1);
      describe(" last_reversed[%d]=%d", sweep, (int)problem->last_reversed[sweep]);
    }
  }
}

static void draw_contract(Random *random, Problem *problem) {
  bool records = one_in(random, 2);
  SET(problem, contract, records ? REVOLVER_NEEDS_RECORDS : between(random, REVOLVER_NEEDS_TAPE, REVOLVER_NEEDS_STATE));
  SET(problem, record_every, records && one_in(random, 2) ? between(random, 2, 7) : 1);
  if (records && one_in(random, 3)) {
    SET(problem, record_offset, between(random, 1, one_in(random, 2) ? problem->record_every : problem->steps + 2));
  }
}

/* Fields follow the item's first word, in order, at any alignment. */
static void draw_fields(Random *random, Format *format) {
  size_t at = sizeof(uint64_t);
  while (format->field_count < MAX_FIELDS) {
    revolver_field field = {0};
    field.offset = at + mostly_small(random, 0, 9);
    field.value_bytes = one_in(random, 2) ? sizeof(float) : sizeof(double);
    field.rank = (int32_t)between(random, 1, 4);
    if (field.offset + field.value_bytes > format->bytes) {
      return;
    }
    size_t room = (format->bytes - field.offset) / field.value_bytes;
    size_t count = 1;
    describe(" field=f%d@%zu", 8 * field.value_bytes, field.offset);
    for (int axis = field.rank - 1; axis >= 0; axis--) {
      size_t most = room / count;
      field.shape[axis] = axis == 0 ? between(random, (most + 1) / 2, most) : between(random, 1, most < 9 ? most : 9);
      count *= field.shape[axis];
      describe(",%zu", field.shape[axis]);
    }
    format->fields[format->field_count++] = field;
    at = field.offset + count * field.value_bytes;
  }
}

static void draw_items(Random *random, Problem *problem) {
  size_t most = 600;
  if (problem->steps <= 12 && one_in(random, 25)) {
    /* A codec cuts items of this size into several chunks. */
    most = 1200000;
  } else if (problem->steps <= 40 && one_in(random, 4)) {
    most = 20000;
  }
  SET(problem, texture, between(random, 0, TEXTURE_COUNT - 1));
  SET(problem, has_odd_values, one_in(random, 4));
  SET(problem, state.bytes, between(random, sizeof(uint64_t), most));
  draw_fields(random, &problem->state);
  if (problem->contract == REVOLVER_NEEDS_RECORDS) {
    SET(problem, record.bytes, between(random, 1, one_in(random, 6) ? most : problem->state.bytes));
    draw_fields(random, &problem->record);
  }
}

static void draw_record_tolerance(Random *random, Problem *problem) {
  const double tolerances[] = {0.4, 1e-2, 1e-3, 1e-6};
  if (problem->record.field_count > 0 && one_in(random, 2)) {
    SET(problem, record_tolerance, tolerances[between(random, 0, 3)]);
  }
}

static void draw_lockstep(Random *random, Problem *problem) {
  SET(problem, lockstep, one_in(random, 4));
  if (problem->lockstep) {
    SET(problem, has_ranks, !one_in(random, 3));
  }
}

static void draw_growth(Random *random, Problem *problem) {
  if (one_in(random, 4)) {
    SET(problem, growth, between(random, GROWTH_BURST, GROWTH_RANDOM));
  }
}

/* Most steps cost little or nothing, and dear ones come alone or in runs. */
static void draw_step_costs(Random *random, Problem *problem) {
  /* The best plan for a long run takes more time than its jobs. */
  SET(problem, has_step_costs, problem->length_known && problem->steps <= 60 && one_in(random, 3));
  uint64_t run_length = between(random, 1, 8);
  bool is_dear = false;
  for (int64_t step = 0; problem->has_step_costs && step < problem->steps; step++) {
    if (one_in(random, run_length)) {
      is_dear = one_in(random, 4);
    }
    problem->step_costs[step] = (double)between(random, 0, is_dear ? 100 : 3);
  }
}

Problem draw_problem(uint64_t seed) {
  Problem problem = {.seed = seed};
  trial_random = (Random){.seed = mix(seed, 0)};
  strcpy(description, "problem:");
  draw_run_folder(&trial_random, &problem);
  draw_length(&trial_random, &problem);
  draw_reverse_sweeps(&trial_random, &problem);
  draw_contract(&trial_random, &problem);
  draw_items(&trial_random, &problem);
  draw_record_tolerance(&trial_random, &problem);
  draw_lockstep(&trial_random, &problem);
  draw_growth(&trial_random, &problem);
  Random costs_random = {.seed = mix(seed, 1)};
  draw_step_costs(&costs_random, &problem);
  return problem;
}

/* The settings, which may differ between the jobs of a trial. */

static void draw_planned_sizes(Random *random, Job *job) {
  revolver_config *config = &job->config;
  if (one_in(random, 6)) {
    SET(config, plan_state_bytes, config->state_bytes + between(random, 0, config->state_bytes));
    SET(config, plan_record_bytes, config->record_bytes + between(random, 0, config->record_bytes));
  }
}

static void draw_compression(Random *random, Job *job) {
  revolver_config *config = &job->config;
  if (!one_in(random, 3)) {
    return;
  }
  const int32_t exact[] = {REVOLVER_COMPRESSION_LZ4, REVOLVER_COMPRESSION_ZSTD, REVOLVER_COMPRESSION_CUSTOM};
  bool lossy = one_in(random, job->problem->has_run_dir || job->problem->record_tolerance > 0 ? 30 : 3);
  if (!lossy) {
    SET(config, compression, exact[between(random, 0, 2)]);
  } else if (one_in(random, 3)) {
    SET(config, compression, REVOLVER_COMPRESSION_ZFP_RATE);
    SET(config, compression_parameter, between(random, 8, 64) / 2.0);
  } else {
    const double tolerances[] = {0.3, 1e-2, 1e-4, 1e-9};
    SET(config, compression, REVOLVER_COMPRESSION_ZFP_TOLERANCE);
    SET(config, compression_parameter, tolerances[between(random, 0, 3)]);
  }
  const double ratios[] = {0, 1, 3, 8, 50};
  SET(config, compression_ratio, ratios[between(random, 0, 4)]);
  if (!one_in(random, 3)) {
    config->state_fields = job->problem->state.fields;
    SET(config, state_field_count, job->problem->state.field_count);
  }
  if (lossy || one_in(random, 2)) {
    config->record_fields = job->problem->record.fields;
    SET(config, record_field_count, job->problem->record.field_count);
  }
}

static void draw_rounded_fields(Random *random, Job *job) {
  if (job->problem->record_tolerance > 0 && !one_in(random, 50)) {
    job->config.record_fields = job->problem->record.fields;
    SET(&job->config, record_field_count, job->problem->record.field_count);
  }
}

/* Room for up to `most` states, which is seldom a whole number of them. */
static uint64_t bytes_of_states(Random *random, const revolver_config *config, uint64_t most) {
  uint64_t bytes = mostly_small(random, 0, most) * config->state_bytes;
  bytes += mostly_small(random, 0, 4) * config->record_bytes;
  if (bytes == 0 || !one_in(random, 4)) {
    bytes += between(random, 1, config->state_bytes);
  }
  return bytes;
}

static void draw_ram(Random *random, Job *job) {
  revolver_config *config = &job->config;
  uint64_t most = one_in(random, 6) ? 2 * (uint64_t)job->problem->steps + 1 : 12;
  if (one_in(random, 10)) {
    return;
  }
  if (one_in(random, 3)) {
    SET(config, ram_checkpoints, mostly_small(random, 1, most));
    return;
  }
  SET(config, ram_bytes, bytes_of_states(random, config, most));
}

static void draw_disk(Random *random, Job *job) {
  revolver_config *config = &job->config;
  if (one_in(random, 2)) {
    return;
  }
  SET_PATH(config, disk_dir, SCRATCH_DIR);
  SET(config, disk_io, one_in(random, 3) ? REVOLVER_DISK_IO_DIRECT : REVOLVER_DISK_IO_MAPPED);
  if (one_in(random, 3)) {
    SET(config, disk_checkpoints, mostly_small(random, 1, 20));
  } else if (one_in(random, 2)) {
    /* Each item takes whole pages, so a budget of small states alone would seldom be used. */
    uint64_t pages = one_in(random, 4) ? 0 : mostly_small(random, 1, 30);
    SET(config, disk_bytes, 4096 * pages + bytes_of_states(random, config, 30));
  }
}

static void draw_schedule(Random *random, Job *job) {
  revolver_config *config = &job->config;
  bool periodic = one_in(random, config->disk_dir ? 4 : 50);
  int32_t other = (int32_t)between(random, REVOLVER_SCHEDULE_AUTO, REVOLVER_SCHEDULE_HIERARCHICAL);
  SET(config, schedule, periodic ? REVOLVER_SCHEDULE_PERIODIC : other);
  if (periodic && one_in(random, 2)) {
    SET(config, period, between(random, 1, job->problem->steps + 2));
  }
}

static void draw_costs(Random *random, Job *job) {
  revolver_config *config = &job->config;
  const double costs[] = {0.01, 0.3, 1, 2.5, 40};
  if (one_in(random, 2)) {
    SET(config, disk_write_cost, costs[between(random, 0, 4)]);
    SET(config, disk_read_cost, costs[between(random, 0, 4)]);
    SET(config, copy_cost, costs[between(random, 0, 4)]);
    SET(config, record_cost, costs[between(random, 0, 4)]);
    SET(config, reverse_cost, costs[between(random, 0, 4)]);
    SET(config, step_seconds, costs[between(random, 0, 4)]);
  }
}

static void draw_driver(Random *random, Job *job) {
  SET(job, uses_next, one_in(random, 3));
  if (!job->uses_next) {
    SET(job, borrows_loads, one_in(random, 2));
  }
}

static void draw_pipeline(Random *random, Job *job) {
  bool supported = job->problem->contract == REVOLVER_NEEDS_RECORDS && !job->uses_next;
  SET(&job->config, pipeline, one_in(random, supported ? 2 : 80));
}

static void draw_verify(Random *random, Job *job) {
  SET(&job->config, verify, one_in(random, 5));
  if (job->problem->data_bytes == 0 && one_in(random, job->config.verify ? 2 : 20)) {
    SET(&job->config, verify_data_bytes, sizeof(Progress) + mostly_small(random, 0, 100));
  }
}

static void draw_prediction(Random *random, Job *job) {
  /* That of an unknown length replays a long run, which takes more time than the job itself. */
  SET(job, predicts, job->problem->length_known || one_in(random, 10));
}

static void draw_thread_cores(Random *random, Job *job) {
  if (!one_in(random, 5)) {
    return;
  }
  cpu_set_t offered;
  REQUIRE(sched_getaffinity(0, sizeof offered, &offered) == 0, "cannot list the cores");
  int core = (int)between(random, 0, CPU_COUNT(&offered) - 1);
  while (!CPU_ISSET(core, &offered)) {
    core++;
  }
  job->names_core = true;
  SET(job, core, core);
}

static void draw_trace(Random *random, Job *job) {
  if (one_in(random, 8)) {
    SET_PATH(&job->config, trace_path, TRACE_PATH);
  }
}

static void draw_progress(Random *random, Job *job) {
  SET(job, has_progress_hook, one_in(random, 3));
  if (job->has_progress_hook) {
    /* A prediction needs this callback too, as it cuts spans. */
    job->config.progress = application_report_progress;
  }
  if (one_in(random, job->has_progress_hook ? 2 : 20)) {
    SET(&job->config, progress_every, mostly_small(random, 1, job->problem->steps + 2));
  }
}

static void draw_commits(Random *random, Job *job) {
  int64_t steps = job->problem->steps;
  if (!job->problem->has_run_dir) {
    return;
  }
  SET_PATH(&job->config, run_dir, RUN_DIR);
  SET(job, key_in_config, one_in(random, 2));
  if (!one_in(random, 5)) {
    SET(&job->config, commit_every, between(random, 1 + steps / 6, 2 * steps + 1));
  }
}

/* A function may depend on what those before it have drawn. */
static void (*const DRAW_SETTINGS[])(Random *, Job *) = {
    draw_planned_sizes, draw_compression,  draw_rounded_fields, draw_ram,      draw_disk,
    draw_schedule,      draw_costs,        draw_driver,         draw_pipeline, draw_verify,
    draw_prediction,    draw_thread_cores, draw_trace,          draw_commits,  draw_progress,
};

/* What befalls a job. */

static void draw_start(Random *random, Job *job) {
  if (job->problem->has_run_dir && one_in(random, 6)) {
    SET(job, start, one_in(random, 3) ? START_ANEW : START_PREVIOUS);
  }
}

static void draw_interruption(Random *random, Job *job) {
  const Problem *problem = job->problem;
  if (problem->has_run_dir ? one_in(random, 4) : !one_in(random, 4)) {
    return;
  }
  if (job->config.compression == REVOLVER_COMPRESSION_CUSTOM && one_in(random, 3)) {
    SET(job, interruption, INTERRUPTION_FAILED_CODEC);
  } else if (problem->has_run_dir && !one_in(random, 3)) {
    SET(job, interruption, one_in(random, 2) ? INTERRUPTION_KILL : INTERRUPTION_SUSPENSION);
  } else {
    const Interruption others[] = {INTERRUPTION_FAILED_CALLBACK, INTERRUPTION_FAILED_CALLBACK, INTERRUPTION_EARLY_RESET,
                                   INTERRUPTION_KILL};
    SET(job, interruption, others[between(random, 0, 3)]);
  }
  int64_t ticks = (2 + 3 * problem->reverse_sweeps) * problem->steps + 2;
  SET(job, interruption_tick, between(random, 1, ticks * problem->shots));
  if (job->interruption != INTERRUPTION_KILL) {
    SET(job, retries, one_in(random, 2));
  } else if (one_in(random, 2)) {
    SET(job, kill_delay_microseconds, mostly_small(random, 1, 5000));
  }
}

static revolver_config config_of(const Problem *problem) {
  return (revolver_config){
      .struct_size = sizeof(revolver_config),
      .steps = problem->length_known ? problem->steps : REVOLVER_STEPS_UNKNOWN,
      .state_bytes = problem->state.bytes,
      .state_size_varies = problem->growth != GROWTH_NONE,
      .record_bytes = problem->record.bytes,
      .reverse_needs = problem->contract,
      .record_every = problem->record_every,
      .record_offset = problem->record_offset,
      .step_costs = problem->has_step_costs ? problem->step_costs : NULL,
      .reverse_sweeps = problem->reverse_sweeps,
      .record_tolerance = problem->record_tolerance,
      .data_bytes = problem->data_bytes,
      .lockstep = problem->lockstep,
      .ignore_environment = 1,
  };
}

Job draw_job(const Problem *problem, const Job *previous, bool may_interrupt) {
  Job job = {.problem = problem, .config = config_of(problem)};
  bool same_settings = previous && one_in(&trial_random, 3);
  job.settings_seed = same_settings ? previous->settings_seed : next_bits(&trial_random);
  Random settings_random = {.seed = job.settings_seed};
  describe("\njob:");
  for (size_t nth = 0; nth < sizeof DRAW_SETTINGS / sizeof *DRAW_SETTINGS; nth++) {
    DRAW_SETTINGS[nth](&settings_random, &job);
  }
  draw_start(&trial_random, &job);
  if (may_interrupt) {
    draw_interruption(&trial_random, &job);
  }
  return job;
}
