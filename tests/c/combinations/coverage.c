/* Counts the shots that were completed with each feature, so that a draw which never reaches one
 * fails the test. Where a feature leaves a mark, the mark is counted and not the setting. */
#include "combinations.h"
#include <stdio.h>

enum { MAX_FEATURES = 256 };

typedef struct {
  /* A literal, which has the same address in each job, as they are forks. */
  const char *name;
  unsigned long shots;
} Feature;

/* In shared memory. */
static Feature *features;

void coverage_open(void) {
  features = allocate_shared(MAX_FEATURES * sizeof *features);
}

static void count(const char *name, bool had_effect) {
  Feature *feature = features;
  while (feature->name && feature->name != name) {
    feature++;
  }
  REQUIRE(feature < features + MAX_FEATURES - 1, "there are too many features");
  feature->name = name;
  feature->shots += had_effect;
}

static void count_plans(const Job *job, const revolver_stats *stats) {
  const Problem *problem = job->problem;
  const revolver_config *config = &job->config;
  bool spilled = stats->disk_reads > 0;
  bool planned_spill = spilled && problem->length_known;
  count("the tape contract", problem->contract == REVOLVER_NEEDS_TAPE);
  count("the state contract", problem->contract == REVOLVER_NEEDS_STATE);
  count("the records contract", problem->contract == REVOLVER_NEEDS_RECORDS);
  count("record_every", problem->record_every > 1 && problem->steps > problem->record_every);
  count("an empty run", problem->steps == 0);
  count("an unknown length", !problem->length_known && !problem->ends_late);
  count("an unknown length that ends late", problem->ends_late);
  count("predicting an unknown length", !problem->length_known && job->predicts);
  count("an unknown length on disk", !problem->length_known && spilled);
  count("the auto schedule", planned_spill && config->schedule == REVOLVER_SCHEDULE_AUTO);
  count("the binomial schedule", planned_spill && config->schedule == REVOLVER_SCHEDULE_BINOMIAL);
  count("the hierarchical schedule", planned_spill && config->schedule == REVOLVER_SCHEDULE_HIERARCHICAL);
  count("the periodic schedule", planned_spill && config->schedule == REVOLVER_SCHEDULE_PERIODIC);
  count("period", planned_spill && config->period > 0);
  count("costs", planned_spill && config->disk_write_cost > 0);
  count("plan_state_bytes", config->plan_state_bytes > config->state_bytes);
  count("plan_record_bytes", config->plan_record_bytes > config->record_bytes);
}

static void count_record_offsets(const Job *job, const Observed *observed, const revolver_stats *stats) {
  const Problem *problem = job->problem;
  int64_t offset = problem->record_offset;
  bool within = offset > 0 && offset < problem->steps;
  bool past_end = offset > 0 && offset >= problem->steps;
  count("record_offset between multiples", within && offset % problem->record_every != 0);
  count("record_offset with recomputation", within && stats->forward_steps > (uint64_t)problem->steps);
  count("record_offset past the end", past_end && problem->length_known);
  count("record_offset past an unknown end", past_end && !problem->length_known);
  count("record_offset with several sweeps", within && problem->reverse_sweeps > 1);
  count("record_offset with a resume", within && observed->resumed);
}

static void count_sweeps(const Job *job, const Observed *observed, const revolver_stats *stats) {
  const Problem *problem = job->problem;
  bool several = problem->reverse_sweeps > 1 && problem->steps > 1;
  bool recomputed = stats->forward_steps > (uint64_t)problem->steps;
  bool has_records = problem->contract == REVOLVER_NEEDS_RECORDS;
  count("records kept from an unknown length", !problem->length_known && has_records && !recomputed);
  count("several sweeps that recompute nothing", several && !recomputed);
  count("several sweeps that recompute", several && recomputed);
  count("several sweeps on disk", several && stats->disk_reads > 0);
  count("several sweeps of an unknown length", several && !problem->length_known);
  count("several sweeps in the pipeline", several && observed->used_second_thread);
  count("several sweeps under verify", several && stats->verified_steps > 0);
  count("resuming in a later sweep", observed->resumed_in_later_sweep);
  count("an early end before another sweep", several && problem->ends_early[0]);
  count("an early end in the pipeline", observed->ended_early && observed->used_second_thread);
  count("an early end with a run folder", observed->ended_early && problem->has_run_dir);
}

static void count_storage(const Job *job, const Observed *observed, const revolver_stats *stats) {
  const revolver_config *config = &job->config;
  bool spilled = stats->disk_bytes_read > 0;
  bool shrank = stats->bytes_after_compression < stats->bytes_before_compression;
  bool stayed_raw = stats->bytes_before_compression > 0 && !shrank;
  count("the default budget", config->ram_bytes == 0 && config->ram_checkpoints == 0);
  count("ram_bytes", config->ram_bytes > 0);
  count("ram_checkpoints", config->ram_checkpoints > 0);
  count("RAM for less than a state", spilled && config->ram_bytes > 0 && config->ram_bytes < config->state_bytes);
  count("disk_bytes", spilled && config->disk_bytes > 0);
  count("disk_checkpoints", spilled && config->disk_checkpoints > 0);
  count("mapped I/O", spilled && config->disk_io == REVOLVER_DISK_IO_MAPPED);
  count("direct I/O", spilled && config->disk_io == REVOLVER_DISK_IO_DIRECT);
  count("LZ4", shrank && config->compression == REVOLVER_COMPRESSION_LZ4);
  count("zstd", shrank && config->compression == REVOLVER_COMPRESSION_ZSTD);
  count("a custom codec", shrank && config->compression == REVOLVER_COMPRESSION_CUSTOM);
  count("ZFP to a tolerance",
        observed->saw_rounded_values && config->compression == REVOLVER_COMPRESSION_ZFP_TOLERANCE);
  count("ZFP at a rate", observed->saw_rounded_values && config->compression == REVOLVER_COMPRESSION_ZFP_RATE);
  count("compression on disk", shrank && spilled);
  count("data that does not compress", stayed_raw);
  count("data that drifts", shrank && job->problem->texture == TEXTURE_DRIFTING);
}

static void count_rounding(const Job *job, const Observed *observed, const revolver_stats *stats) {
  const Problem *problem = job->problem;
  bool compared = observed->saw_known_record && observed->saw_rounded_values;
  count("rounded records that all fit", compared && stats->forward_steps == (uint64_t)problem->steps);
  count("rounded records that are recomputed", compared && stats->forward_steps > (uint64_t)problem->steps);
  count("rounded records on disk", compared && stats->disk_bytes_read > 0);
  count("rounded records beside compressed states", compared && job->config.compression != REVOLVER_COMPRESSION_NONE);
  count("rounded records with odd values", compared && problem->has_odd_values);
  count("rounded records of an unknown length", compared && !problem->length_known);
  count("rounded records in the pipeline", compared && observed->used_second_thread);
  count("rounded records under verify", compared && stats->verified_steps > 0);
  count("resuming rounded records", compared && observed->resumed);
  count("rounded records in lockstep without ranks", compared && problem->lockstep && !problem->has_ranks);
  count("max_over_ranks with rounded records", compared && observed->asked_ranks);
  count("max_over_ranks with states", observed->asked_ranks && problem->contract != REVOLVER_NEEDS_RECORDS);
  count("resuming with max_over_ranks", observed->asked_ranks && observed->resumed);
}

static void count_varying(const Job *job, const Observed *observed, const revolver_stats *stats) {
  bool varied = observed->loaded_small_state;
  count("varying states with callbacks", varied && !job->uses_next);
  count("varying states with revolver_next", varied && job->uses_next);
  count("varying states on disk", varied && stats->disk_bytes_read > 0);
  count("varying states with records", varied && job->problem->contract == REVOLVER_NEEDS_RECORDS);
  count("varying states that are compressed", varied && stats->bytes_before_compression > 0);
  count("varying states of an unknown length", varied && !job->problem->length_known);
  count("varying states in the pipeline", varied && observed->used_second_thread);
  count("varying states under verify", varied && stats->verified_steps > 0);
  count("varying states with max_over_ranks", varied && observed->asked_ranks);
  count("resuming varying states", varied && observed->resumed);
}

static void count_driving(const Job *job, const History *history, const Observed *observed,
                          const revolver_stats *stats) {
  count("callbacks", !job->uses_next);
  count("revolver_next", job->uses_next);
  count("a load that keeps its pointer", observed->used_borrowed_state);
  count("the pipeline", observed->used_second_thread);
  count("verify", stats->verified_steps > 0);
  count("reversing twice with data_bytes", stats->verified_reverse_steps > 0 && job->config.data_bytes > 0);
  count("reversing twice with verify_data_bytes",
        stats->verified_reverse_steps > 0 && job->config.verify_data_bytes > 0);
  count("thread_cores", job->names_core && observed->used_second_thread);
  count("lockstep", job->config.lockstep);
  count("a trace", job->config.trace_path != NULL);
  count("several shots", history->shots_done > 0);
  count("a refusal", history->refusals > 0);
  count("a reset in the middle of a shot", history->interruption == INTERRUPTION_EARLY_RESET);
  count("a failed codec", history->interruption == INTERRUPTION_FAILED_CODEC);
}

static void count_resuming(const Job *job, const History *history, const Observed *observed) {
  bool resumed = observed->resumed;
  bool replanned = resumed && history->interrupted_settings != job->settings_seed;
  count("resuming after a failed callback", resumed && history->interruption == INTERRUPTION_FAILED_CALLBACK);
  count("resuming after a suspension", resumed && history->interruption == INTERRUPTION_SUSPENSION);
  count("resuming after a kill", resumed && history->interruption == INTERRUPTION_KILL);
  count("resuming in the reverse sweep", observed->resumed_in_reverse);
  count("resuming without data", resumed && job->problem->data_bytes == 0);
  count("resuming with the pipeline", resumed && observed->used_second_thread);
  count("resuming from the previous commit", resumed && job->start == START_PREVIOUS);
  count("resuming with the same settings", resumed && !replanned);
  count("resuming with other settings", replanned);
  count("resuming with other settings under lockstep", replanned && job->config.lockstep);
  count("starting anew", job->start == START_ANEW && history->interruption != INTERRUPTION_NONE);
}

static void count_progress(const Job *job, const Observed *observed, const revolver_stats *stats) {
  bool reported = observed->reported_midway;
  count("progress_every", reported && job->config.progress_every > 1);
  count("progress with revolver_next", reported && job->uses_next);
  count("progress with the pipeline", reported && observed->used_second_thread);
  count("progress of an unknown length", reported && !job->problem->length_known);
  count("progress of a resumed reverse sweep", reported && observed->resumed_in_reverse);
  count("progress with compression", reported && stats->bytes_before_compression > 0);
  count("progress of several sweeps", reported && job->problem->reverse_sweeps > 1);
  count("progress of a sweep that ends early", reported && observed->ended_early);
  count("progress under lockstep", reported && job->config.lockstep);
}

static void count_step_costs(const Job *job, const Observed *observed, const revolver_stats *stats) {
  const Problem *problem = job->problem;
  bool uneven = problem->has_step_costs && stats->forward_steps > (uint64_t)problem->steps;
  count("step_costs with records", uneven && problem->record_every > 1);
  count("step_costs on disk", uneven && stats->disk_reads > 0);
  count("step_costs in the pipeline", uneven && observed->used_second_thread);
  count("step_costs with compression", uneven && job->config.compression != REVOLVER_COMPRESSION_NONE);
  count("step_costs under verify", uneven && stats->verified_steps > 0);
  count("step_costs with several sweeps", uneven && problem->reverse_sweeps > 1);
  count("resuming with step_costs", uneven && observed->resumed);
}

void count_features(const Job *job, const History *history, const Observed *observed, const revolver_stats *stats) {
  count_plans(job, stats);
  count_record_offsets(job, observed, stats);
  count_sweeps(job, observed, stats);
  count_step_costs(job, observed, stats);
  count_storage(job, observed, stats);
  count_rounding(job, observed, stats);
  count_varying(job, observed, stats);
  count_driving(job, history, observed, stats);
  count_resuming(job, history, observed);
  count_progress(job, observed, stats);
}

bool report_coverage(void) {
  const Feature *rarest = features;
  const Feature *feature = features;
  for (; feature->name; feature++) {
    if (feature->shots == 0) {
      fprintf(stderr, "No shot exercised %s.\n", feature->name);
    }
    if (feature->shots < rarest->shots) {
      rarest = feature;
    }
  }
  if (rarest->shots > 0) {
    printf("%d features; the rarest, in %lu shots, is %s\n", (int)(feature - features), rarest->shots, rarest->name);
  }
  return rarest->shots > 0;
}
