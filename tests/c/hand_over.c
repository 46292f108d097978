/* A forward job, and later adjoint jobs. Each is a process of its own, so that it can be killed.
 *
 *   test-hand_over [FOLDER]
 *
 * With an argument, it makes the sample run folder of format 4 instead. */
#define _POSIX_C_SOURCE 200809L
#include "loop_errors.h"

#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#define FOLDER "hand-over"
enum { LENGTH = 64, NEVER = -1 };

/* Its values are whole numbers, so that they do not depend on the compiler. */
typedef struct {
  revolver_config config;
  bool has_state, has_data;
  int source;
  /* The reverse step in which the job is killed. */
  int killed_at;
  float u[LENGTH];
  uint64_t gradient;
  int steps_run, steps_reversed;
} Job;

static Job new_job(void) {
  Job job = {.config = settings(), .has_state = true, .source = 3, .killed_at = NEVER};
  job.config.run_dir = FOLDER;
  job.config.commit_every = 8;
  return job;
}

static void step(void *context, int64_t t) {
  Job *job = context;
  for (int i = 0; i < LENGTH; i++) {
    job->u[i] = (float)((5 * (int)job->u[i] + job->source * i + t) % 97);
  }
  job->steps_run++;
}

static void undo(Job *job, int t, const float *past) {
  if (t == job->killed_at) {
    raise(SIGKILL);
  }
  for (int i = 0; past && i < LENGTH; i++) {
    job->gradient = job->gradient * 1000003 + (uint64_t)(int64_t)(16 * past[i]);
  }
  job->steps_reversed++;
}

static revolver_loop_t *start(Job *job) {
  revolver_loop_t *run = new_loop(job->config);
  revolver_register(run, "u", REVOLVER_RECORD(job->u, LENGTH));
  if (job->has_state) {
    revolver_register(run, "u", REVOLVER_STATE(job->u, LENGTH));
    revolver_loop_set_step(run, step, job);
  }
  if (job->has_data) {
    revolver_register(run, "gradient", REVOLVER_DATA(&job->gradient, 1));
  }
  return run;
}

static void forward_loop(Job *job, revolver_loop_t *run) {
  for (int t = (int)revolver_loop_begin(run); t < STEPS; t++) {
    step(job, t);
    revolver_loop_keep(run, t);
  }
}

static void reverse_loop(Job *job, revolver_loop_t *run) {
  for (int t = (int)revolver_loop_turn(run); t >= 0; t--) {
    undo(job, t, revolver_loop_recall(run, t));
  }
}

static Job whole_job(Job job) {
  job.config.run_dir = NULL;
  revolver_loop_t *run = start(&job);
  forward_loop(&job, run);
  reverse_loop(&job, run);
  OK(revolver_loop_free(run));
  return job;
}

static void forward_job(Job job) {
  revolver_loop_t *run = start(&job);
  forward_loop(&job, run);
  OK(revolver_loop_hand_over(run));
  OK(revolver_loop_free(run));
  CHECK(job.steps_run == STEPS);
}

static Job adjoint_job(Job job) {
  revolver_loop_t *run = start(&job);
  reverse_loop(&job, run);
  revolver_loop_free(run);
  return job;
}

/* The one loop, which is a forward job if it hands over. */
static Job one_loop(Job job, bool hands_over) {
  revolver_loop_t *run = new_loop(job.config);
  if (hands_over) {
    OK(revolver_loop_hand_over(run));
  }
  while (REVOLVER_NEXT(run, REVOLVER_STATE(job.u, LENGTH), REVOLVER_RECORD(job.u, LENGTH))) {
    if (run->reversing) {
      undo(&job, (int)run->step, run->recorded);
    } else {
      step(&job, run->step);
    }
  }
  OK(revolver_loop_free(run));
  return job;
}

static Job one_loop_to_its_end(Job job) {
  return one_loop(job, false);
}

static void kill_in_step(Job job, int t, Job (*run_job)(Job)) {
  int status = 0;
  const pid_t child = fork();
  if (child == 0) {
    job.killed_at = t;
    run_job(job);
    _exit(0);
  }
  CHECK(waitpid(child, &status, 0) == child && WIFSIGNALED(status));
}

static void shell(const char *command) {
  CHECK(system(command) == 0);
}

static void adjoint_jobs_give_what_one_process_does(Job job) {
  shell("rm -rf " FOLDER);
  const Job whole = whole_job(job);
  forward_job(job);
  for (int again = 0; again < 2; again++) {
    const Job adjoint = adjoint_job(job);
    CHECK(told.calls == 0 && adjoint.gradient == whole.gradient);
    CHECK(adjoint.steps_run <= whole.steps_run - STEPS);
  }

  kill_in_step(job, 10, adjoint_job);
  Job adjoint = adjoint_job(job);
  CHECK(adjoint.gradient == whole.gradient && adjoint.steps_reversed == STEPS);

  job.has_data = true;
  kill_in_step(job, 10, adjoint_job);
  adjoint = adjoint_job(job);
  CHECK(adjoint.gradient == whole.gradient && adjoint.steps_reversed < STEPS / 2);
  adjoint = adjoint_job(job);
  CHECK(adjoint.gradient == whole.gradient && adjoint.steps_reversed == STEPS);

  /* The next forward job replaces the shot, and the commits of a killed adjoint job with it. */
  kill_in_step(job, 10, adjoint_job);
  job.has_data = false;
  job.source++;
  forward_job(job);
  job.has_data = true;
  CHECK(adjoint_job(job).gradient == whole_job(job).gradient);
}

static void the_one_loop_hands_over_too(void) {
  shell("rm -rf " FOLDER);
  Job job = new_job();
  const Job whole = whole_job(job);
  CHECK(one_loop(job, true).steps_reversed == 0);
  kill_in_step(job, 10, one_loop_to_its_end);
  for (int again = 0; again < 2; again++) {
    const Job adjoint = one_loop(job, false);
    CHECK(adjoint.gradient == whole.gradient && adjoint.steps_run == whole.steps_run - STEPS);
  }

  /* Without data, and with no hand-over, a killed job starts anew, as its receivers are lost. */
  shell("rm -rf " FOLDER);
  kill_in_step(job, 10, one_loop_to_its_end);
  CHECK(one_loop(job, false).steps_run == whole.steps_run);
}

/* The first job is suspended where it would compute the residual, and the second computes that. */
static void turning_comes_again_after_a_suspension(bool has_data) {
  shell("rm -rf " FOLDER);
  for (int number = 0; number < 2; number++) {
    int64_t count = 0, residual = 0, sum = 0;
    revolver_loop_t *run = new_loop(new_job().config);
    while (REVOLVER_NEXT(run, REVOLVER_STATE(&count, 1), REVOLVER_RECORD(&count, 1), REVOLVER_DATA(&sum, has_data))) {
      CHECK(number == 0 || !run->first_pass);
      if (run->turning && number == 0) {
        OK(revolver_loop_suspend(run));
      }
      residual = run->turning && number == 1 ? 2 : residual;
      sum += run->reversing ? residual * *(const int64_t *)run->recorded : 0;
      count += !run->reversing;
    }
    CHECK(number == 0 || sum == STEPS * (STEPS + 1));
    CHECK(revolver_loop_free(run) == (number == 0 ? REVOLVER_SUSPENDED : REVOLVER_OK));
  }
}

static void a_reverse_loop_that_stops_early_leaves_no_commit(void) {
  shell("rm -rf " FOLDER);
  Job job = new_job();
  job.has_data = true;
  forward_job(job);
  revolver_loop_t *run = start(&job);
  for (int t = (int)revolver_loop_turn(run); t >= 1; t--) {
    undo(&job, t, revolver_loop_recall(run, t));
  }
  OK(revolver_loop_free(run));
  CHECK(revolver_loop_turn(run = start(&job)) == STEPS - 1);
  OK(revolver_loop_free(run));
}

/* It would otherwise skip the forward loop, in which it records its receivers. */
static void a_job_without_data_starts_anew_after_a_suspension(const char *sweep) {
  shell("rm -rf " FOLDER);
  Job job = new_job();
  CHECK(setenv("REVOLVER_SUSPEND_IN", sweep, 1) == 0);
  revolver_loop_t *run = start(&job);
  forward_loop(&job, run);
  reverse_loop(&job, run);
  ends_with(run, REVOLVER_SUSPENDED, "has no data");
  CHECK(unsetenv("REVOLVER_SUSPEND_IN") == 0);
  CHECK(revolver_loop_begin(run = start(&job)) == 0);
  OK(revolver_loop_free(run));
}

static void is_refused(Job job, int32_t status, const char *words) {
  adjoint_job(job);
  CHECK(told.calls == 1 && told.status == status && strstr(told.message, words));
}

static void an_adjoint_job_of_another_problem_is_refused(void) {
  shell("rm -rf " FOLDER);
  Job job = new_job();
  is_refused(job, REVOLVER_ERROR_RESUME, "holds no shot that was handed over");
  forward_job(job);
  job.source++;
  is_refused(job, REVOLVER_ERROR_MISMATCH, "must have had the same model and source");
  job = new_job();
  job.has_state = false;
  job.config.ram_checkpoints = 0;
  is_refused(job, REVOLVER_ERROR_RESUME, "whose arrays is state (u: [64] floats of 4 bytes)");

  shell("rm -rf " FOLDER);
  forward_job(job);
  shell("for file in " FOLDER "/records-2*; do printf damage | dd of=$file conv=notrunc status=none; done");
  is_refused(job, REVOLVER_ERROR_STORAGE, "no state is registered from which to recompute it");
}

static void loops_that_ignore_a_resumption_are_refused(void) {
  shell("rm -rf " FOLDER);
  Job job = new_job();
  job.has_data = true;
  forward_job(job);
  kill_in_step(job, 10, adjoint_job);
  revolver_loop_t *run = start(&job);
  CHECK(!revolver_loop_recall(run, STEPS - 1));
  ends_with(run, REVOLVER_ERROR_ORDER, "start the reverse loop where turn says");

  shell("rm -rf " FOLDER);
  CHECK(setenv("REVOLVER_SUSPEND_IN", "forward", 1) == 0);
  forward_loop(&job, run = start(&job));
  ends_with(run, REVOLVER_SUSPENDED, "run it again");
  CHECK(unsetenv("REVOLVER_SUSPEND_IN") == 0);
  CHECK(revolver_loop_begin(run = start(&job)) == STEPS / 2);
  revolver_loop_keep(run, 0);
  ends_with(run, REVOLVER_ERROR_ORDER, "start the forward loop at the step that begin returns");
}

static Job sample_job(const char *folder) {
  Job job = new_job();
  job.config.run_dir = folder;
  job.config.record_tolerance = 1e-2;
  job.config.ram_checkpoints = 0;
  job.config.ram_bytes = 2000;
  job.has_data = true;
  return job;
}

/* The sample was handed over, and its adjoint job was killed in step 10. */
static void the_sample_of_format_4_resumes(void) {
  /* The hash of all rounded records, as the release that made the sample gave it. */
  const uint64_t gradient = UINT64_C(7429360511631006879);
  shell("rm -rf " FOLDER " && cp -r ../tests/data/format-4 " FOLDER);
  for (int again = 0; again < 2; again++) {
    const Job adjoint = adjoint_job(sample_job(FOLDER));
    CHECK(told.calls == 0 && adjoint.gradient == gradient && (adjoint.steps_reversed == STEPS) == again);
  }
}

int main(int argc, char **argv) {
  if (argc > 1) {
    forward_job(sample_job(argv[1]));
    kill_in_step(sample_job(argv[1]), 10, adjoint_job);
    printf("%llu\n", (unsigned long long)whole_job(sample_job(argv[1])).gradient);
    return 0;
  }
  for (int settings = 0; settings < 4; settings++) {
    Job job = new_job();
    job.has_state = settings & 1;
    job.config.disk_dir = job.has_state ? NULL : ".";
    job.config.record_tolerance = settings & 2 ? 1e-2 : 0;
    adjoint_jobs_give_what_one_process_does(job);
  }
  the_one_loop_hands_over_too();
  turning_comes_again_after_a_suspension(true);
  turning_comes_again_after_a_suspension(false);
  a_reverse_loop_that_stops_early_leaves_no_commit();
  a_job_without_data_starts_anew_after_a_suspension("forward");
  a_job_without_data_starts_anew_after_a_suspension("reverse");
  an_adjoint_job_of_another_problem_is_refused();
  loops_that_ignore_a_resumption_are_refused();
  the_sample_of_format_4_resumes();
  shell("rm -rf " FOLDER);
  return 0;
}
