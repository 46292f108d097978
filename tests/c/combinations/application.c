/* The application. Each callback checks that the header allows the call now, and that the bytes it
 * is given are those of the run that stored everything. It also brings about the job's interruption. */
#include "combinations.h"
#include <inttypes.h>
#include <math.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define SPAN "[%" PRId64 ", %" PRId64 ")"

/* For `live_step` and `taped_step`. */
enum { NO_STEP = -1 };

typedef enum { SWEEP_FORWARD, SWEEP_REVERSE } Sweep;

/* Under the pipeline, one call of each side may run at once. */
typedef enum { SIDE_FORWARD, SIDE_REVERSE, SIDE_COUNT } Side;

/* What starts afresh with each attempt at a shot. */
typedef struct {
  Sweep sweep;
  int64_t live_step;
  uint64_t live_word;
  int64_t taped_step;
  /* The source of the latest load, while the header says that it is valid. */
  const void *borrowed;
  Progress progress;
  /* A job that resumes without data knows only a bound on its first passes, until it is given one. */
  bool first_passes_known;
  /* The work that this attempt must not repeat. */
  int64_t safe_first_passes;
  int64_t safe_reversals;
  int sweeps_ended;
  /* reverse has ended the current sweep early. */
  bool is_finished;
  /* The latest report of progress; all zeros before the first. */
  revolver_progress report;
  Observed observed;
} Attempt;

static const Job *job;
static const Problem *problem;
static History *history;
static revolver_t *handle;
static pthread_t caller;
static Reference reference;
static Attempt attempt;
/* Room for the item that each side expects. */
static void *expected_state;
static void *expected_record;
/* Room for a state at the largest size. */
static void *whole_state;
/* Several threads use these. */
static bool busy[SIDE_COUNT];
static uint64_t ticks;
static bool codec_must_fail;
static Interruption interruption;

/* Interruptions. */

static void *kill_after_delay(void *unused) {
  usleep(job->kill_delay_microseconds);
  kill(getpid(), SIGKILL);
  return unused;
}

static void note_interruption(void) {
  history->interruption = job->interruption;
  history->interrupted_settings = job->settings_seed;
  __atomic_store_n(&interruption, job->interruption, __ATOMIC_SEQ_CST);
}

/* Counts a call of so many steps, and returns what its callback must return. */
static int tick(int64_t steps) {
  uint64_t length = 1 + (uint64_t)steps;
  uint64_t before = __atomic_fetch_add(&ticks, length, __ATOMIC_SEQ_CST);
  if (before >= job->interruption_tick || before + length < job->interruption_tick) {
    return 0;
  }
  if (job->interruption == INTERRUPTION_FAILED_CODEC) {
    __atomic_store_n(&codec_must_fail, true, __ATOMIC_SEQ_CST);
    return 0;
  }
  note_interruption();
  if (job->interruption == INTERRUPTION_SUSPENSION) {
    REQUIRE_OK(revolver_suspend(handle));
  } else if (job->interruption == INTERRUPTION_KILL && job->kill_delay_microseconds == 0) {
    raise(SIGKILL);
  } else if (job->interruption == INTERRUPTION_KILL) {
    pthread_t killer;
    REQUIRE(pthread_create(&killer, NULL, kill_after_delay, NULL) == 0, "cannot start a thread");
  }
  return job->interruption == INTERRUPTION_FAILED_CALLBACK ? FAILURE_CODE : 0;
}

Interruption application_pending_interruption(void) {
  return __atomic_load_n(&interruption, __ATOMIC_SEQ_CST);
}

Interruption application_take_interruption(void) {
  return __atomic_exchange_n(&interruption, INTERRUPTION_NONE, __ATOMIC_SEQ_CST);
}

/* What a run folder promises. */

static int64_t larger(int64_t a, int64_t b) {
  return a > b ? a : b;
}

/* The most steps that a kill may cost. */
static int64_t steps_at_risk(void) {
  int64_t by_default = problem->length_known ? problem->steps / 4 : 1000;
  int64_t interval = job->config.commit_every ? (int64_t)job->config.commit_every : by_default;
  return larger(interval, larger(2, problem->record_every));
}

/* A sweep that is over counts whole, even if it ended early. */
static int64_t reversals_in_all_sweeps(void) {
  return attempt.progress.sweep * problem->steps + attempt.progress.reversals;
}

static void note_safe_work(int64_t at_risk) {
  if (problem->has_run_dir && attempt.first_passes_known) {
    history->safe_first_passes = larger(history->safe_first_passes, attempt.progress.first_passes - at_risk);
  }
  if (problem->has_run_dir && problem->data_bytes > 0) {
    history->safe_reversals = larger(history->safe_reversals, reversals_in_all_sweeps() - at_risk);
  }
}

void application_note_suspension(void) {
  note_safe_work(0);
}

/* Threads. */

static void check_thread_cores(void) {
  if (job->names_core && !pthread_equal(pthread_self(), caller)) {
    cpu_set_t cores;
    REQUIRE(sched_getaffinity(0, sizeof cores, &cores) == 0, "cannot list the cores");
    REQUIRE(CPU_COUNT(&cores) == 1 && CPU_ISSET(job->core, &cores), "a thread may run outside thread_cores");
  }
}

static void enter(Side side, const void *context) {
  REQUIRE(context == &attempt, "a callback got another context");
  REQUIRE(!__atomic_exchange_n(&busy[side], true, __ATOMIC_SEQ_CST), "two callbacks ran at once");
  if (!pthread_equal(pthread_self(), caller)) {
    bool allowed = job->config.pipeline && attempt.sweep == SWEEP_REVERSE && side == SIDE_FORWARD;
    REQUIRE(allowed, "a callback ran on another thread than the caller's");
    check_thread_cores();
    attempt.observed.used_second_thread = true;
  }
}

static void leave(Side side) {
  __atomic_store_n(&busy[side], false, __ATOMIC_SEQ_CST);
}

/* States and records. */

/* What ZFP may do to an item, if the job declares so many of its fields. */
static Tolerance zfp_tolerance(size_t declared_fields) {
  if (declared_fields > 0 && job->config.compression == REVOLVER_COMPRESSION_ZFP_TOLERANCE) {
    return (Tolerance){.absolute = job->config.compression_parameter};
  }
  if (declared_fields > 0 && job->config.compression == REVOLVER_COMPRESSION_ZFP_RATE) {
    return (Tolerance){.absolute = INFINITY};
  }
  return (Tolerance){0};
}

static bool accept(Match match) {
  if (match == MATCH_WITHIN_TOLERANCE) {
    __atomic_store_n(&attempt.observed.saw_rounded_values, true, __ATOMIC_SEQ_CST);
  }
  return match != MATCH_NONE;
}

static size_t size_of_state(int64_t step) {
  return state_bytes_at(problem, attempt.observed.shot, step);
}

static bool is_state(int64_t step, const void *bytes) {
  write_item(problem, &problem->state, step, reference.words[step], expected_state);
  memcpy(whole_state, expected_state, problem->state.bytes);
  memcpy(whole_state, bytes, size_of_state(step));
  Tolerance tolerance = zfp_tolerance(job->config.state_field_count);
  return accept(compare_items(&problem->state, expected_state, whole_state, tolerance));
}

static bool is_record(int64_t step, const void *bytes) {
  write_item(problem, &problem->record, step, reference.words[step + 1], expected_record);
  Tolerance tolerance = zfp_tolerance(job->config.record_field_count);
  tolerance.share_of_peak = problem->record_tolerance;
  return accept(compare_items(&problem->record, expected_record, bytes, tolerance));
}

/* A rounded record has the same bits wherever it was kept, and however often it was made. */
static void check_against_earlier_jobs(int64_t step, const void *record) {
  uint64_t *known = &history->record_hashes[history->shots_done][step];
  uint64_t hash = hash_item(&problem->record, record);
  if (*known != 0) {
    REQUIRE(hash == *known, "the record of step %" PRId64 " has other bits than in an earlier job", step);
    attempt.observed.saw_known_record = true;
  }
  *known = hash;
}

static void *record_in(const revolver_span *span, int64_t step) {
  return (char *)span->records + (step - span->t_start) / problem->record_every * problem->record.bytes;
}

static void require_live(int64_t step, const char *user) {
  REQUIRE(attempt.live_step == step, "%s needs state %" PRId64 ", but the live one is %" PRId64, user, step,
          attempt.live_step);
  REQUIRE(attempt.live_word == reference.words[step], "%s found state %" PRId64 " wrong", user, step);
  if (attempt.borrowed) {
    REQUIRE(is_state(step, attempt.borrowed), "the source of the load of state %" PRId64 " changed before %s", step,
            user);
    attempt.observed.used_borrowed_state = true;
  }
}

/* The callbacks. */

static int state_size(void *context, int64_t step, size_t *bytes) {
  enter(SIDE_FORWARD, context);
  REQUIRE(problem->growth != GROWTH_NONE, "a size was asked for, though all are equal");
  require_live(step, "state_size");
  *bytes = size_of_state(step);
  int code = tick(0);
  leave(SIDE_FORWARD);
  return code;
}

static int save(void *context, int64_t step, void *dst, size_t bytes) {
  enter(SIDE_FORWARD, context);
  REQUIRE(bytes == size_of_state(step), "save got %zu bytes", bytes);
  REQUIRE((uintptr_t)dst % (bytes < 4096 ? 16 : 64) == 0, "save got the misaligned address %p", dst);
  require_live(step, "save");
  int code = tick(0);
  /* A save that fails leaves wrong bytes behind, which must never be loaded. */
  write_item(problem, &problem->state, step, code ? ~attempt.live_word : attempt.live_word, whole_state);
  memcpy(dst, whole_state, bytes);
  attempt.observed.saves++;
  leave(SIDE_FORWARD);
  return code;
}

static int load(void *context, int64_t step, const void *src, size_t bytes) {
  enter(SIDE_FORWARD, context);
  REQUIRE(bytes == size_of_state(step), "load got %zu bytes", bytes);
  REQUIRE(step >= 0 && step <= problem->steps, "load got state %" PRId64 ", which does not exist", step);
  REQUIRE(is_state(step, src), "load got wrong bytes for state %" PRId64, step);
  attempt.live_step = step;
  attempt.live_word = read_word(&problem->state, src);
  attempt.taped_step = NO_STEP;
  attempt.borrowed = job->borrows_loads ? src : NULL;
  attempt.observed.loads++;
  attempt.observed.loaded_small_state |= bytes < problem->state.bytes;
  int code = tick(0);
  leave(SIDE_FORWARD);
  return code;
}

static void check_span(const revolver_span *span, const char *callback) {
  bool aligned = has_record(problem, span->t_start) || (!span->records && span->t_start < problem->record_offset);
  REQUIRE(0 <= span->t_start && span->t_start < span->t_end && aligned, "%s got the span " SPAN, callback,
          span->t_start, span->t_end);
  REQUIRE(!span->records || problem->contract == REVOLVER_NEEDS_RECORDS, "%s got records under another contract",
          callback);
}

/* Checks that the span is the next to have its first pass, and ends a run of unknown length. */
static void start_first_pass(revolver_span *span) {
  Progress *progress = &attempt.progress;
  if (!attempt.first_passes_known && span->t_start <= progress->first_passes) {
    progress->first_passes = span->t_start;
    progress->objective = reference.objectives[span->t_start];
    attempt.first_passes_known = true;
  }
  REQUIRE(attempt.sweep == SWEEP_FORWARD, "the span " SPAN " of the reverse sweep is not marked as recomputed",
          span->t_start, span->t_end);
  REQUIRE(span->t_start == progress->first_passes, "the first pass of " SPAN " came after that of %" PRId64 " steps",
          span->t_start, span->t_end, progress->first_passes);
  REQUIRE(span->t_start >= attempt.safe_first_passes,
          "step %" PRId64 " has a first pass again, but %" PRId64 " were safe", span->t_start,
          attempt.safe_first_passes);
  bool at_end = span->t_end > problem->steps || (span->t_end == problem->steps && !problem->ends_late);
  if (!problem->length_known && at_end) {
    span->t_end = problem->steps;
    span->finished = 1;
  }
}

static void run_steps(const revolver_span *span, bool first_pass) {
  for (int64_t t = span->t_start; t < span->t_end; t++) {
    attempt.live_word = mix(attempt.live_word, t);
    if (span->records && has_record(problem, t)) {
      write_item(problem, &problem->record, t, attempt.live_word, record_in(span, t));
    }
    if (first_pass) {
      attempt.progress.objective = mix(attempt.progress.objective, attempt.live_word);
    }
  }
  attempt.live_step = span->t_end;
  if (first_pass) {
    attempt.progress.first_passes = span->t_end;
    history->farthest_first_pass = larger(history->farthest_first_pass, span->t_end);
    note_safe_work(steps_at_risk());
  }
}

static int forward(void *context, revolver_span *span) {
  enter(SIDE_FORWARD, context);
  check_span(span, "forward");
  bool may_run_on = job->config.pipeline || job->config.verify;
  REQUIRE(may_run_on || !attempt.is_finished, "a step was recomputed after the reverse sweep had ended");
  if (span->records) {
    /* The records may have taken the checkpoint's place. */
    attempt.borrowed = NULL;
  }
  require_live(span->t_start, "forward");
  attempt.borrowed = NULL;
  bool first_pass = !(span->flags & REVOLVER_SPAN_RECOMPUTE);
  if (first_pass) {
    start_first_pass(span);
  }
  REQUIRE(span->t_end <= (first_pass ? problem->steps : attempt.progress.first_passes),
          "the span " SPAN " with the flags %" PRIu32 " goes too far", span->t_start, span->t_end, span->flags);
  attempt.taped_step = NO_STEP;
  if (span->flags & REVOLVER_SPAN_TAPE) {
    REQUIRE(problem->contract == REVOLVER_NEEDS_TAPE && span->t_end == span->t_start + 1,
            "the span " SPAN " cannot be taped", span->t_start, span->t_end);
    attempt.taped_step = span->t_start;
  }
  int code = tick(span->t_end - span->t_start);
  if (code == 0) {
    run_steps(span, first_pass);
  }
  attempt.observed.forward_steps += span->t_end - span->t_start;
  attempt.observed.forward_calls++;
  leave(SIDE_FORWARD);
  return code;
}

static void reverse_from_records(const revolver_span *span, int64_t last) {
  REQUIRE(span->records || span->t_end <= problem->record_offset, "reverse got no records for " SPAN, span->t_start,
          span->t_end);
  for (int64_t t = span->t_end - 1; t >= larger(span->t_start, last); t--) {
    if (has_record(problem, t)) {
      REQUIRE(is_record(t, record_in(span, t)), "the record of step %" PRId64 " in " SPAN " is wrong", t, span->t_start,
              span->t_end);
      if (problem->record_tolerance > 0) {
        check_against_earlier_jobs(t, record_in(span, t));
      }
      attempt.progress.gradient = mix(attempt.progress.gradient, read_word(&problem->record, record_in(span, t)));
    }
  }
}

static void reverse_from_live_state(const revolver_span *span) {
  REQUIRE(span->t_end == span->t_start + 1, "reverse got " SPAN ", and not one step", span->t_start, span->t_end);
  require_live(span->t_end, "reverse");
  attempt.progress.gradient = mix(attempt.progress.gradient, attempt.live_word);
  if (problem->contract == REVOLVER_NEEDS_TAPE) {
    REQUIRE(attempt.taped_step == span->t_start, "step %" PRId64 " is reversed without its tape", span->t_start);
    /* Under this contract, reverse may destroy the tape and the live state. */
    attempt.taped_step = NO_STEP;
    attempt.live_step = NO_STEP;
  }
}

static int reverse(void *context, revolver_span *span) {
  Progress *progress = &attempt.progress;
  enter(SIDE_REVERSE, context);
  check_span(span, "reverse");
  REQUIRE(attempt.sweep == SWEEP_REVERSE, "reverse was called in the forward sweep");
  REQUIRE(span->t_end == problem->steps - progress->reversals, "reverse got " SPAN " after %" PRId64 " reversals",
          span->t_start, span->t_end, progress->reversals);
  REQUIRE(!attempt.is_finished || job->config.verify, "reverse was called after it had ended its sweep");
  REQUIRE(reversals_in_all_sweeps() >= attempt.safe_reversals,
          "the reversal starts again after %" PRId64 " steps, but %" PRId64 " were safe", reversals_in_all_sweeps(),
          attempt.safe_reversals);
  if (attempt.observed.reverse_calls == 0 && progress->reversals > 0) {
    attempt.observed.resumed_in_reverse = true;
    attempt.observed.resumed_in_later_sweep = progress->sweep > 0;
  }
  int64_t last = problem->last_reversed[progress->sweep];
  if (problem->ends_early[progress->sweep] && span->t_start <= last) {
    span->finished = 1;
    attempt.is_finished = true;
    attempt.observed.ended_early = true;
  }
  if (problem->contract == REVOLVER_NEEDS_RECORDS) {
    reverse_from_records(span, last);
  } else {
    reverse_from_live_state(span);
  }
  span->t_start = larger(span->t_start, last);
  int code = tick(span->t_end - span->t_start);
  if (code == 0) {
    progress->reversals += span->t_end - span->t_start;
    note_safe_work(steps_at_risk());
  }
  attempt.observed.reverse_steps += span->t_end - span->t_start;
  attempt.observed.reverse_calls++;
  leave(SIDE_REVERSE);
  return code;
}

static size_t data_size(void) {
  return problem->data_bytes > 0 ? problem->data_bytes : job->config.verify_data_bytes;
}

/* The bytes that follow the progress in the data. */
static unsigned char data_filler(const Progress *progress, size_t at) {
  return (unsigned char)mix(progress->objective ^ progress->gradient, at);
}

/* No other callback may run beside one that copies the data. */
static void enter_data_callback(const void *context, int64_t step, size_t bytes) {
  enter(SIDE_REVERSE, context);
  enter(SIDE_FORWARD, context);
  REQUIRE(step == -1 && bytes == data_size() && bytes > 0, "the data came with step %" PRId64 " and %zu bytes", step,
          bytes);
}

static int leave_data_callback(void) {
  int code = tick(0);
  leave(SIDE_FORWARD);
  leave(SIDE_REVERSE);
  return code;
}

static int save_data(void *context, int64_t step, void *dst, size_t bytes) {
  unsigned char *data = dst;
  enter_data_callback(context, step, bytes);
  memcpy(data, &attempt.progress, sizeof attempt.progress);
  for (size_t at = sizeof attempt.progress; at < bytes; at++) {
    data[at] = data_filler(&attempt.progress, at);
  }
  return leave_data_callback();
}

static int load_data(void *context, int64_t step, const void *src, size_t bytes) {
  const unsigned char *data = src;
  Progress *progress = &attempt.progress;
  enter_data_callback(context, step, bytes);
  memcpy(progress, data, sizeof *progress);
  for (size_t at = sizeof *progress; at < bytes; at++) {
    REQUIRE(data[at] == data_filler(progress, at), "byte %zu of the data is wrong", at);
  }
  bool possible = progress->first_passes >= 0 && progress->first_passes <= history->farthest_first_pass;
  REQUIRE(possible && progress->objective == reference.objectives[progress->first_passes],
          "the data is not this shot's");
  return leave_data_callback();
}

/* The custom codec takes each byte's difference from the same byte of the double before. It writes
 * each run of equal differences as a length and a value, so noise does not fit. */

static unsigned char byte_of_previous_double(const unsigned char *item, size_t at) {
  return at < sizeof(double) ? 0 : item[at - sizeof(double)];
}

static unsigned char difference(const unsigned char *item, size_t at) {
  return item[at] ^ byte_of_previous_double(item, at);
}

static int codec_outcome(void) {
  if (!__atomic_exchange_n(&codec_must_fail, false, __ATOMIC_SEQ_CST)) {
    return 0;
  }
  note_interruption();
  return FAILURE_CODE;
}

static int compress(void *context, const void *src, size_t src_bytes, void *dst, size_t *dst_bytes) {
  const unsigned char *plain = src;
  unsigned char *packed = dst;
  REQUIRE(context == &attempt, "compress got another context");
  check_thread_cores();
  bool may_be_state =
      problem->growth == GROWTH_NONE ? src_bytes == problem->state.bytes : src_bytes <= problem->state.bytes;
  REQUIRE(may_be_state || src_bytes == problem->record.bytes, "compress got %zu bytes", src_bytes);
  size_t used = 0;
  for (size_t at = 0; at < src_bytes;) {
    if (used + 2 > *dst_bytes) {
      used = 0;
      break;
    }
    size_t length = 1;
    while (length < UINT8_MAX && at + length < src_bytes && difference(plain, at + length) == difference(plain, at)) {
      length++;
    }
    packed[used++] = (unsigned char)length;
    packed[used++] = difference(plain, at);
    at += length;
  }
  *dst_bytes = used;
  return codec_outcome();
}

static int decompress(void *context, const void *src, size_t src_bytes, void *dst, size_t *dst_bytes) {
  const unsigned char *packed = src;
  unsigned char *plain = dst;
  REQUIRE(context == &attempt, "decompress got another context");
  check_thread_cores();
  int code = codec_outcome();
  if (code) {
    return code;
  }
  size_t filled = 0;
  for (size_t at = 0; at + 1 < src_bytes; at += 2) {
    REQUIRE(filled + packed[at] <= *dst_bytes, "decompress got more than compress wrote");
    for (size_t end = filled + packed[at]; filled < end; filled++) {
      plain[filled] = packed[at + 1] ^ byte_of_previous_double(plain, filled);
    }
  }
  REQUIRE(filled == *dst_bytes && src_bytes % 2 == 0, "decompress got less than compress wrote");
  return 0;
}

/* A mock of other ranks, one of which may have a larger item. */
static int max_over_ranks(void *context, uint64_t *value) {
  enter(SIDE_FORWARD, context);
  uint64_t bits = mix(job->settings_seed, *value);
  if (bits % 4 != 0) {
    *value += bits / 4 % (problem->state.bytes / 2);
  }
  attempt.observed.asked_ranks = true;
  int code = tick(0);
  leave(SIDE_FORWARD);
  return code;
}

/* Reports of progress. */

static int64_t number_of_sweep(void) {
  return attempt.sweep == SWEEP_FORWARD ? 0 : 1 + attempt.sweeps_ended;
}

static void check_steps_done(const revolver_progress *report) {
  const Progress *progress = &attempt.progress;
  int64_t done = attempt.sweep == SWEEP_FORWARD ? progress->first_passes : progress->reversals;
  /* A resumed shot reports its commit before it has loaded that commit's data. Of a sweep that had
   * ended early, a commit knows only the last span. */
  bool lacks_data = done == 0 || !attempt.first_passes_known;
  bool had_ended_early = report->sweep > 0 && problem->ends_early[report->sweep - 1] && !attempt.is_finished &&
                         done == problem->steps - problem->last_reversed[report->sweep - 1];
  bool may_differ = attempt.observed.resumed && ((lacks_data && !report->finished) || had_ended_early);
  /* Verify reverses a step once for itself, before the reversal that counts. */
  bool is_on_trial = job->config.verify && attempt.sweep == SWEEP_REVERSE && done == report->steps_done + 1;
  REQUIRE(report->steps_done == done || may_differ || is_on_trial,
          "a report has %" PRId64 " steps done, and not %" PRId64, report->steps_done, done);
}

int application_report_progress(void *context, const revolver_progress *report) {
  enter(SIDE_REVERSE, context);
  const revolver_progress *latest = &attempt.report;
  bool starts_sweep = latest->struct_size == 0 || latest->finished;
  bool length_may_be_unknown = !problem->length_known && attempt.sweep == SWEEP_FORWARD && !report->finished;
  REQUIRE(report->sweep == latest->sweep + latest->finished && report->sweep == number_of_sweep(),
          "a report names the sweep %" PRId64, report->sweep);
  REQUIRE(report->steps == problem->steps || (length_may_be_unknown && report->steps == REVOLVER_STEPS_UNKNOWN),
          "a report gives the length %" PRId64, report->steps);
  REQUIRE(starts_sweep || (report->steps_done >= latest->steps_done && report->seconds >= latest->seconds),
          "a report went back");
  REQUIRE(report->forward_steps >= latest->forward_steps, "a report has fewer forward steps than the one before");
  check_steps_done(report);
  if (job->config.progress_every > 0 && !starts_sweep) {
    int64_t most = (int64_t)job->config.progress_every + problem->record_every - 1;
    REQUIRE(report->steps_done - latest->steps_done <= most, "no report came between the steps " SPAN,
            latest->steps_done, report->steps_done);
  }
  if (report->sweep > 0 && !starts_sweep && report->steps_done < problem->steps) {
    attempt.observed.reported_midway = true;
  }
  attempt.report = *report;
  int code = tick(0);
  leave(SIDE_REVERSE);
  return code;
}

static void require_last_report(void) {
  bool is_of_this_sweep = attempt.report.sweep == number_of_sweep();
  REQUIRE(!job->has_progress_hook || (attempt.report.finished && is_of_this_sweep), "a sweep had no last report");
}

/* What the job calls. */

void application_open(const Job *new_job, History *shared_history, revolver_config *config) {
  job = new_job;
  problem = job->problem;
  history = shared_history;
  caller = pthread_self();
  expected_state = malloc(problem->state.bytes);
  expected_record = malloc(problem->record.bytes + 1);
  whole_state = malloc(problem->state.bytes);
  REQUIRE(expected_state && expected_record && whole_state, "there is no memory");
  config->context = &attempt;
  if (!job->uses_next) {
    config->save = save;
    config->load = load;
    config->forward = forward;
    config->reverse = reverse;
  }
  if (!job->uses_next && problem->growth != GROWTH_NONE) {
    config->state_size = state_size;
  }
  if (!job->uses_next && data_size() > 0) {
    config->save_data = save_data;
    config->load_data = load_data;
  }
  if (config->compression == REVOLVER_COMPRESSION_CUSTOM) {
    config->compress = compress;
    config->decompress = decompress;
  }
  if (problem->has_ranks) {
    config->max_over_ranks = max_over_ranks;
  }
}

void application_start_shot(revolver_t *shot_handle, bool resumed) {
  handle = shot_handle;
  store_everything(problem, history->shots_done, &reference);
  attempt = (Attempt){
      .sweep = SWEEP_FORWARD,
      .live_word = reference.words[0],
      .taped_step = NO_STEP,
      .first_passes_known = !resumed || problem->data_bytes > 0,
      .safe_first_passes = history->safe_first_passes,
      .safe_reversals = history->safe_reversals,
      .observed = {.resumed = resumed, .shot = history->shots_done},
  };
  if (!attempt.first_passes_known) {
    attempt.progress.first_passes = history->farthest_first_pass;
    attempt.progress.objective = reference.objectives[history->farthest_first_pass];
  }
}

static int answer_size(int64_t step) {
  size_t bytes = 0;
  int code = state_size(&attempt, step, &bytes);
  REQUIRE_OK(revolver_set_state_size(handle, bytes));
  return code;
}

static size_t copied_bytes(void) {
  size_t bytes = 0;
  REQUIRE_OK(revolver_get_state_size(handle, &bytes));
  return bytes;
}

int application_serve(revolver_action *action) {
  switch (action->kind) {
  case REVOLVER_ACTION_FORWARD:
    return forward(&attempt, &action->span);
  case REVOLVER_ACTION_REVERSE:
    return reverse(&attempt, &action->span);
  case REVOLVER_ACTION_STATE_SIZE:
    return answer_size(action->span.t_start);
  case REVOLVER_ACTION_SAVE:
    return save(&attempt, action->span.t_start, action->state, copied_bytes());
  case REVOLVER_ACTION_LOAD:
    return load(&attempt, action->span.t_start, action->state, copied_bytes());
  case REVOLVER_ACTION_SAVE_DATA:
    return save_data(&attempt, -1, action->state, data_size());
  case REVOLVER_ACTION_LOAD_DATA:
    return load_data(&attempt, -1, action->state, data_size());
  default:
    fail_job(__FILE__, __LINE__, "revolver_next gave the unknown action %" PRId32, action->kind);
  }
}

void application_turn(void) {
  Progress *progress = &attempt.progress;
  REQUIRE(attempt.sweep == SWEEP_FORWARD, "the forward sweep ended twice");
  REQUIRE(progress->first_passes == problem->steps, "the forward sweep ended after %" PRId64 " steps",
          progress->first_passes);
  REQUIRE(progress->objective == reference.objectives[problem->steps], "the objective is wrong");
  REQUIRE(progress->sweep == 0 && progress->reversals == 0, "the data at the turn is that of the reverse sweep");
  require_live(problem->steps, "the turn");
  require_last_report();
  /* The adjoint starts from the residual. */
  progress->gradient = mix(progress->objective, 0);
  attempt.sweep = SWEEP_REVERSE;
}

bool application_end_sweep(void) {
  Progress *progress = &attempt.progress;
  REQUIRE(attempt.sweep == SWEEP_REVERSE, "a reverse sweep ended without a turn");
  REQUIRE(progress->sweep == attempt.sweeps_ended, "sweep %d ended with the data of another", attempt.sweeps_ended);
  REQUIRE(progress->reversals == problem->steps - problem->last_reversed[progress->sweep],
          "the sweep ended after %" PRId64 " reversals", progress->reversals);
  REQUIRE(progress->gradient == reference.gradients[progress->sweep], "the gradient is wrong");
  require_last_report();
  /* Each sweep has a seed of its own, and the application may use the live state between them. */
  attempt.sweeps_ended++;
  progress->sweep++;
  progress->reversals = 0;
  progress->gradient = mix(progress->objective, progress->sweep);
  attempt.is_finished = false;
  attempt.live_step = NO_STEP;
  attempt.taped_step = NO_STEP;
  return progress->sweep < problem->reverse_sweeps;
}

const Observed *application_observed(void) {
  return &attempt.observed;
}
