/* A 1-D wave over MPI ranks, in two jobs. The forward job writes its trace to FOLDER/trace, and hands the shot over.
 * Another program may then turn the trace into a residual. The adjoint job reads that, and prints the image.
 *
 * Usage: mpiexec -n 3 mpi_two_jobs forward|adjoint FOLDER [step at which the last rank kills itself]
 *
 * `mpi_two_jobs plain FOLDER` prints the image of one process that stores everything, for comparison. */
#define _POSIX_C_SOURCE 200809L
#include <mpi.h>
#include <revolver/loop.h>
#include <signal.h>

enum { POINTS = 120, STEPS = 200, SOURCE = 30, RECEIVER = 90 };

/* This rank owns the points first..first + count. A field has two time levels, with a halo point at each end. */
static int rank, ranks, first, count;
static double u[2][POINTS + 2], v[2][POINTS + 2], image[POINTS], trace[STEPS];
/* The newest level of u, without its halo. */
static double wavefield[POINTS];

static void require(int condition, const char *message) {
  if (!condition) {
    fprintf(stderr, "rank %d: %s\n", rank, message);
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
}

static void abort_on_error(void *context, int32_t status, const char *message) {
  (void)context;
  require(status == REVOLVER_OK, message);
}

static int max_over_ranks(void *context, uint64_t *value) {
  (void)context;
  return MPI_Allreduce(MPI_IN_PLACE, value, 1, MPI_UINT64_T, MPI_MAX, MPI_COMM_WORLD);
}

/* Makes the level after t, with `push` added at `point`, and returns its own points. */
static double *propagate(double level[2][POINTS + 2], int64_t t, int point, double push) {
  double *now = level[t % 2], *next = level[1 - t % 2];
  const int left = rank > 0 ? rank - 1 : MPI_PROC_NULL, right = rank + 1 < ranks ? rank + 1 : MPI_PROC_NULL;
  MPI_Sendrecv(now + 1, 1, MPI_DOUBLE, left, 0, now + count + 1, 1, MPI_DOUBLE, right, 0, MPI_COMM_WORLD,
               MPI_STATUS_IGNORE);
  MPI_Sendrecv(now + count, 1, MPI_DOUBLE, right, 1, now, 1, MPI_DOUBLE, left, 1, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  for (int i = 1; i <= count; i++) {
    next[i] = 2 * now[i] - next[i] + 0.5 * (now[i - 1] - 2 * now[i] + now[i + 1]) + (first + i - 1 == point) * push;
  }
  return next + 1;
}

static void step(void *context, int64_t t) {
  (void)context;
  memcpy(wavefield, propagate(u, t, SOURCE, t < 20 ? t * (t - 10.0) * (t - 20.0) : 0), count * sizeof(double));
}

static void undo(int t, const double *past) {
  const double *adjoint = propagate(v, t, RECEIVER, trace[t]);
  for (int i = 0; i < count; i++) {
    image[first + i] += past[i] * adjoint[i];
  }
}

/* Both jobs make the same loop. Each rank has a run folder of its own. */
static revolver_loop_t *new_loop(const char *folder) {
  char run_dir[4096];
  snprintf(run_dir, sizeof run_dir, "%s/rank-%d", folder, rank);
  revolver_loop_t *run = REVOLVER_LOOP_NEW(abort_on_error, .steps = STEPS, .ram_bytes = 16000, .run_dir = run_dir,
                                           .lockstep = 1, .max_over_ranks = max_over_ranks);
  revolver_register(run, "wavefield", REVOLVER_RECORD(wavefield, count));
  revolver_register(run, "u", revolver_crop_axis(REVOLVER_STATE(u[0], 2, POINTS + 2), 1, 1, POINTS + 1 - count));
  revolver_loop_set_step(run, step, NULL);
  return run;
}

static void forward_job(const char *folder, const char *trace_path) {
  revolver_loop_t *run = new_loop(folder);
  revolver_loop_begin(run);
  for (int t = 0; t < STEPS; t++) {
    step(NULL, t);
    trace[t] = first <= RECEIVER && RECEIVER < first + count ? wavefield[RECEIVER - first] : 0;
    revolver_loop_keep(run, t);
  }
  revolver_loop_hand_over(run);
  revolver_loop_free(run);

  MPI_Allreduce(MPI_IN_PLACE, trace, STEPS, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  if (rank == 0) {
    FILE *file = fopen(trace_path, "wb");
    require(file && fwrite(trace, sizeof trace, 1, file) == 1 && fclose(file) == 0, "cannot write the trace");
  }
}

static void print_image(void) {
  MPI_Allreduce(MPI_IN_PLACE, image, POINTS, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  for (int i = 0; i < POINTS && rank == 0; i++) {
    printf("%a\n", image[i]);
  }
}

static void adjoint_job(const char *folder, int kill_at) {
  revolver_loop_t *run = new_loop(folder);
  /* With these, a job that is killed goes on from its last commit. Without them, it would start its sweep anew. */
  revolver_register(run, "v", REVOLVER_DATA(v[0], 2, POINTS + 2));
  revolver_register(run, "image", REVOLVER_DATA(image, POINTS));
  for (int t = (int)revolver_loop_turn(run); t >= 0; t--) {
    if (t == kill_at && rank == ranks - 1) {
      raise(SIGKILL);
    }
    undo(t, revolver_loop_recall(run, t));
  }
  print_image();
  revolver_loop_free(run);
}

static void plain_job(void) {
  static double history[STEPS][POINTS];
  for (int t = 0; t < STEPS; t++) {
    step(NULL, t);
    memcpy(history[t], wavefield, sizeof wavefield);
  }
  for (int t = STEPS - 1; t >= 0; t--) {
    undo(t, history[t]);
  }
  print_image();
}

int main(int argc, char **argv) {
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  require(argc > 2, "usage: mpi_two_jobs forward|adjoint|plain FOLDER [step at which to be killed]");
  /* The ranks' parts differ in size. */
  first = POINTS * rank * rank / (ranks * ranks);
  count = POINTS * (rank + 1) * (rank + 1) / (ranks * ranks) - first;

  char trace_path[4096];
  snprintf(trace_path, sizeof trace_path, "%s/trace", argv[2]);
  if (strcmp(argv[1], "forward") == 0) {
    forward_job(argv[2], trace_path);
    return MPI_Finalize();
  }
  FILE *file = fopen(trace_path, "rb");
  require(file && fread(trace, sizeof trace, 1, file) == 1 && fclose(file) == 0, "cannot read the trace");
  if (strcmp(argv[1], "plain") == 0) {
    plain_job();
  } else {
    adjoint_job(argv[2], argc > 3 ? atoi(argv[3]) : -1);
  }
  return MPI_Finalize();
}
