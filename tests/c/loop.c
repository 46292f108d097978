/* The loop that lists its arrays: its layouts, its errors, and what ranks agree on. */
#define _POSIX_C_SOURCE 200809L
#include "loop_errors.h"

#include <complex.h>
#include <pthread.h>
#include <math.h>

static void is_refused(revolver_config config, revolver_array array, int32_t status, const char *words) {
  static float other[4];
  revolver_loop_t *run = new_loop(config);
  CHECK(!REVOLVER_NEXT(run, REVOLVER_STATE(other, 4), array));
  CHECK(!REVOLVER_NEXT(run, REVOLVER_STATE(other, 4), array));
  CHECK(run->status == status);
  ends_with(run, status, words);
}

static void bad_arrays_are_refused(void) {
  float u[24] = {0};
  const revolver_config config = settings();
  const int32_t invalid = REVOLVER_ERROR_INVALID;
  is_refused(config, REVOLVER_STATE((float *)NULL, 4), invalid, "the 2nd array of the state is NULL");
  is_refused(config, REVOLVER_DATA(u, 4, -6), invalid, "the 1st array of the data has a length of -6");
  is_refused(config, REVOLVER_STATE(u, INT64_MAX, 4), invalid, "larger than any memory");
  is_refused(config, revolver_crop(REVOLVER_RECORD(u, 4, 6), 2), invalid, "leaves nothing");
  is_refused(config, revolver_crop(REVOLVER_RECORD(u, 4, 6), -1), invalid, "a margin of -1");
  is_refused(config, revolver_crop_axis(REVOLVER_RECORD(u, 4, 6), 2, 1, 1), invalid, "along axis 2");
  is_refused(config, revolver_crop_axis(REVOLVER_RECORD(u, 4, 6), 7, 1, 1), invalid, "the limit is 7");
  is_refused(config, revolver_used(REVOLVER_STATE(u, 4, 6), 5), invalid, "5 entries in use");
  is_refused(config, revolver_used(REVOLVER_RECORD(u, 4, 6), 2), invalid, "only a state's size can change");
  is_refused(config, (revolver_array){0}, invalid, "struct_size is 0");

  revolver_array broadcast = REVOLVER_STATE(u, 4, 6);
  broadcast.strides[1] = sizeof(float);
  is_refused(config, broadcast, invalid, "a stride of 0");

  revolver_loop_t *run = new_loop(config);
  CHECK(!REVOLVER_NEXT(run, REVOLVER_STATE(u, 12), REVOLVER_DATA(u + 11, 12)));
  ends_with(run, invalid, "the 1st array of the state and the 1st array of the data share their memory");

  run = new_loop(config);
  CHECK(!REVOLVER_NEXT(run, REVOLVER_RECORD(u, 24)));
  ends_with(run, invalid, "lists no state");
}

static void bad_settings_are_refused(void) {
  int64_t counts[4] = {0};
  const revolver_array record = REVOLVER_RECORD(counts, 4);
  revolver_config config = settings();
  config.state_bytes = 16;
  is_refused(config, record, REVOLVER_ERROR_INVALID, "state_bytes is set");
  config = settings();
  config.forward = forward;
  is_refused(config, record, REVOLVER_ERROR_INVALID, "callbacks");
  config = settings();
  config.pipeline = 1;
  is_refused(config, record, REVOLVER_ERROR_UNSUPPORTED, "pipeline");
  config = settings();
  config.device_bytes = 1 << 20;
  is_refused(config, record, REVOLVER_ERROR_INVALID, "device is not");
  config = settings();
  config.reverse_needs = REVOLVER_NEEDS_STATE;
  is_refused(config, record, REVOLVER_ERROR_INVALID, "the state contract has none");
  config.reverse_needs = REVOLVER_NEEDS_RECORDS;
  is_refused(config, REVOLVER_DATA(counts, 4), REVOLVER_ERROR_INVALID, "lists no record");
  config = settings();
  config.record_tolerance = 1e-3;
  is_refused(config, record, REVOLVER_ERROR_INVALID, "the record has none");
  config = settings();
  config.lockstep = 1;
  config.run_dir = "unused";
  is_refused(config, record, REVOLVER_ERROR_INVALID, "needs max_over_ranks");
  config = settings();
  config.disk_dir = "no/such/folder";
  config.schedule = REVOLVER_SCHEDULE_PERIODIC;
  is_refused(config, record, REVOLVER_ERROR_STORAGE, "no/such/folder");

  revolver_loop_t *run = revolver_loop_new(NULL, NULL);
  CHECK(!REVOLVER_NEXT(run, record));
  FAILS(revolver_loop_free(run), INVALID, "config is NULL");
  CHECK(!REVOLVER_NEXT(NULL, record));
  OK(revolver_loop_free(NULL));
}

static void a_list_that_changes_ends_the_loop(void) {
  float u[8] = {0}, v[8] = {0};
  int length = 8;
  revolver_loop_t *run = new_loop(settings());
  while (REVOLVER_NEXT(run, REVOLVER_STATE(u, length))) {
    length = 7;
  }
  ends_with(run, REVOLVER_ERROR_INVALID, "has [7] floats of 4 bytes, but had [8]");

  revolver_array both[] = {REVOLVER_STATE(u, 8), REVOLVER_STATE(v, 8)};
  size_t count = 2;
  run = new_loop(settings());
  while (revolver_loop_next(run, both, count)) {
    count = 1;
  }
  ends_with(run, REVOLVER_ERROR_INVALID, "the 2nd array of the state is missing");

  /* This swap has lost one of its pointers. */
  float *now = u, *old = v;
  run = new_loop(settings());
  while (REVOLVER_NEXT(run, REVOLVER_STATE(now, 8), REVOLVER_STATE(old, 8))) {
    now = old;
  }
  ends_with(run, REVOLVER_ERROR_INVALID, "share their memory");
}

static void leaving_early_is_an_error_unless_cancelled(void) {
  double x = 0;
  revolver_loop_t *run = new_loop(settings());
  while (REVOLVER_NEXT(run, REVOLVER_STATE(&x, 1)) && run->step < 5) {
  }
  ends_with(run, REVOLVER_ERROR_ORDER, "left while running");

  run = new_loop(settings());
  while (REVOLVER_NEXT(run, REVOLVER_STATE(&x, 1)) && !run->reversing) {
  }
  FAILS(revolver_loop_reset(run), ORDER, "left while reversing");
  CHECK(!REVOLVER_NEXT(run, REVOLVER_STATE(&x, 1)));
  ends_with(run, REVOLVER_ERROR_ORDER, "left while reversing");

  run = new_loop(settings());
  CHECK(REVOLVER_NEXT(run, REVOLVER_STATE(&x, 1)));
  OK(revolver_loop_cancel(run));
  CHECK(!REVOLVER_NEXT(run, REVOLVER_STATE(&x, 1)));
  OK(revolver_loop_reset(run));
  int reversed = 0;
  while (REVOLVER_NEXT(run, REVOLVER_STATE(&x, 1))) {
    reversed += run->reversing;
  }
  CHECK(reversed == STEPS && told.calls == 0);
  CHECK(!REVOLVER_NEXT(run, REVOLVER_STATE(&x, 1)));
  ends_with(run, REVOLVER_ERROR_ORDER, "call reset for the next shot");
}

static void calls_out_of_place_end_the_loop(void) {
  double x = 0;
  revolver_loop_t *run = new_loop(settings());
  while (REVOLVER_NEXT(run, REVOLVER_STATE(&x, 1), REVOLVER_RECORD(&x, 1))) {
    CHECK(!run->recorded && !revolver_loop_recorded(run, 0));
  }
  ends_with(run, REVOLVER_ERROR_ORDER, "only while it is reversed");

  run = new_loop(settings());
  while (REVOLVER_NEXT(run, REVOLVER_STATE(&x, 1))) {
    OK(revolver_loop_finish(run));
  }
  ends_with(run, REVOLVER_ERROR_INVALID, "can stop early");

  run = new_loop(settings());
  while (REVOLVER_NEXT(run, REVOLVER_STATE(&x, 1))) {
    FAILS(revolver_loop_calibrate(run), ORDER, "before the loop");
  }
  ends_with(run, REVOLVER_ERROR_ORDER, "before the loop");
}

static void verify_names_the_array_its_index_and_the_difference(void) {
  revolver_config config = settings();
  config.verify = 1;
  double time = 0, forgotten = 0;
  float u[3][4] = {{0}};
  revolver_loop_t *run = new_loop(config);
  while (REVOLVER_NEXT(run, REVOLVER_STATE(&time, 1), REVOLVER_STATE(u[0], 3, 4))) {
    if (!run->reversing) {
      time += 1;
      forgotten += 1;
      u[1][2] += run->step >= 3 ? forgotten : 0;
      u[2][0] = u[1][2];
    }
  }
  CHECK(strstr(told.message, "step 3 gave another state"));
  CHECK(strstr(told.message, "the 2nd array of the state differs: u[0][1, 2] is "));
  ends_with(run, REVOLVER_ERROR_MISMATCH, "which is 1.00e0 apart, and 1 more of its 12 values differ");

  /* What is missing here has come to rest, so the runs of the replay agree with each other. */
  double x = 0;
  bool has_started = false;
  run = new_loop(config);
  OK(revolver_loop_count_from(run, 1));
  while (REVOLVER_NEXT(run, REVOLVER_STATE(&x, 1))) {
    if (!run->reversing) {
      x += has_started ? 1 : 5;
      has_started = true;
    }
  }
  CHECK(strstr(told.message, "step 1 gave another state") && strstr(told.message, "steps count from 1"));
  ends_with(run, REVOLVER_ERROR_MISMATCH, "its largest value, x, was 5.0 and is now 1.0");
}

enum Choice { BY_INDEX, BY_STEP, ALL_LEVELS };

/* Three time levels take turns. The result is the status of a loop that lists two of them, or all. */
static revolver_status run_with_rotating_levels(enum Choice choice, int32_t needs, int checkpoints) {
  enum { LENGTH = 200 };
  static double level[3][LENGTH], history[STEPS][LENGTH];
  int now = 0, steps_done = 0;
  memset(level, 0, sizeof level);
  revolver_config config = settings();
  config.reverse_needs = needs;
  config.ram_checkpoints = checkpoints;
  revolver_loop_t *run = new_loop(config);
  for (;;) {
    const int first = choice == BY_INDEX ? now : choice == BY_STEP ? steps_done % 3 : 0;
    const revolver_array arrays[] = {
        REVOLVER_STATE(&now, 1), REVOLVER_STATE(level[first], LENGTH), REVOLVER_STATE(level[(first + 2) % 3], LENGTH),
        REVOLVER_STATE(level[(first + 1) % 3], choice == ALL_LEVELS ? LENGTH : 0), REVOLVER_RECORD(level[now], LENGTH)};
    if (!revolver_loop_next(run, arrays, needs == REVOLVER_NEEDS_RECORDS ? 5 : 4)) {
      return revolver_loop_free(run);
    }
    if (run->reversing) {
      const double *found = run->recorded ? run->recorded : level[now];
      CHECK(choice != ALL_LEVELS || memcmp(found, history[run->step], sizeof level[0]) == 0);
      continue;
    }
    for (int i = 0; i < LENGTH; i++) {
      level[(now + 1) % 3][i] = sin(1.7 * level[now][i] - 0.8 * level[(now + 2) % 3][i] + 0.01 * i);
    }
    now = (now + 1) % 3;
    steps_done = (int)run->step + 1;
    if (run->first_pass) {
      memcpy(history[run->step], level[now], sizeof level[0]);
    }
  }
}

static void levels_that_an_index_or_the_step_chooses_are_refused(void) {
  for (int32_t needs = REVOLVER_NEEDS_TAPE; needs <= REVOLVER_NEEDS_RECORDS; needs++) {
    for (int checkpoints = 3; checkpoints < 12; checkpoints++) {
      for (enum Choice choice = BY_INDEX; choice <= BY_STEP; choice++) {
        CHECK(run_with_rotating_levels(choice, needs, checkpoints) == REVOLVER_ERROR_MISMATCH);
        CHECK(strstr(told.message, "list all the levels"));
      }
      OK(run_with_rotating_levels(ALL_LEVELS, needs, checkpoints));
    }
  }
}

/* Each step fills the ghost cells of its input, so those of its output are left from whichever step came before. */
static void stale_ghost_cells_are_no_error(void) {
  enum { LENGTH = 40, GHOSTS = 6 };
  static double buffers[2][LENGTH], history[STEPS];
  double *u = buffers[0], *scratch = buffers[1];
  revolver_loop_t *run = new_loop(settings());
  while (REVOLVER_NEXT(run, REVOLVER_STATE(u, LENGTH), REVOLVER_RECORD(u, LENGTH))) {
    if (run->reversing) {
      CHECK(((const double *)run->recorded)[GHOSTS] == history[run->step]);
      continue;
    }
    for (int i = 0; i < GHOSTS; i++) {
      u[i] = u[LENGTH - 1 - i] = 1 + run->step;
    }
    for (int i = GHOSTS; i < LENGTH - GHOSTS; i++) {
      scratch[i] = 0.5 * (u[i - 1] + u[i + 1]);
    }
    double *const next = scratch;
    scratch = u;
    u = next;
    history[run->step] = u[GHOSTS];
  }
  OK(revolver_loop_free(run));
}

static void rows_may_lie_anywhere(void) {
  enum { PLANES = 3, ROWS = 4, LENGTH = 5 };
  float *rows[PLANES][ROWS], **cube[PLANES];
  for (int nth = PLANES * ROWS - 1; nth >= 0; nth--) {
    rows[nth / ROWS][nth % ROWS] = calloc(LENGTH + nth, sizeof(float));
    cube[nth / ROWS] = rows[nth / ROWS];
  }
  int checked = 0;
  revolver_loop_t *run = new_loop(settings());
  while (REVOLVER_NEXT(run, revolver_rows(cube, REVOLVER_STATE(cube[0][0], PLANES, ROWS, LENGTH)),
                       revolver_crop(revolver_rows(cube[2], REVOLVER_RECORD(cube[2][0], ROWS, LENGTH)), 1))) {
    for (int nth = 0; nth < PLANES * ROWS * LENGTH && !run->reversing; nth++) {
      cube[nth / LENGTH / ROWS][nth / LENGTH % ROWS][nth % LENGTH] += nth;
    }
    for (int nth = 0; nth < 2 * 3 && run->reversing; nth++, checked++) {
      const int place = (2 * ROWS + 1 + nth / 3) * LENGTH + 1 + nth % 3;
      CHECK(((const float *)run->recorded)[nth] == (run->step + 1) * place);
    }
  }
  CHECK(checked == 6 * STEPS);
  OK(revolver_loop_free(run));

  float *const lost = rows[0][2];
  rows[0][2] = NULL;
  is_refused(settings(), revolver_rows(rows[0], REVOLVER_STATE(rows[0][0], ROWS, LENGTH)), REVOLVER_ERROR_INVALID,
             "has a row that is NULL");
  rows[0][2] = lost;
  for (int nth = 0; nth < PLANES * ROWS; nth++) {
    free(rows[nth / ROWS][nth % ROWS]);
  }
}

/* Programs that were linked before the struct had a name give the shorter one. */
static void arrays_of_the_shorter_struct_are_taken(void) {
  enum { BYTES = offsetof(revolver_array, name) };
  int64_t count = 0, sum = 0;
  revolver_array arrays[] = {REVOLVER_STATE(&count, 1), REVOLVER_RECORD(&count, 1)};
  arrays[0].struct_size = arrays[1].struct_size = BYTES;
  memmove((char *)arrays + BYTES, &arrays[1], BYTES);
  revolver_loop_t *run = new_loop(settings());
  while (revolver_loop_next(run, arrays, 2)) {
    sum += run->reversing ? *(const int64_t *)run->recorded : 0;
    count += !run->reversing;
  }
  CHECK(sum == STEPS * (STEPS + 1) / 2);
  OK(revolver_loop_free(run));
}

static void shots_may_differ_in_shape_and_length(void) {
  const int lengths[] = {4, 4, 9, 2}, steps[] = {30, 11, 11, 50};
  revolver_loop_t *run = new_loop(settings());
  for (int shot = 0; shot < 4; shot++) {
    int64_t u[9] = {0}, sum = 0;
    const int length = lengths[shot];
    OK(revolver_loop_set_steps(run, steps[shot]));
    while (REVOLVER_NEXT(run, REVOLVER_STATE(u, length), REVOLVER_RECORD(u, length))) {
      sum += run->reversing ? ((const int64_t *)run->recorded)[length - 1] : 0;
      u[length - 1] += !run->reversing;
    }
    CHECK(sum == steps[shot] * (steps[shot] + 1) / 2);
    OK(revolver_loop_reset(run));
  }
  OK(revolver_loop_free(run));
}

/* A record of several types, with a box cut from a cube and a column read backwards. */
static void records_are_dense_and_aligned(void) {
  static float cube[5][6][7];
  double complex phasors[3];
  bool is_odd = false;
  revolver_config config = settings();
  config.ram_checkpoints = 2000;
  revolver_loop_t *run = new_loop(config);
  revolver_array column = REVOLVER_RECORD(&cube[4][0][0], 5);
  column.strides[0] = -(int64_t)sizeof cube[0];
  int checked = 0;
  while (REVOLVER_NEXT(run, REVOLVER_STATE(&is_odd, 1), REVOLVER_RECORD(&is_odd, 1), REVOLVER_RECORD(phasors, 3),
                       revolver_crop_axis(revolver_crop(REVOLVER_RECORD(cube[0][0], 5, 6, 7), 1), 2, 2, 0), column)) {
    int t = (int)run->step;
    if (!run->reversing) {
      is_odd = !is_odd;
      for (int i = 0; i < 5 * 6 * 7; i++) {
        cube[i / 42][i / 7 % 6][i % 7] = 1000 * t + i;
        phasors[i % 3] = t + i % 3 * I;
      }
      continue;
    }
    const double complex *stored_phasors = revolver_loop_recorded(run, 1);
    const float *box = revolver_loop_recorded(run, 2);
    const float *stored_column = revolver_loop_recorded(run, 3);
    CHECK(*(const bool *)run->recorded == (t % 2 == 0));
    CHECK((uintptr_t)stored_phasors % 16 == 0 && stored_phasors[2] == t + 2 * I);
    for (int i = 0; i < 3 * 4 * 3; i++) {
      CHECK(box[i] == 1000 * t + (1 + i / 12) * 42 + (1 + i / 3 % 4) * 7 + 3 + i % 3);
    }
    for (int i = 0; i < 5; i++) {
      CHECK(stored_column[i] == 1000 * t + (4 - i) * 42);
    }
    checked++;
  }
  CHECK(checked == STEPS);
  OK(revolver_loop_free(run));
}

/* RAM for three of the largest states holds a small one for every step. */
static void small_states_take_little_of_the_budget(void) {
  enum { MOST = 4000 };
  static double particles[MOST];
  int count = 1;
  revolver_config config = settings();
  config.ram_checkpoints = 3;
  revolver_loop_t *run = new_loop(config);
  while (REVOLVER_NEXT(run, REVOLVER_STATE(&count, 1), revolver_used(REVOLVER_STATE(particles, MOST), count))) {
    if (!run->reversing) {
      CHECK(count == run->step + 1 && particles[count - 1] == run->step);
      particles[count++] = run->step + 1;
    }
  }
  revolver_stats stats = {.struct_size = sizeof stats};
  OK(revolver_loop_get_stats(run, &stats));
  CHECK(stats.forward_steps < (uint64_t)(STEPS + revolver_numforw(STEPS, 3)) * 2 / 3);
  OK(revolver_loop_free(run));
}

/* Two threads play ranks of different sizes. */
typedef struct {
  int number;
  char folder[64];
  /* It gives up after so many turns of the loop. */
  int turns_left;
  uint64_t calls_hash, gradient;
  int first_passes;
} Rank;

static pthread_barrier_t barrier;
static uint64_t offered[2];

static int max_over_threads(void *context, uint64_t *value) {
  const Rank *rank = context;
  offered[rank->number] = *value;
  pthread_barrier_wait(&barrier);
  *value = offered[0] > offered[1] ? offered[0] : offered[1];
  pthread_barrier_wait(&barrier);
  return 0;
}

static void *run_rank(void *context) {
  Rank *rank = context;
  revolver_config config = {.struct_size = sizeof config,
                            .steps = STEPS,
                            .context = rank,
                            .ram_bytes = 2400,
                            .lockstep = 1,
                            .max_over_ranks = max_over_threads,
                            .run_dir = rank->folder,
                            .commit_every = 8};
  uint64_t u[60] = {0};
  revolver_loop_t *run = revolver_loop_new(&config, revolver_exit_on_error);
  if (rank->turns_left < 0) {
    revolver_loop_calibrate(run);
  }
  while (REVOLVER_NEXT(run, REVOLVER_STATE(u, rank->number ? 60 : 5), REVOLVER_DATA(&rank->gradient, 1))) {
    rank->calls_hash = 31 * rank->calls_hash + 2 * run->step + run->reversing;
    rank->first_passes += run->first_pass;
    if (run->reversing) {
      rank->gradient = 1000003 * rank->gradient + u[0];
    } else {
      u[0] = u[0] * u[0] + run->step + 1;
    }
    if (--rank->turns_left == 0) {
      revolver_loop_cancel(run);
    }
  }
  revolver_loop_free(run);
  return NULL;
}

static void run_ranks(Rank ranks[2], int turns) {
  pthread_t other;
  for (int i = 0; i < 2; i++) {
    ranks[i].turns_left = turns;
    ranks[i].calls_hash = ranks[i].gradient = 0;
    ranks[i].first_passes = 0;
  }
  CHECK(pthread_create(&other, NULL, run_rank, &ranks[1]) == 0);
  run_rank(&ranks[0]);
  CHECK(pthread_join(other, NULL) == 0);
  CHECK(ranks[0].calls_hash == ranks[1].calls_hash);
}

static void shell(const char *command) {
  CHECK(system(command) == 0);
}

static void ranks_agree_on_sizes_costs_and_commits(void) {
  Rank ranks[2] = {{.number = 0, .folder = "loop-ranks/0"}, {.number = 1, .folder = "loop-ranks/1"}};
  CHECK(pthread_barrier_init(&barrier, NULL, 2) == 0);
  shell("rm -rf loop-ranks && mkdir -p loop-ranks/0 loop-ranks/1");
  run_ranks(ranks, -1);
  CHECK(ranks[0].first_passes == STEPS);
  const uint64_t whole = ranks[0].gradient;

  /* One rank is killed before a commit that the other completes. */
  run_ranks(ranks, 20);
  shell("cp -rp loop-ranks/1 loop-ranks/behind");
  run_ranks(ranks, 9);
  shell("! cmp -s loop-ranks/1/manifest loop-ranks/behind/manifest");
  shell("rm -r loop-ranks/1 && mv loop-ranks/behind loop-ranks/1");
  run_ranks(ranks, 100000);
  CHECK(ranks[0].first_passes < STEPS && ranks[0].first_passes > STEPS - 20);
  CHECK(ranks[0].gradient == whole && ranks[1].gradient == whole);
  shell("rm -r loop-ranks");
}

int main(void) {
  bad_arrays_are_refused();
  bad_settings_are_refused();
  a_list_that_changes_ends_the_loop();
  leaving_early_is_an_error_unless_cancelled();
  calls_out_of_place_end_the_loop();
  verify_names_the_array_its_index_and_the_difference();
  levels_that_an_index_or_the_step_chooses_are_refused();
  stale_ghost_cells_are_no_error();
  rows_may_lie_anywhere();
  arrays_of_the_shorter_struct_are_taken();
  shots_may_differ_in_shape_and_length();
  records_are_dense_and_aligned();
  small_states_take_little_of_the_budget();
  ranks_agree_on_sizes_costs_and_commits();
  return 0;
}
