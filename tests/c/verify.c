/* The replay check finds what would make a gradient wrong at any budget, and passes right runs. */
#define _GNU_SOURCE
#include "check.h"
#include <unistd.h>

static App app;

static void finds_each_mistake_at_every_budget(void) {
  const uint64_t budgets[] = {64, 200, 100000};
  for (int32_t needs = 0; needs < 3; needs++) {
    for (int budget = 0; budget < 3; budget++) {
      for (enum Mistake mistake = NONE; mistake <= CALL_COUNTER; mistake++) {
        revolver_config c = configure(&app, needs);
        revolver_stats stats;
        app.mistake = mistake;
        c.ram_bytes = budgets[budget];
        c.verify = 1;
        if (mistake == NONE) {
          OK(run(&c, &stats));
          CHECK(app.gradient == expected());
          CHECK(stats.verified_steps == STEPS && stats.verified_reverse_steps == 0);
        } else {
          FAILS(run(&c, &stats), MISMATCH, "when recomputed");
          CHECK(stats.verified_steps < STEPS);
        }
      }
    }
  }
}

/* What forward leaves behind for reverse, and save does not keep. */
static uint64_t previous;
static int64_t unsaved_at;

static int forward_with_previous(void *context, revolver_span *span) {
  previous = app.state.memory;
  return forward(context, span);
}

static int reverse_with_previous(void *context, revolver_span *span) {
  if (span->t_start == unsaved_at) {
    app.gradient += previous;
  }
  return reverse(context, span);
}

static int save_gradient(void *context, int64_t step, void *dst, size_t bytes) {
  (void)context;
  (void)step;
  memcpy(dst, &app.gradient, bytes);
  return 0;
}

static int load_gradient(void *context, int64_t step, const void *src, size_t bytes) {
  (void)context;
  (void)step;
  memcpy(&app.gradient, src, bytes);
  return 0;
}

static revolver_config with_data(uint64_t checkpoints, int in_folder) {
  revolver_config c = configure(&app, REVOLVER_NEEDS_STATE);
  c.forward = forward_with_previous;
  c.reverse = reverse_with_previous;
  c.save_data = save_gradient;
  c.load_data = load_gradient;
  c.ram_checkpoints = checkpoints;
  c.verify = 1;
  if (in_folder) {
    CHECK(system("rm -rf verify-run") == 0);
    c.run_dir = "verify-run";
    c.data_bytes = sizeof app.gradient;
  } else {
    c.verify_data_bytes = sizeof app.gradient;
  }
  return c;
}

static void finds_a_reverse_step_that_reads_what_is_not_saved(void) {
  const uint64_t budgets[] = {1, 4, STEPS};
  /* The last step is always reversed right after it ran, so no plan can get it wrong. */
  const int64_t steps[] = {0, 1, 17, STEPS - 2};
  for (int variant = 0; variant < 6; variant++) {
    revolver_config c = with_data(budgets[variant % 3], variant / 3);
    revolver_stats stats;
    unsaved_at = -1;
    OK(run(&c, &stats));
    CHECK(app.gradient == expected() && stats.verified_reverse_steps == STEPS);
    for (int nth = 0; nth < 4; nth++) {
      char words[64];
      unsaved_at = steps[nth];
      snprintf(words, sizeof words, "reversing step %d gave other data", (int)unsaved_at);
      c = with_data(budgets[variant % 3], variant / 3);
      FAILS(run(&c, NULL), MISMATCH, words);
    }
  }
  revolver_config c = with_data(4, 0);
  c.data_bytes = sizeof app.gradient;
  FAILS(run(&c, NULL), INVALID, "give one");
}

/* Writes the state, and after it a number of bytes that changes from step to step. */
static int save_with_a_changing_tail(void *context, int64_t step, void *dst, size_t bytes) {
  (void)bytes;
  return save(context, step, dst, sizeof(State) + step % 8);
}

static void an_unwritten_tail_is_no_mistake_but_is_named_beside_one(void) {
  revolver_config c = configure(&app, REVOLVER_NEEDS_RECORDS);
  c.save = save_with_a_changing_tail;
  c.state_bytes = 100;
  c.verify = 1;
  OK(run(&c, NULL));
  CHECK(app.gradient == expected());
  app = (App){.mistake = UNSAVED_MEMORY};
  FAILS(run(&c, NULL), MISMATCH, "save wrote only 32 bytes, and state_bytes is 100");
}

/* Whether a run succeeds and names its null records on standard error. */
static int names_null_records(int32_t needs, int32_t verify, int32_t log) {
  revolver_config c = configure(&app, needs);
  char text[1000] = "";
  FILE *file = tmpfile();
  int standard_error = dup(2);
  c.record_bytes = sizeof(uint64_t);
  c.verify = verify;
  c.log = log;
  dup2(fileno(file), 2);
  revolver_status status = run(&c, NULL);
  dup2(standard_error, 2);
  close(standard_error);
  OK(status);
  CHECK(pread(fileno(file), text, sizeof text - 1, 0) >= 0);
  fclose(file);
  return strstr(text, "record_bytes is 8, but reverse_needs is not") != NULL;
}

static void null_records_are_named_only_when_asked(void) {
  CHECK(names_null_records(REVOLVER_NEEDS_TAPE, 1, 0));
  CHECK(names_null_records(REVOLVER_NEEDS_STATE, 0, 1));
  CHECK(!names_null_records(REVOLVER_NEEDS_TAPE, 0, 0));
  CHECK(!names_null_records(REVOLVER_NEEDS_RECORDS, 1, 1));
}

int main(void) {
  finds_each_mistake_at_every_budget();
  finds_a_reverse_step_that_reads_what_is_not_saved();
  an_unwritten_tail_is_no_mistake_but_is_named_beside_one();
  null_records_are_named_only_when_asked();
  return 0;
}
