/* The derivative of sin(sin(... sin(x))) over 1000 steps, with 8 checkpoints. */
#include <math.h>
#include <revolver.h>
#include <stdio.h>
#include <string.h>

typedef struct { double x, tape, derivative, check; } App;

static int save(void *app, int64_t step, void *dst, size_t bytes) {
  return (void)step, memcpy(dst, &((App *)app)->x, bytes), 0;
}
static int load(void *app, int64_t step, const void *src, size_t bytes) {
  return (void)step, memcpy(&((App *)app)->x, src, bytes), 0;
}
static int forward(void *context, revolver_span *span) {
  App *app = context;
  for (int64_t t = span->t_start; t < span->t_end; t++) {
    if (span->flags & REVOLVER_SPAN_TAPE) app->tape = app->x;
    if (!(span->flags & REVOLVER_SPAN_RECOMPUTE)) app->check *= cos(app->x);
    app->x = sin(app->x);
  }
  return 0;
}
static int reverse(void *context, revolver_span *span) {
  App *app = context;
  return (void)span, app->derivative *= cos(app->tape), 0;
}

int main(void) {
  App app = {.x = 1, .derivative = 1, .check = 1};
  revolver_config config = {.struct_size = sizeof config, .steps = 1000, .state_bytes = sizeof app.x,
                            .context = &app, .save = save, .load = load, .forward = forward,
                            .reverse = reverse, .ram_checkpoints = 8};
  revolver_t *r = NULL;
  int failed = revolver_new(&config, &r) || revolver_forward(r) || revolver_reverse(r);
  if (failed) fprintf(stderr, "%s\n", revolver_last_error());
  else printf("adjoint %.12e, tangent %.12e\n", app.derivative, app.check);
  revolver_free(r);
  return failed || fabs(app.derivative / app.check - 1) > 1e-12;
}
