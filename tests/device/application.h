/* An adjoint code whose callbacks only queue kernels. Every byte of a state or record reaches its result. */
#ifndef APPLICATION_H
#define APPLICATION_H

#include "mock.h"

enum { MAX_STEPS = 200 };

typedef struct {
  int64_t steps;
  bool has_unknown_length;
  /* The reverse sweeps after the first. They all add to one gradient. */
  int more_sweeps;
  int32_t contract;
  int64_t record_every;
  int64_t record_offset;
  size_t state_bytes;
  /* A record is this many floats. */
  size_t record_values;
} Problem;

/* All that the sweeps accumulate. */
typedef struct {
  uint64_t objective;
  uint64_t gradient;
} Result;

typedef struct {
  Problem problem;
  /* Without a mock, the memory is the host's and each kernel runs at once. */
  Mock *mock;
  void *state;
  uint64_t *tape;
  Result *result;
  revolver_field record_field;
  /* The handle is suspended in this call of forward or reverse, counted from 1. */
  uint64_t suspending_call;
  uint64_t calls;
  revolver_t *handle;
  /* A fault for verify to find: load leaves out the state's last byte. */
  bool loads_too_little;
} Application;

Application application_new(Problem problem, Mock *mock);
void application_free(Application *app);
/* The problem and the callbacks, without any budget. */
revolver_config application_config(Application *app);
/* Makes the shot's state 0 live, and clears the result. */
void application_start(Application *app, int shot);
Result application_result(Application *app);
/* Does what revolver_next asked for. */
void application_serve(Application *app, revolver_action *action);

/* The result with every step stored, without the library or a device. */
Result store_everything(Problem problem, int shot);

#endif
