/* What the C tests share: assertions, and a small nonlinear adjoint problem. */
#include <revolver.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition)                                                                                               \
  ((condition)                                                                                                         \
       ? (void)0                                                                                                       \
       : (fprintf(stderr, "%s:%d: %s\n  %s\n", __FILE__, __LINE__, #condition, revolver_last_error()), exit(1)))
#define OK(call) CHECK((call) == REVOLVER_OK)
#define FAILS(call, status, words) CHECK((call) == REVOLVER_ERROR_##status && strstr(revolver_last_error(), words))

enum { STEPS = 40 };
enum Mistake { NONE, UNSAVED_MEMORY, UNRESTORED_LEVEL, CALL_COUNTER, REVERSE_WRITES };

typedef struct {
  uint64_t u[2], memory, level;
} State;
typedef struct {
  State state;
  uint64_t calls, gradient;
  enum Mistake mistake;
} App;

static inline int save(void *context, int64_t step, void *dst, size_t bytes) {
  App *app = context;
  State copy = app->state;
  (void)step;
  if (app->mistake == UNSAVED_MEMORY) {
    copy.memory = 0;
  }
  if (app->mistake == UNRESTORED_LEVEL) {
    copy.level = 0;
  }
  memset(dst, 1, bytes);
  memcpy(dst, &copy, sizeof copy);
  return 0;
}

static inline int load(void *context, int64_t step, const void *src, size_t bytes) {
  App *app = context;
  State old = app->state;
  (void)step;
  (void)bytes;
  memcpy(&app->state, src, sizeof old);
  if (app->mistake == UNSAVED_MEMORY) {
    app->state.memory = old.memory;
  }
  if (app->mistake == UNRESTORED_LEVEL) {
    app->state.level = old.level;
  }
  return 0;
}

static inline int forward(void *context, revolver_span *span) {
  App *app = context;
  State *s = &app->state;
  for (int64_t t = span->t_start; t < span->t_end; t++) {
    uint64_t source = app->mistake == CALL_COUNTER ? app->calls++ : (uint64_t)t;
    s->memory = 3 * s->memory + s->u[s->level] + 1;
    s->level = 1 - s->level;
    s->u[s->level] += s->memory * s->memory + source;
    if (span->records) {
      ((uint64_t *)span->records)[t - span->t_start] = s->u[s->level];
    }
    if (t + 1 == STEPS) {
      span->finished = 1;
      span->t_end = STEPS;
    }
  }
  return 0;
}

static inline int reverse(void *context, revolver_span *span) {
  App *app = context;
  for (int64_t t = span->t_end - 1; t >= span->t_start; t--) {
    uint64_t u = span->records ? ((uint64_t *)span->records)[t - span->t_start] : app->state.u[app->state.level];
    app->gradient = app->gradient * 1000003 + u;
  }
  if (app->mistake == REVERSE_WRITES) {
    app->state.u[0]++;
  }
  return 0;
}

/* The gradient with every step stored. */
static inline uint64_t expected(void) {
  App app = {0};
  uint64_t records[STEPS];
  revolver_span all = {.t_end = STEPS, .records = records};
  forward(&app, &all);
  reverse(&app, &all);
  return app.gradient;
}

static inline revolver_config configure(App *app, int32_t needs) {
  *app = (App){0};
  return (revolver_config){.struct_size = sizeof(revolver_config),
                           .steps = STEPS,
                           .context = app,
                           .state_bytes = sizeof(State),
                           .record_bytes = needs == REVOLVER_NEEDS_RECORDS ? sizeof(uint64_t) : 0,
                           .save = save,
                           .load = load,
                           .forward = forward,
                           .reverse = reverse,
                           .reverse_needs = needs};
}

/* Runs both sweeps; stats may be NULL. */
static inline revolver_status run(const revolver_config *config, revolver_stats *stats) {
  revolver_t *r = NULL;
  revolver_status status = revolver_new(config, &r);
  if (!status && !(status = revolver_forward(r))) {
    status = revolver_reverse(r);
  }
  if (r && stats) {
    stats->struct_size = sizeof *stats;
    OK(revolver_get_stats(r, stats));
  }
  revolver_free(r);
  return status;
}
