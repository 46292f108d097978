/* Random combinations of the library's features, run through the C ABI and judged by an oracle that
 * shares no code with it.
 *
 * A trial is one problem, which a series of jobs works on until all of its shots are done. Each job
 * is a process with settings of its own, and may be refused, suspended, failed or killed. A problem
 * with rounded records is solved twice, since all of its jobs must be given the same bits.
 *
 *   draw.c         draws the problem and each job, with one function for each feature
 *   model.c        what each state, record and gradient must be
 *   application.c  the callbacks, which check every call as it is made
 *   job.c          drives a handle through its shots
 *   reports.c      checks refusals, statistics, predictions and traces
 *   coverage.c     counts the shots in which each feature had an effect
 *
 * A new feature gets a function in draw.c and a line in coverage.c. What it promises is checked in
 * application.c if that concerns a call, and otherwise in reports.c. */
#ifndef COMBINATIONS_H
#define COMBINATIONS_H

#define _GNU_SOURCE
#include <revolver.h>
#include <stdbool.h>

enum { MAX_STEPS = 400, MAX_SHOTS = 3, MAX_SWEEPS = 4, MAX_FIELDS = 2, FAILURE_CODE = 42 };

/* These lie in a temporary folder, which is the working directory. */
#define SCRATCH_DIR "scratch"
#define RUN_DIR "run"
#define TRACE_PATH "trace.json"

/* How well the states and records compress. Drifting ones start smooth and end as noise. */
typedef enum { TEXTURE_SMOOTH, TEXTURE_NOISE, TEXTURE_DRIFTING, TEXTURE_COUNT } Texture;

/* How the size of a state changes over a shot. */
typedef enum { GROWTH_NONE, GROWTH_BURST, GROWTH_STEADY, GROWTH_RANDOM } Growth;

/* The layout of a state or a record. */
typedef struct {
  size_t bytes;
  size_t field_count;
  revolver_field fields[MAX_FIELDS];
} Format;

/* What all the jobs of a trial have in common. */
typedef struct {
  uint64_t seed;
  int shots;
  int64_t steps;
  bool length_known;
  /* A run of unknown length notices its end only when it is asked to go past it. */
  bool ends_late;
  int reverse_sweeps;
  /* For each of them, whether it ends early, and the last step that it undoes. */
  bool ends_early[MAX_SWEEPS];
  int64_t last_reversed[MAX_SWEEPS];
  int32_t contract;
  int64_t record_every;
  int64_t record_offset;
  /* That of the largest. A smaller state is its first bytes. */
  Format state;
  Growth growth;
  Format record;
  Texture texture;
  /* Some fields hold NaNs, infinities, denormals or only zeros. */
  bool has_odd_values;
  double record_tolerance;
  size_t data_bytes;
  bool has_run_dir;
  bool lockstep;
  /* A mock of max_over_ranks stands for ranks whose data compresses less. */
  bool has_ranks;
  bool has_step_costs;
  double step_costs[MAX_STEPS];
} Problem;

typedef enum {
  INTERRUPTION_NONE,
  INTERRUPTION_FAILED_CALLBACK,
  INTERRUPTION_FAILED_CODEC,
  INTERRUPTION_EARLY_RESET,
  INTERRUPTION_KILL,
  INTERRUPTION_SUSPENSION
} Interruption;

/* Which of the run folder's commits a job starts from. */
typedef enum { START_NEWEST, START_PREVIOUS, START_ANEW } Start;

typedef struct {
  const Problem *problem;
  /* Jobs with the same value have the same settings. */
  uint64_t settings_seed;
  /* It lacks the callbacks, which application.c adds. */
  revolver_config config;
  bool uses_next;
  /* load keeps its pointer for as long as the header allows. */
  bool borrows_loads;
  bool key_in_config;
  bool predicts;
  bool has_progress_hook;
  /* The one core for the library's threads, if `names_core`. */
  bool names_core;
  int core;
  Start start;
  Interruption interruption;
  /* Each call takes a tick, and so does each step in it. */
  uint64_t interruption_tick;
  /* A delay lets the kill land inside the library, as in the middle of a commit. */
  unsigned kill_delay_microseconds;
  /* After a failure or a suspension, the job resets its handle and tries the shot again. */
  bool retries;
} Job;

/* What earlier jobs have done. It is in shared memory, so that it outlives a kill. */
typedef struct {
  int shots_done;
  int refusals;
  /* The most steps of the current shot that have had a first pass in any job. */
  int64_t farthest_first_pass;
  /* The steps of each sweep that the documented pace of commits has made safe from repetition. */
  int64_t safe_first_passes;
  int64_t safe_reversals;
  /* The latest interruption of the current shot, and the settings under which it came. */
  Interruption interruption;
  uint64_t interrupted_settings;
  /* Of each rounded record that reverse was given, by shot and step; 0 until then. */
  uint64_t record_hashes[MAX_SHOTS][MAX_STEPS];
} History;

/* All that the sweeps accumulate, and so all that save_data writes. The oracle's own place in the
 * sweeps is part of it, so load_data takes that back together with the gradient. */
typedef struct {
  int64_t first_passes;
  uint64_t objective;
  /* The number of the current reverse sweep, and the steps that it has undone. */
  int64_t sweep;
  int64_t reversals;
  uint64_t gradient;
} Progress;

/* What the application saw in one attempt at a shot. */
typedef struct {
  bool resumed;
  bool resumed_in_reverse;
  bool resumed_in_later_sweep;
  bool ended_early;
  bool used_second_thread;
  bool saw_rounded_values;
  bool used_borrowed_state;
  bool saw_known_record;
  bool asked_ranks;
  /* A report came between the start and the end of the reverse sweep. */
  bool reported_midway;
  bool loaded_small_state;
  int shot;
  uint64_t forward_steps;
  uint64_t forward_calls;
  uint64_t reverse_steps;
  uint64_t reverse_calls;
  uint64_t saves;
  uint64_t loads;
} Observed;

/* Ends the job with a message unless the condition holds. */
#define REQUIRE(condition, ...)                                                                                        \
  do {                                                                                                                 \
    if (!(condition)) {                                                                                                \
      fail_job(__FILE__, __LINE__, __VA_ARGS__);                                                                       \
    }                                                                                                                  \
  } while (0)

#define REQUIRE_OK(call) REQUIRE((call) == REVOLVER_OK, "%s: %s", #call, revolver_last_error())

/* main.c */
void fail_job(const char *file, int line, const char *format, ...) __attribute__((noreturn, format(printf, 3, 4)));
void *allocate_shared(size_t bytes);

/* draw.c */
Problem draw_problem(uint64_t seed);
/* Draws the job that follows `previous`, which is NULL for the first. */
Job draw_job(const Problem *problem, const Job *previous, bool may_interrupt);
/* All that was drawn since the problem, as text. */
const char *drawn_settings(void);

/* model.c */
typedef struct {
  /* A state or record follows from one word, and starts with as much of it as fits. */
  uint64_t words[MAX_STEPS + 1];
  /* The objective after each number of steps. */
  uint64_t objectives[MAX_STEPS + 1];
  uint64_t gradients[MAX_SWEEPS];
} Reference;

typedef enum { MATCH_EXACT, MATCH_WITHIN_TOLERANCE, MATCH_NONE } Match;

/* How far the finite values of a field may be off. At most one of these is set. */
typedef struct {
  double absolute;
  double share_of_peak;
} Tolerance;

uint64_t mix(uint64_t a, uint64_t b);
bool has_record(const Problem *problem, int64_t step);
void store_everything(const Problem *problem, int shot, Reference *reference);
size_t state_bytes_at(const Problem *problem, int shot, int64_t step);
void write_item(const Problem *problem, const Format *format, int64_t step, uint64_t word, void *dst);
uint64_t read_word(const Format *format, const void *item);
/* Only the values of fields may differ, and by at most `tolerance`. */
Match compare_items(const Format *format, const void *expected, const void *actual, Tolerance tolerance);
/* It is never 0. */
uint64_t hash_item(const Format *format, const void *item);

/* application.c */
void application_open(const Job *job, History *history, revolver_config *config);
void application_start_shot(revolver_t *handle, bool resumed);
/* Does what revolver_next asked for. It returns as a callback does. */
int application_serve(revolver_action *action);
int application_report_progress(void *context, const revolver_progress *report);
void application_turn(void);
/* Checks the gradient of a reverse sweep, and returns whether another follows. */
bool application_end_sweep(void);
void application_note_suspension(void);
/* The job's interruption, once, if it has come about since this was last called. */
Interruption application_take_interruption(void);
Interruption application_pending_interruption(void);
const Observed *application_observed(void);

/* job.c */
void run_job(const Job *job, History *history);

/* reports.c */
void check_refusal(const Job *job, revolver_status status);
void check_prediction(const Job *job, const revolver_config *config, revolver_prediction *prediction);
/* `prediction` is read only if the job predicts. */
void check_statistics(const Job *job, const Observed *observed, const revolver_stats *stats,
                      const revolver_prediction *prediction);
/* `reverse_calls` counts those of the shots that were completed. */
void check_trace(uint64_t reverse_calls);

/* coverage.c */
void coverage_open(void);
void count_features(const Job *job, const History *history, const Observed *observed, const revolver_stats *stats);
/* Names each feature that never had an effect, and returns whether all had one. */
bool report_coverage(void);

#endif
