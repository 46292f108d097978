/* What the tests of the loops share: a handler that notes its errors. */
#include "check.h"

#include <revolver/loop.h>
#include <stdbool.h>

/* What the handler has been told. It is the config's context. */
typedef struct {
  int calls;
  int32_t status;
  char message[1024];
} Told;

static Told told;

static void note(void *context, int32_t status, const char *message) {
  CHECK(context == &told);
  told.calls++;
  told.status = status;
  snprintf(told.message, sizeof told.message, "%s", message);
}

static revolver_config settings(void) {
  return (revolver_config){
      .struct_size = sizeof(revolver_config), .steps = STEPS, .context = &told, .ram_checkpoints = 4};
}

static revolver_loop_t *new_loop(revolver_config config) {
  told = (Told){0};
  return revolver_loop_new(&config, note);
}

/* Frees the loop, whose handler must have been told of just this error. */
static void ends_with(revolver_loop_t *run, int32_t status, const char *words) {
  CHECK(revolver_loop_free(run) == status);
  CHECK(told.calls == 1 && told.status == status);
  CHECK(strstr(told.message, words));
}
