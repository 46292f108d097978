/* A killed or suspended job continues to the same gradient. Usage: test-resume [kills] */
#define _GNU_SOURCE
#include "check.h"
#include <signal.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { INTERVAL = 24 };

static App app;
static revolver_t *r;
/* What the forward sweep accumulates, and the steps until a suspension. */
static uint64_t first_passes;
static int countdown;
static struct {
  long steps, pause;
} *shared;

static int save_data(void *context, int64_t step, void *dst, size_t bytes) {
  (void)context;
  (void)step;
  memcpy(dst, (uint64_t[]){app.gradient, first_passes}, bytes);
  return 0;
}

static int load_data(void *context, int64_t step, const void *src, size_t bytes) {
  (void)context;
  (void)step;
  (void)bytes;
  app.gradient = ((const uint64_t *)src)[0];
  first_passes = ((const uint64_t *)src)[1];
  return 0;
}

static void on_signal(int number) {
  (void)number;
  revolver_suspend(r);
}

static void work(const revolver_span *span) {
  int steps = (int)(span->t_end - span->t_start);
  __atomic_add_fetch(&shared->steps, steps, __ATOMIC_RELAXED);
  if (shared->pause) {
    usleep(shared->pause * steps);
  }
  int left = __atomic_sub_fetch(&countdown, steps, __ATOMIC_RELAXED);
  if (left <= 0 && left + steps > 0) {
    raise(SIGUSR1);
  }
}

static int counted_forward(void *context, revolver_span *span) {
  forward(context, span);
  if (!(span->flags & REVOLVER_SPAN_RECOMPUTE)) {
    first_passes += span->t_end - span->t_start;
  }
  work(span);
  return 0;
}

static int counted_reverse(void *context, revolver_span *span) {
  work(span);
  return reverse(context, span);
}

/* The variant picks the contract and whether the length is known; the plan picks the rest. */
static revolver_config job(int variant, int plan) {
  revolver_config c = configure(&app, variant % 3);
  first_passes = 0;
  c.forward = counted_forward;
  c.reverse = counted_reverse;
  c.save_data = save_data;
  c.load_data = load_data;
  c.run_dir = "run";
  c.run_key = "shot 7\n";
  c.commit_every = INTERVAL;
  c.data_bytes = 16;
  if (variant % 6 >= 3) {
    c.steps = REVOLVER_STEPS_UNKNOWN;
  }
  c.ram_bytes = (uint64_t[]){100, 170, 40, 400, 8}[plan % 5];
  if (plan % 5 == 2 || plan % 5 == 4) {
    c.disk_dir = ".";
  }
  if (plan % 5 == 3) {
    c.compression = plan & 1;
  }
  c.pipeline = variant % 3 == 2 && plan & 1;
  c.verify = plan % 7 == 6;
  return c;
}

static revolver_status attempt(revolver_config c, int keep) {
  revolver_status status = revolver_new(&c, &r);
  if (status) {
    return status;
  }
  if (!(status = revolver_forward(r))) {
    CHECK(first_passes == STEPS);
    app.gradient = 0; /* as an application clears its adjoint between the sweeps */
    status = revolver_reverse(r);
  }
  CHECK(status || app.gradient == expected());
  if (!keep) {
    revolver_free(r);
  }
  return status;
}

static void suspend_after(int steps, revolver_config c) {
  countdown = steps;
  CHECK(attempt(c, 0) == REVOLVER_SUSPENDED);
  countdown = 0;
}

static long uninterrupted(int variant, int plan) {
  shared->steps = 0;
  OK(attempt(job(variant, plan), 0));
  return shared->steps;
}

static void suspensions(void) {
  for (int trial = 0; trial < 150; trial++) {
    int variant = trial % 6, plan = rand() % 70, same = trial / 6 % 2;
    long whole = uninterrupted(variant, plan);
    shared->steps = 0;
    /* A pipeline runs ahead, so a request near its end may find the run over. */
    suspend_after(1 + rand() % (whole * 2 / 3), job(variant, plan));
    OK(attempt(job(variant, same ? plan : rand() % 70), 0));
    CHECK(!same || shared->steps <= whole + 1);
  }
}

static void kills(int count) {
  for (int killed = 0, trial = 0; killed < count; trial++) {
    int variant = trial % 6, plan = rand() % 70, status;
    long whole = uninterrupted(variant, plan), target = rand() % whole;
    shared->steps = 0;
    shared->pause = 100;
    pid_t child = fork();
    if (!child) {
      _exit(attempt(job(variant, plan), 1));
    }
    while (__atomic_load_n(&shared->steps, __ATOMIC_RELAXED) < target) {
      usleep(50);
    }
    usleep(rand() % 3000);
    kill(child, SIGKILL);
    CHECK(wait(&status) == child && (status == 0 || WTERMSIG(status) == SIGKILL));
    killed += status != 0;
    shared->pause = 0;
    OK(attempt(job(variant, plan), 0));
    CHECK(shared->steps <= whole + INTERVAL + 1);
  }
}

static void shell(const char *command) {
  CHECK(system(command) == 0);
}

static void refusals_and_damage(void) {
  revolver_config c = job(2, 0);
  uint64_t newest, previous;
  revolver_t *first;
  suspend_after(70, c);
  shell("rm -rf before && cp -r run before");
  c.run_key = "shot 8";
  FAILS(attempt(c, 0), RESUME, "run_key");
  c.run_key = NULL;
  FAILS(attempt(c, 0), RESUME, "run_key");
  FAILS(attempt(job(1, 0), 0), RESUME, "contract");
  c = job(2, 0);
  OK(revolver_new(&c, &first));
  FAILS(attempt(c, 0), RESUME, "in use");
  revolver_free(first);
  shell("diff -r before run && sed -i 's/format 1/format 99/' run/manifest");
  FAILS(attempt(c, 0), RESUME, "newer format");
  shell("sed 's/^point /point 1/' before/manifest > run/manifest");
  FAILS(attempt(c, 0), RESUME, "damaged");
  shell("cp before/manifest run && diff -r before run && for f in run/data-*; do echo 0123456789abcdef > $f; done");
  FAILS(attempt(c, 0), RESUME, "checksum");

  /* Damaged states are recomputed, and ranks can agree on the older commit. */
  shell("cp before/* run && for f in run/state-[1-9]* run/records-*; do : > $f; done");
  c = job(2, 0);
  OK(revolver_new(&c, &r));
  OK(revolver_get_resume_points(r, &newest, &previous));
  CHECK(newest > previous && previous > 0);
  FAILS(revolver_resume_from(r, newest + 1), RESUME, "does not hold");
  OK(revolver_resume_from(r, previous));
  CHECK(!revolver_forward(r) && !revolver_reverse(r) && app.gradient == expected() && first_passes == STEPS);

  /* The next shot starts anew. */
  OK(revolver_reset(r));
  OK(revolver_set_run_key(r, "shot 8"));
  OK(revolver_get_resume_points(r, &newest, &previous));
  CHECK(newest == 0);
  revolver_free(r);
}

/* The advice of docs/guides/resuming.md, for a job that has stored a shot's result and is killed before
 * its reset. The next job skips that shot, whose commits are still in the folder. */
static void a_kill_between_shots(void) {
  int status;
  if (!fork()) {
    CHECK(attempt(job(2, 0), 1) == REVOLVER_OK);
    raise(SIGKILL);
  }
  CHECK(wait(&status) > 0 && WIFSIGNALED(status));

  uint64_t newest;
  uint64_t previous;
  revolver_config c = job(2, 0);
  c.run_key = NULL;
  OK(revolver_new(&c, &r));
  OK(revolver_set_run_key(r, "shot 8"));
  FAILS(revolver_get_resume_points(r, &newest, &previous), RESUME, "run_key");
  OK(revolver_resume_from(r, 0));
  OK(revolver_forward(r));
  OK(revolver_reverse(r));
  CHECK(app.gradient == expected() && first_passes == STEPS);
  revolver_free(r);
}

static void the_format_1_fixture(void) {
  shell("rm -rf run && cp -r ../tests/data/format-1 run");
  shared->steps = 0;
  OK(attempt(job(2, 0), 0));
  long resumed = shared->steps;
  CHECK(resumed <= uninterrupted(2, 0) - STEPS);
}

int main(int argc, char **argv) {
  shared = mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  signal(SIGUSR1, on_signal);
  srand(1);
  shell("rm -rf run");
  refusals_and_damage();
  suspensions();
  kills(argc > 1 ? atoi(argv[1]) : 12);
  a_kill_between_shots();
  the_format_1_fixture();
  return 0;
}
