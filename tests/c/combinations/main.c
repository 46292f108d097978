/* Runs the trials that combinations.h describes.
 *
 *   test-combinations [TRIALS [FIRST_SEED]]
 *
 * Each trial has the next seed. A run of fewer trials than the default need not reach every feature.
 * This process never calls the library, so it has no threads when it forks. */
#include "combinations.h"
#include <ftw.h>
#include <glob.h>
#include <inttypes.h>
#include <libgen.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
  DEFAULT_TRIALS = 1000,
  /* Only the first jobs of a trial are interrupted, so that it ends. */
  MAX_INTERRUPTED_JOBS = 4,
  MAX_JOBS = 100,
  MAX_REPORTED_FAILURES = 10,
  /* A job that takes this long is taken to hang. */
  JOB_SECONDS = 300
};

void fail_job(const char *file, int line, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  fprintf(stderr, "%s:%d: ", file, line);
  vfprintf(stderr, format, arguments);
  fputc('\n', stderr);
  va_end(arguments);
  _exit(EXIT_FAILURE);
}

void *allocate_shared(size_t bytes) {
  void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  REQUIRE(memory != MAP_FAILED, "cannot map shared memory");
  return memory;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk) {
  (void)status;
  (void)kind;
  (void)walk;
  return remove(path);
}

/* The folder need not exist. */
static void remove_folder(const char *path) {
  nftw(path, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

static bool any_file_matches(const char *pattern) {
  glob_t found;
  bool any = glob(pattern, 0, NULL, &found) == 0;
  globfree(&found);
  return any;
}

/* Each of these returns what went wrong, or NULL. */

static const char *run_in_process(const Job *job, History *history) {
  pid_t child = fork();
  REQUIRE(child >= 0, "cannot fork");
  if (child == 0) {
    alarm(JOB_SECONDS);
    run_job(job, history);
    _exit(EXIT_SUCCESS);
  }
  int status = 0;
  REQUIRE(waitpid(child, &status, 0) == child, "cannot wait for a job");
  if (WIFEXITED(status)) {
    return WEXITSTATUS(status) == EXIT_SUCCESS ? NULL : "the check above failed";
  }
  bool as_drawn = WTERMSIG(status) == SIGKILL && job->interruption == INTERRUPTION_KILL;
  return as_drawn ? NULL : strsignal(WTERMSIG(status));
}

static const char *solve(const Problem *problem, History *history) {
  Job job;
  history->shots_done = 0;
  remove_folder(RUN_DIR);
  for (int nth = 0; history->shots_done < problem->shots; nth++) {
    if (nth == MAX_JOBS) {
      return "no job could complete the shots";
    }
    job = draw_job(problem, nth > 0 ? &job : NULL, nth < MAX_INTERRUPTED_JOBS);
    const char *failure = run_in_process(&job, history);
    if (failure) {
      return failure;
    }
    if (any_file_matches(SCRATCH_DIR "/*")) {
      return "a job left a file in the scratch folder";
    }
  }
  return any_file_matches(RUN_DIR "/*.blob") ? "the run folder was not emptied" : NULL;
}

static const char *run_trial(uint64_t seed, History *history) {
  Problem problem = draw_problem(seed);
  *history = (History){0};
  const char *failure = solve(&problem, history);
  if (!failure && problem.record_tolerance > 0) {
    failure = solve(&problem, history);
  }
  return failure;
}

int main(int argc, char **argv) {
  uint64_t trials = argc > 1 ? strtoull(argv[1], NULL, 10) : DEFAULT_TRIALS;
  uint64_t first_seed = argc > 2 ? strtoull(argv[2], NULL, 10) : 1;
  REQUIRE(argc <= 3 && trials > 0, "usage: %s [TRIALS [FIRST_SEED]]", argv[0]);
  char folder[] = "combinations-XXXXXX";
  /* A run that is killed leaves its folder. Beside the program, that is in build and not among the sources. */
  char *program = strdup(argv[0]);
  REQUIRE(program && chdir(dirname(program)) == 0, "cannot enter the program's folder");
  free(program);
  REQUIRE(mkdtemp(folder) && chdir(folder) == 0 && mkdir(SCRATCH_DIR, 0700) == 0, "cannot make a folder here");
  History *history = allocate_shared(sizeof *history);
  coverage_open();

  int failures = 0;
  for (uint64_t nth = 0; nth < trials && failures < MAX_REPORTED_FAILURES; nth++) {
    uint64_t seed = first_seed + nth;
    const char *failure = run_trial(seed, history);
    if (failure) {
      fprintf(stderr, "Seed %" PRIu64 ", in its last job: %s.\n%s\n", seed, failure, drawn_settings());
      fprintf(stderr, "Run it alone with: %s 1 %" PRIu64 "\n\n", argv[0], seed);
      failures++;
    }
  }
  REQUIRE(chdir("..") == 0, "cannot leave the folder");
  remove_folder(folder);
  bool passed = failures == 0 && (trials < DEFAULT_TRIALS || report_coverage());
  return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
