/* Runs TSAdjoint under each of the strategies in which PETSc calls Revolve. A line for each run says whether it
 * recomputed steps and gave the bits of the gradient with every step stored. */
#include <petscts.h>

#include <string.h>

#define WIDTH 2

struct strategy {
  const char *name;
  const char *options;
};

struct method {
  TSType type;
  PetscBool solution_only;
};

struct outcome {
  PetscScalar gradient[WIDTH];
  PetscInt evaluations;
};

/* A driven pendulum, whose gradient depends on every state and time. */
static PetscErrorCode slope(TS ts, PetscReal time, Vec state, Vec result, void *evaluations) {
  const PetscScalar *u;
  PetscScalar *f;
  (void)ts;
  ++*(PetscInt *)evaluations;
  PetscCall(VecGetArrayRead(state, &u));
  PetscCall(VecGetArray(result, &f));
  f[0] = u[1];
  f[1] = time / 8 - PetscSinScalar(u[0]);
  PetscCall(VecRestoreArray(result, &f));
  return VecRestoreArrayRead(state, &u);
}

static PetscErrorCode jacobian(TS ts, PetscReal time, Vec state, Mat matrix, Mat preconditioner, void *context) {
  const PetscScalar *u;
  (void)ts;
  (void)time;
  (void)preconditioner;
  (void)context;
  PetscCall(VecGetArrayRead(state, &u));
  PetscInt indices[WIDTH] = {0, 1};
  PetscScalar values[WIDTH * WIDTH] = {0, 1, -PetscCosScalar(u[0]), 0};
  PetscCall(VecRestoreArrayRead(state, &u));
  PetscCall(MatSetValues(matrix, WIDTH, indices, WIDTH, indices, values, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY);
}

static PetscErrorCode differentiate(struct method method, PetscInt steps, const char *options, struct outcome *out) {
  TS ts;
  Mat matrix;
  Vec state;
  Vec adjoint;
  PetscScalar start[WIDTH] = {1.0, 0.3};
  *out = (struct outcome){.gradient = {1, 2}};
  PetscCall(PetscOptionsClear(NULL));
  /* Under the default Runge-Kutta method, PETSc's gradient depends on the checkpoints, with the real Revolve too. */
  PetscCall(PetscOptionsInsertString(NULL, "-ts_trajectory_type memory -ts_adapt_type none -ts_rk_type 4"));
  PetscCall(PetscOptionsSetValue(NULL, "-ts_trajectory_solution_only", method.solution_only ? "1" : "0"));
  PetscCall(PetscOptionsInsertString(NULL, options));
  PetscCall(MatCreateSeqDense(PETSC_COMM_WORLD, WIDTH, WIDTH, NULL, &matrix));
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_WORLD, 1, WIDTH, start, &state));
  PetscCall(VecCreateSeqWithArray(PETSC_COMM_WORLD, 1, WIDTH, out->gradient, &adjoint));

  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetType(ts, method.type));
  PetscCall(TSSetRHSFunction(ts, NULL, slope, &out->evaluations));
  PetscCall(TSSetRHSJacobian(ts, matrix, matrix, jacobian, NULL));
  /* A power of two keeps the times exact, forwards and backwards. */
  PetscCall(TSSetTimeStep(ts, 1.0 / 32));
  PetscCall(TSSetMaxSteps(ts, steps));
  PetscCall(TSSetMaxTime(ts, 1000));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER));
  PetscCall(TSSetSaveTrajectory(ts));
  PetscCall(TSSetFromOptions(ts));
  PetscCall(TSSolve(ts, state));
  PetscCall(TSSetCostGradients(ts, 1, &adjoint, NULL));
  PetscCall(TSAdjointSolve(ts));

  PetscCall(TSDestroy(&ts));
  PetscCall(VecDestroy(&adjoint));
  PetscCall(VecDestroy(&state));
  return MatDestroy(&matrix);
}

#define RAM " -ts_trajectory_max_cps_ram "
#define DISK " -ts_trajectory_max_cps_disk "
#define STRIDE " -ts_trajectory_stride "
#define SAVE_STACK " -ts_trajectory_save_stack "
#define ONLINE " -ts_trajectory_revolve_online "

static const struct strategy STRATEGIES[] = {
    {"offline", RAM "1"},
    {"offline", RAM "3"},
    {"offline", RAM "8"},
    {"online", RAM "1" ONLINE},
    {"online", RAM "3" ONLINE},
    {"online", RAM "8" ONLINE},
    {"multistage", RAM "1" DISK "2"},
    {"multistage", RAM "3" DISK "8"},
    {"strides", RAM "2" STRIDE "5" SAVE_STACK "0"},
    {"strides", RAM "2" STRIDE "5" SAVE_STACK "1"},
    {"strides", RAM "3" STRIDE "10" SAVE_STACK "0"},
    {"strides", RAM "3" STRIDE "10" SAVE_STACK "1"},
    {"strides under a second Revolve", RAM "2" DISK "3" STRIDE "5" SAVE_STACK "0"},
    {"strides under a second Revolve", RAM "2" DISK "9" STRIDE "5" SAVE_STACK "1"},
    {"strides under a second Revolve", RAM "3" DISK "2" STRIDE "10" SAVE_STACK "0"},
    {"strides under a second Revolve", RAM "3" DISK "8" STRIDE "10" SAVE_STACK "1"},
};
static const struct method METHODS[] = {
    {TSRK, PETSC_TRUE}, {TSRK, PETSC_FALSE}, {TSCN, PETSC_TRUE}, {TSCN, PETSC_FALSE}};
static const PetscInt LENGTHS[] = {13, 20, 37, 60, 204};

static const char *judge(struct method method, PetscInt steps, const char *options, const struct outcome *stored) {
  struct outcome found;
  PetscPushErrorHandler(PetscReturnErrorHandler, NULL);
  PetscErrorCode failure = differentiate(method, steps, options, &found);
  PetscPopErrorHandler();
  if (failure) {
    return "stopped";
  }
  if (found.evaluations <= stored->evaluations) {
    return "recomputed nothing";
  }
  return memcmp(found.gradient, stored->gradient, sizeof found.gradient) ? "wrong" : "right";
}

int main(int argc, char **argv) {
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  for (size_t m = 0; m < PETSC_STATIC_ARRAY_LENGTH(METHODS); m++) {
    for (size_t l = 0; l < PETSC_STATIC_ARRAY_LENGTH(LENGTHS); l++) {
      struct outcome stored;
      PetscCall(differentiate(METHODS[m], LENGTHS[l], "", &stored));
      for (size_t s = 0; s < PETSC_STATIC_ARRAY_LENGTH(STRATEGIES); s++) {
        printf("%s:%s:%s, %s, solution_only %d, %d steps\n", STRATEGIES[s].name,
               judge(METHODS[m], LENGTHS[l], STRATEGIES[s].options, &stored), STRATEGIES[s].options, METHODS[m].type,
               METHODS[m].solution_only, (int)LENGTHS[l]);
      }
    }
  }
  return PetscFinalize();
}
