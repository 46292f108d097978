/* The one loop, and keep and recall, beside hand-written callbacks that copy their records. All run the same 2-D RTM
 * on the same plan, in turns, and keep their memory from one shot to the next. */
#define _POSIX_C_SOURCE 200809L
#include <revolver/loop.h>
#include <string.h>
#include <time.h>

enum { STEPS = 300, CHECKPOINTS = 16, MOST_ROUNDS = 301 };

typedef struct {
  /* The grid's side, the layer that records leave out, and the side of what is left. */
  int n, layer, inner;
  size_t bytes;
  float *memory, *p, *p_old, *q, *q_old, *image;
} Shot;

static void start_shot(Shot *s) {
  const size_t cells = (size_t)s->n * s->n;
  /* No value is 0, so that no denormal numbers arise ahead of the wave. */
  for (size_t i = 0; i < 5 * cells; i++) {
    s->memory[i] = 1;
  }
  s->p = s->memory;
  s->p_old = s->p + cells;
  s->q = s->p_old + cells;
  s->q_old = s->q + cells;
  s->image = s->q_old + cells;
}

/* Neither kernel is inlined, so that both sides run the very same code. */
__attribute__((noinline)) static void propagate(int n, float **now, float **old, int t) {
  float *restrict u = *now;
  float *restrict next = *old;
  for (int x = 1; x < n - 1; x++) {
    for (int i = x * n + 1; i < (x + 1) * n - 1; i++) {
      next[i] = 2 * u[i] - next[i] + 0.2f * (u[i - 1] + u[i + 1] + u[i - n] + u[i + n] - 4 * u[i]);
    }
  }
  next[n / 2 * n + n / 2] += t % 20 < 10 ? 1 : -1;
  *now = next;
  *old = u;
}

__attribute__((noinline)) static void migrate(Shot *s, int t, const float *restrict source) {
  propagate(s->n, &s->q, &s->q_old, t);
  for (int x = 0; x < s->inner; x++) {
    const float *restrict q = s->q + (x + s->layer) * s->n + s->layer;
    float *restrict image = s->image + x * s->inner;
    for (int z = 0; z < s->inner; z++) {
      image[z] += source[x * s->inner + z] * q[z];
    }
  }
}

static int save(void *context, int64_t step, void *dst, size_t bytes) {
  const Shot *s = context;
  (void)step;
  return revolver_copy(dst, s->p, bytes / 2) || revolver_copy((char *)dst + bytes / 2, s->p_old, bytes / 2);
}

static int load(void *context, int64_t step, const void *src, size_t bytes) {
  const Shot *s = context;
  (void)step;
  return revolver_copy(s->p, src, bytes / 2) || revolver_copy(s->p_old, (const char *)src + bytes / 2, bytes / 2);
}

static float *record_of(const Shot *s, const revolver_span *span, int64_t t) {
  return (float *)span->records + (t - span->t_start) * s->inner * s->inner;
}

static int forward(void *context, revolver_span *span) {
  Shot *s = context;
  for (int64_t t = span->t_start; t < span->t_end; t++) {
    propagate(s->n, &s->p, &s->p_old, t);
    if (span->records && s->layer == 0) {
      revolver_copy(record_of(s, span, t), s->p, s->bytes);
    } else if (span->records) {
      for (int x = 0; x < s->inner; x++) {
        const float *row = s->p + (x + s->layer) * s->n + s->layer;
        memcpy(record_of(s, span, t) + x * s->inner, row, s->inner * sizeof(float));
      }
    }
  }
  return 0;
}

static int reverse(void *context, revolver_span *span) {
  for (int64_t t = span->t_end - 1; t >= span->t_start; t--) {
    migrate(context, t, record_of(context, span, t));
  }
  return 0;
}

static void require(int condition, const char *what) {
  if (!condition) {
    fprintf(stderr, "%s %s\n", what, revolver_last_error());
    exit(EXIT_FAILURE);
  }
}

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + 1e-9 * time.tv_nsec;
}

static double time_callbacks(Shot *s, revolver_t *r) {
  start_shot(s);
  const double start = now();
  require(!revolver_reset(r) && !revolver_forward(r) && !revolver_reverse(r), "a sweep failed:");
  return now() - start;
}

static double time_loop(Shot *s, revolver_loop_t *run) {
  start_shot(s);
  const double start = now();
  revolver_loop_reset(run);
  while (REVOLVER_NEXT(run, REVOLVER_STATE(s->p, s->n, s->n), REVOLVER_STATE(s->p_old, s->n, s->n),
                       revolver_crop(REVOLVER_RECORD(s->p, s->n, s->n), s->layer))) {
    if (run->reversing) {
      migrate(s, run->step, run->recorded);
    } else {
      propagate(s->n, &s->p, &s->p_old, run->step);
    }
  }
  return now() - start;
}

static void step(void *context, int64_t t) {
  Shot *s = context;
  propagate(s->n, &s->p, &s->p_old, t);
}

static double time_keep_and_recall(Shot *s, revolver_loop_t *run) {
  start_shot(s);
  const double start = now();
  revolver_loop_reset(run);
  revolver_loop_begin(run);
  for (int t = 0; t < STEPS; t++) {
    step(s, t);
    revolver_loop_keep(run, t);
  }
  for (int t = STEPS - 1; t >= 0; t--) {
    migrate(s, t, revolver_loop_recall(run, t));
  }
  return now() - start;
}

static revolver_loop_t *new_two_loops(Shot *s, const revolver_config *config) {
  start_shot(s);
  revolver_loop_t *run = revolver_loop_new(config, revolver_exit_on_error);
  revolver_register(run, "p", revolver_follow(&s->p, REVOLVER_STATE(s->p, s->n, s->n)));
  revolver_register(run, "p_old", revolver_follow(&s->p_old, REVOLVER_STATE(s->p_old, s->n, s->n)));
  revolver_register(run, "p", revolver_follow(&s->p, revolver_crop(REVOLVER_RECORD(s->p, s->n, s->n), s->layer)));
  revolver_loop_set_step(run, step, s);
  return run;
}

static int by_value(const void *first, const void *second) {
  const double difference = *(const double *)first - *(const double *)second;
  return (difference > 0) - (difference < 0);
}

static double median(double *values, int count) {
  qsort(values, count, sizeof *values, by_value);
  return values[count / 2];
}

static void compare(int n, int layer, int rounds) {
  Shot s = {.n = n, .layer = layer, .inner = n - 2 * layer, .bytes = sizeof(float) * n * n};
  s.memory = malloc(5 * s.bytes);
  float *expected = malloc(s.bytes);
  require(s.memory && expected, "there is no memory");
  revolver_config config = {.struct_size = sizeof config, .steps = STEPS, .ram_checkpoints = CHECKPOINTS};
  revolver_loop_t *run = revolver_loop_new(&config, revolver_exit_on_error);
  revolver_loop_t *two_loops = new_two_loops(&s, &config);
  config.state_bytes = 2 * s.bytes;
  config.record_bytes = sizeof(float) * s.inner * s.inner;
  config.reverse_needs = REVOLVER_NEEDS_RECORDS;
  config.context = &s;
  config.save = save;
  config.load = load;
  config.forward = forward;
  config.reverse = reverse;
  revolver_t *r = NULL;
  require(!revolver_new(&config, &r), "the handle was refused:");

  /* These first shots also touch the memory. */
  time_callbacks(&s, r);
  memcpy(expected, s.image, s.bytes);
  time_loop(&s, run);
  require(memcmp(expected, s.image, s.bytes) == 0, "the images differ");
  time_keep_and_recall(&s, two_loops);
  require(memcmp(expected, s.image, s.bytes) == 0, "the images differ");
  double seconds[MOST_ROUNDS], ratios[MOST_ROUNDS], two_loop_ratios[MOST_ROUNDS];
  for (int round = 0; round < rounds; round++) {
    seconds[round] = time_callbacks(&s, r);
    const double by_one_loop = time_loop(&s, run);
    ratios[round] = by_one_loop / seconds[round];
    two_loop_ratios[round] = time_keep_and_recall(&s, two_loops) / by_one_loop;
  }
  printf("C, %4d^2 points, %2d cropped: callbacks %9.3f ms, loop/callbacks %.3f, keep and recall/loop %.3f\n", n, layer,
         1e3 * median(seconds, rounds), median(ratios, rounds), median(two_loop_ratios, rounds));
  revolver_loop_free(two_loops);
  revolver_loop_free(run);
  revolver_free(r);
  free(expected);
  free(s.memory);
}

int main(void) {
  const int sides[] = {50, 100, 300, 1100};
  const int rounds[] = {MOST_ROUNDS, 101, 21, 7};
  for (size_t i = 0; i < sizeof sides / sizeof *sides; i++) {
    compare(sides[i], 0, rounds[i]);
    compare(sides[i], 10, rounds[i]);
  }
  return 0;
}
