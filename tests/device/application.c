#include "application.h"
#include <stdlib.h>
#include <string.h>

/* Kernels. Each lists its buffers in its comment. */

/* Destination, source. */
static void copy_kernel(const Buffer buffers[], int64_t unused) {
  (void)unused;
  memcpy((void *)buffers[0].address, buffers[1].address, buffers[0].bytes);
}

/* State. Runs of equal bytes let it compress, and some states are noise. */
static void fill_kernel(const Buffer buffers[], int64_t seed) {
  unsigned char *state = (unsigned char *)buffers[0].address;
  size_t run = (uint64_t)seed % 8 == 0 ? 1 : 256;
  for (size_t at = 0; at < buffers[0].bytes;) {
    size_t length = at < sizeof seed ? 1 : run;
    size_t left = buffers[0].bytes - at;
    memset(state + at, (int)(mix(seed, at) & 0xFF), length < left ? length : left);
    at += length;
  }
}

/* State, and optionally the tape. */
static void step_kernel(const Buffer buffers[], int64_t step) {
  uint64_t before = hash_bytes(buffers[0].address, buffers[0].bytes);
  if (buffers[1].bytes > 0) {
    *(uint64_t *)buffers[1].address = before;
  }
  fill_kernel(buffers, (int64_t)(mix(before, step) >> 1));
}

/* Record, state. */
static void record_kernel(const Buffer buffers[], int64_t unused) {
  float *record = (float *)buffers[0].address;
  uint64_t hash = hash_bytes(buffers[1].address, buffers[1].bytes);
  (void)unused;
  for (size_t i = 0; i < buffers[0].bytes / sizeof *record; i++) {
    record[i] = (float)((hash + i / 16) % 1009) / 7;
  }
}

/* Sum, and what is added to it. */
static void accumulate_kernel(const Buffer buffers[], int64_t step) {
  uint64_t *sum = (uint64_t *)buffers[0].address;
  *sum = mix(mix(*sum, step), hash_bytes(buffers[1].address, buffers[1].bytes));
}

static void launch(Application *app, Kernel kernel) {
  if (app->mock) {
    mock_launch(app->mock, kernel);
  } else {
    kernel.run(kernel.buffers, kernel.argument);
  }
}

static Buffer reading(const void *address, size_t bytes) {
  return (Buffer){address, bytes, ACCESS_READ};
}

static Buffer writing(void *address, size_t bytes) {
  return (Buffer){address, bytes, ACCESS_WRITE};
}

/* Callbacks */

static size_t record_bytes(const Problem *problem) {
  return problem->contract == REVOLVER_NEEDS_RECORDS ? problem->record_values * sizeof(float) : 0;
}

static void *record_of(const Problem *problem, const revolver_span *span, int64_t step) {
  int64_t distance = step - problem->record_offset;
  if (!span->records || distance < 0 || distance % problem->record_every != 0) {
    return NULL;
  }
  return (char *)span->records + (step - span->t_start) / problem->record_every * record_bytes(problem);
}

static void count_call(Application *app) {
  if (++app->calls == app->suspending_call) {
    revolver_suspend(app->handle);
  }
}

static int save(void *context, int64_t step, void *dst, size_t bytes) {
  Application *app = context;
  launch(app, (Kernel){copy_kernel, step, {writing(dst, bytes), reading(app->state, bytes)}});
  return 0;
}

static int load(void *context, int64_t step, const void *src, size_t bytes) {
  Application *app = context;
  size_t loaded = app->loads_too_little ? bytes - 1 : bytes;
  launch(app, (Kernel){copy_kernel, step, {writing(app->state, loaded), reading(src, loaded)}});
  return 0;
}

static int forward(void *context, revolver_span *span) {
  Application *app = context;
  const Problem *problem = &app->problem;
  count_call(app);
  if (problem->has_unknown_length && span->t_end >= problem->steps) {
    span->t_end = problem->steps;
    span->finished = 1;
  }
  Buffer state = reading(app->state, problem->state_bytes);
  Buffer tape = writing(app->tape, span->flags & REVOLVER_SPAN_TAPE ? sizeof *app->tape : 0);
  for (int64_t step = span->t_start; step < span->t_end; step++) {
    launch(app, (Kernel){step_kernel, step, {writing(app->state, problem->state_bytes), tape}});
    void *record = record_of(problem, span, step);
    if (record) {
      launch(app, (Kernel){record_kernel, step, {writing(record, record_bytes(problem)), state}});
    }
    if (!(span->flags & REVOLVER_SPAN_RECOMPUTE)) {
      launch(app, (Kernel){accumulate_kernel, step, {writing(&app->result->objective, sizeof(uint64_t)), state}});
    }
  }
  return 0;
}

static int reverse(void *context, revolver_span *span) {
  Application *app = context;
  const Problem *problem = &app->problem;
  count_call(app);
  for (int64_t step = span->t_end - 1; step >= span->t_start; step--) {
    Buffer needed = reading(app->tape, sizeof *app->tape);
    if (problem->contract == REVOLVER_NEEDS_STATE) {
      needed = reading(app->state, problem->state_bytes);
    } else if (problem->contract == REVOLVER_NEEDS_RECORDS) {
      void *record = record_of(problem, span, step);
      needed = reading(record, record ? record_bytes(problem) : 0);
    }
    launch(app, (Kernel){accumulate_kernel, step, {writing(&app->result->gradient, sizeof(uint64_t)), needed}});
  }
  return 0;
}

static int save_data(void *context, int64_t step, void *dst, size_t bytes) {
  Result result = application_result(context);
  (void)step;
  memcpy(dst, &result, bytes);
  return 0;
}

static int load_data(void *context, int64_t step, const void *src, size_t bytes) {
  Application *app = context;
  (void)step;
  if (app->mock) {
    mock_write(app->mock, app->result, src, bytes);
  } else {
    memcpy(app->result, src, bytes);
  }
  return 0;
}

/* The interface of application.h */

static void *allocate(Mock *mock, size_t bytes) {
  return mock ? mock_allocate(mock, bytes) : malloc(bytes);
}

Application application_new(Problem problem, Mock *mock) {
  return (Application){
      .problem = problem,
      .mock = mock,
      .state = allocate(mock, problem.state_bytes),
      .tape = allocate(mock, sizeof(uint64_t)),
      .result = allocate(mock, sizeof(Result)),
      .record_field = {.value_bytes = sizeof(float), .rank = 1, .shape = {problem.record_values}},
  };
}

void application_free(Application *app) {
  if (!app->mock) {
    free(app->state);
    free(app->tape);
    free(app->result);
  }
}

revolver_config application_config(Application *app) {
  const Problem *problem = &app->problem;
  bool has_records = problem->contract == REVOLVER_NEEDS_RECORDS;
  return (revolver_config){
      .struct_size = sizeof(revolver_config),
      .steps = problem->has_unknown_length ? REVOLVER_STEPS_UNKNOWN : problem->steps,
      .state_bytes = problem->state_bytes,
      .record_bytes = record_bytes(problem),
      .record_every = has_records ? problem->record_every : 0,
      .record_offset = problem->record_offset,
      .record_fields = has_records ? &app->record_field : NULL,
      .record_field_count = has_records ? 1 : 0,
      .context = app,
      .save = save,
      .load = load,
      .forward = forward,
      .reverse = reverse,
      .reverse_needs = problem->contract,
      .data_bytes = sizeof(Result),
      .save_data = save_data,
      .load_data = load_data,
      .ignore_environment = 1,
  };
}

void application_start(Application *app, int shot) {
  Result cleared = {0, 0};
  launch(app, (Kernel){fill_kernel, shot + 1, {writing(app->state, app->problem.state_bytes)}});
  load_data(app, -1, &cleared, sizeof cleared);
}

Result application_result(Application *app) {
  Result result;
  if (app->mock) {
    mock_read(app->mock, &result, app->result, sizeof result);
  } else {
    result = *app->result;
  }
  return result;
}

void application_serve(Application *app, revolver_action *action) {
  switch (action->kind) {
  case REVOLVER_ACTION_SAVE:
    save(app, action->span.t_start, action->state, app->problem.state_bytes);
    break;
  case REVOLVER_ACTION_LOAD:
    load(app, action->span.t_start, action->state, app->problem.state_bytes);
    break;
  case REVOLVER_ACTION_FORWARD:
    forward(app, &action->span);
    break;
  case REVOLVER_ACTION_REVERSE:
    reverse(app, &action->span);
    break;
  case REVOLVER_ACTION_SAVE_DATA:
    save_data(app, -1, action->state, sizeof(Result));
    break;
  case REVOLVER_ACTION_LOAD_DATA:
    load_data(app, -1, action->state, sizeof(Result));
    break;
  }
}

Result store_everything(Problem problem, int shot) {
  Application app = application_new(problem, NULL);
  char *states = malloc(problem.steps * problem.state_bytes);
  uint64_t tapes[MAX_STEPS];
  revolver_span all = {.t_end = problem.steps};
  application_start(&app, shot);
  if (problem.contract == REVOLVER_NEEDS_RECORDS) {
    all.records = malloc(problem.steps * record_bytes(&problem));
    forward(&app, &all);
    for (int sweep = 0; sweep <= problem.more_sweeps; sweep++) {
      reverse(&app, &all);
    }
  } else {
    for (int64_t step = 0; step < problem.steps; step++) {
      forward(&app, &(revolver_span){.t_start = step, .t_end = step + 1, .flags = REVOLVER_SPAN_TAPE});
      save(&app, step + 1, states + step * problem.state_bytes, problem.state_bytes);
      tapes[step] = *app.tape;
    }
    for (int64_t nth = 0; nth < problem.steps * (problem.more_sweeps + 1); nth++) {
      int64_t step = problem.steps - 1 - nth % problem.steps;
      load(&app, step + 1, states + step * problem.state_bytes, problem.state_bytes);
      *app.tape = tapes[step];
      reverse(&app, &(revolver_span){.t_start = step, .t_end = step + 1});
    }
  }
  Result result = application_result(&app);
  free(all.records);
  free(states);
  application_free(&app);
  return result;
}
