/* One job: it makes a handle, and runs the shots that are left until it is done or interrupted. */
#include "combinations.h"
#include <inttypes.h>
#include <stdio.h>

typedef enum { SHOT_DONE, SHOT_INTERRUPTED, SHOT_ABANDONED } Outcome;

/* Decides whether the job has given the library a reason to stop with this status. */
static Outcome judge_stop(const Job *job, revolver_t *handle, revolver_status status) {
  Interruption interruption = application_take_interruption();
  if (status == REVOLVER_SUSPENDED && interruption == INTERRUPTION_SUSPENSION) {
    application_note_suspension();
  } else {
    bool failed = interruption == INTERRUPTION_FAILED_CALLBACK || interruption == INTERRUPTION_FAILED_CODEC;
    REQUIRE(failed && status == REVOLVER_ERROR_CALLBACK, "the sweep stopped with status %" PRId32 ": %s", status,
            revolver_last_error());
    REQUIRE(revolver_last_callback_code() == FAILURE_CODE, "the callback's code came back as %d",
            revolver_last_callback_code());
  }
  revolver_action action;
  revolver_status again = job->uses_next ? revolver_next(handle, &action) : revolver_reverse(handle);
  REQUIRE(again == REVOLVER_ERROR_ORDER, "a run that had stopped went on, with status %" PRId32, again);
  return SHOT_INTERRUPTED;
}

static bool must_abandon(void) {
  return application_pending_interruption() == INTERRUPTION_EARLY_RESET && application_take_interruption();
}

static Outcome sweep_with_callbacks(const Job *job, revolver_t *handle) {
  revolver_status status = revolver_forward(handle);
  if (status != REVOLVER_OK) {
    return judge_stop(job, handle, status);
  }
  application_turn();
  if (must_abandon()) {
    return SHOT_ABANDONED;
  }
  do {
    status = revolver_reverse(handle);
    if (status != REVOLVER_OK) {
      return judge_stop(job, handle, status);
    }
  } while (application_end_sweep());
  REQUIRE(revolver_reverse(handle) == REVOLVER_ERROR_ORDER, "there was a reverse sweep too many");
  return SHOT_DONE;
}

static Outcome sweep_with_next(const Job *job, revolver_t *handle) {
  while (!must_abandon()) {
    revolver_action action;
    revolver_status status = revolver_next(handle, &action);
    if (status != REVOLVER_OK) {
      return judge_stop(job, handle, status);
    }
    if (action.kind == REVOLVER_ACTION_DONE) {
      if (application_end_sweep()) {
        continue;
      }
      return SHOT_DONE;
    }
    if (action.kind == REVOLVER_ACTION_TURN) {
      application_turn();
      continue;
    }
    int code = application_serve(&action);
    if (code) {
      return judge_stop(job, handle, revolver_fail(handle, code));
    }
    if (action.span.finished) {
      bool is_forward = action.kind == REVOLVER_ACTION_FORWARD;
      REQUIRE_OK(revolver_finish(handle, is_forward ? action.span.t_end : action.span.t_start));
    }
  }
  return SHOT_ABANDONED;
}

/* This comes before each call that discards commits, since a kill may follow at any moment. */
static void give_up_safe_work(History *history) {
  history->safe_first_passes = 0;
  history->safe_reversals = 0;
}

/* Tells the handle where to start, and returns whether that is a commit. */
static bool choose_commit(revolver_t *handle, Start start, History *history) {
  uint64_t newest = 0;
  uint64_t previous = 0;
  REQUIRE_OK(revolver_get_resume_points(handle, &newest, &previous));
  REQUIRE(previous < newest || previous == 0, "the commits are %" PRIu64 " and %" PRIu64, newest, previous);
  if (start == START_NEWEST) {
    return newest > 0;
  }
  uint64_t point = start == START_PREVIOUS ? previous : 0;
  give_up_safe_work(history);
  REQUIRE_OK(revolver_resume_from(handle, point));
  return point > 0;
}

static revolver_stats check_finished_shot(const Job *job, revolver_t *handle, const History *history,
                                          const revolver_prediction *prediction) {
  revolver_stats stats = {.struct_size = sizeof stats};
  REQUIRE(application_pending_interruption() != INTERRUPTION_FAILED_CALLBACK,
          "a callback failed, but its sweep did not");
  REQUIRE_OK(revolver_get_stats(handle, &stats));
  check_statistics(job, application_observed(), &stats, prediction);
  count_features(job, history, application_observed(), &stats);
  return stats;
}

static void move_to_next_shot(History *history) {
  history->farthest_first_pass = 0;
  history->interruption = INTERRUPTION_NONE;
  history->shots_done++;
}

typedef struct {
  char text[32];
} Key;

static Key key_of_shot(int shot) {
  Key key;
  snprintf(key.text, sizeof key.text, "model 1, shot %d", shot);
  return key;
}

/* Runs shots and frees the handle. It returns the calls of reverse in those that it completed. */
static uint64_t run_shots(const Job *job, revolver_t *handle, History *history, const revolver_prediction *prediction) {
  uint64_t reverse_calls = 0;
  for (int attempt = 0;; attempt++) {
    bool resumed = false;
    if (job->problem->has_run_dir) {
      if (attempt > 0 || !job->key_in_config) {
        REQUIRE_OK(revolver_set_run_key(handle, key_of_shot(history->shots_done).text));
      }
      resumed = choose_commit(handle, attempt == 0 ? job->start : START_NEWEST, history);
    }
    application_start_shot(handle, resumed);
    Outcome outcome = job->uses_next ? sweep_with_next(job, handle) : sweep_with_callbacks(job, handle);
    if (outcome == SHOT_DONE) {
      revolver_stats stats = check_finished_shot(job, handle, history, prediction);
      reverse_calls += stats.reverse_calls;
    }
    if (outcome == SHOT_DONE || outcome == SHOT_ABANDONED) {
      give_up_safe_work(history);
    }
    bool all_done = outcome == SHOT_DONE && history->shots_done + 1 == job->problem->shots;
    bool ends = all_done || (outcome == SHOT_INTERRUPTED && !job->retries);
    if (ends) {
      revolver_free(handle);
    } else {
      REQUIRE_OK(revolver_reset(handle));
    }
    if (outcome == SHOT_DONE) {
      move_to_next_shot(history);
    }
    if (ends) {
      return reverse_calls;
    }
  }
}

void run_job(const Job *job, History *history) {
  revolver_config config = job->config;
  Key key = key_of_shot(history->shots_done);
  if (job->key_in_config) {
    config.run_key = key.text;
  }
  char cores[16];
  if (job->names_core) {
    snprintf(cores, sizeof cores, "%d", job->core);
    config.thread_cores = cores;
  }
  application_open(job, history, &config);

  revolver_t *handle = NULL;
  revolver_status status = job->uses_next ? revolver_new_manual(&config, &handle) : revolver_new(&config, &handle);
  if (status != REVOLVER_OK) {
    REQUIRE(!handle, "a refusal made a handle");
    check_refusal(job, status);
    history->refusals++;
    return;
  }
  revolver_prediction prediction = {.struct_size = sizeof prediction};
  if (job->predicts) {
    check_prediction(job, &config, &prediction);
  }
  uint64_t reverse_calls = run_shots(job, handle, history, &prediction);
  if (config.trace_path) {
    check_trace(reverse_calls);
  }
}
