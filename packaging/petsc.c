/* librevolve.a: the functions that PETSc links, which revolver's own libraries must not export.
 * seal-archive.sh joins this with the parts of the library that it calls. */
#include "../include/revolver/compat/petsc/revolve_c.h"
#include "../include/revolver/compat/revolve.h"

#include <stddef.h>

enum petsc_action {
  PETSC_ERROR = -1,
  PETSC_ADVANCE = 1,
  PETSC_STORE_IN_RAM = 2,
  PETSC_FIRST_TURN = 3,
  PETSC_TURN = 4,
  PETSC_RESTORE_FROM_RAM = 5,
  PETSC_TERMINATE = 6,
  PETSC_STORE_ON_DISK = 7,
  PETSC_RESTORE_FROM_DISK = 8
};

struct reversal {
  /* NULL if there is none, or if it could not be made. */
  void *handle;
  /* Whether a create call came after the last reset. */
  int requested;
};

static struct reversal first;
static struct reversal second;
/* The cause of the last failure, unless the library found it. */
static const char *misuse;

static void reset(struct reversal *reversal) {
  revolver_compat_free(reversal->handle);
  reversal->handle = NULL;
  reversal->requested = 0;
}

static void replace(struct reversal *reversal, void *handle) {
  reset(reversal);
  reversal->handle = handle;
  reversal->requested = 1;
  misuse = NULL;
}

static enum petsc_action translate(enum action action, int in_ram) {
  switch (action) {
  case advance:
    return PETSC_ADVANCE;
  case takeshot:
    return in_ram ? PETSC_STORE_IN_RAM : PETSC_STORE_ON_DISK;
  case restore:
    return in_ram ? PETSC_RESTORE_FROM_RAM : PETSC_RESTORE_FROM_DISK;
  case firsturn:
    return PETSC_FIRST_TURN;
  case youturn:
    return PETSC_TURN;
  case terminate:
    return PETSC_TERMINATE;
  default:
    return PETSC_ERROR;
  }
}

static enum petsc_action next(struct reversal *reversal, int *check, int *capo, int *fine, int *where) {
  if (!reversal->requested) {
    misuse = "there is no reversal; make a create call before asking for an action";
    return PETSC_ERROR;
  }
  if (!check || !capo || !fine || !where) {
    misuse = "check, capo, fine or where is NULL";
    return PETSC_ERROR;
  }
  enum action action = (enum action)revolver_compat_next(reversal->handle);
  if (action == error) {
    misuse = NULL;
    return PETSC_ERROR;
  }
  *check = revolver_compat_get(reversal->handle, REVOLVER_COMPAT_CHECK);
  *capo = revolver_compat_get(reversal->handle, REVOLVER_COMPAT_CAPO);
  *fine = revolver_compat_get(reversal->handle, REVOLVER_COMPAT_FINE);
  *where = revolver_compat_get(reversal->handle, REVOLVER_COMPAT_WHERE);
  return translate(action, *where);
}

void revolve_create_offline(int fine, int snaps) {
  revolve_create_multistage(fine, snaps, snaps);
}

void revolve_create_online(int snaps) {
  replace(&first, revolver_compat_new_online(snaps));
}

void revolve_create_multistage(int fine, int snaps, int snaps_in_ram) {
  replace(&first, revolver_compat_new_multistage(fine, snaps, snaps_in_ram));
}

int revolve_action(int *check, int *capo, int *fine, int snaps, int *info, int *where) {
  (void)snaps;
  (void)info;
  return next(&first, check, capo, fine, where);
}

void revolve_turn(int steps, int *capo, int *fine) {
  revolver_compat_turn(first.handle, steps);
  if (first.handle && capo && fine) {
    *capo = revolver_compat_get(first.handle, REVOLVER_COMPAT_CAPO);
    *fine = revolver_compat_get(first.handle, REVOLVER_COMPAT_FINE);
  }
}

void revolve_reset(void) {
  reset(&first);
}

void revolve2_create_offline(int fine, int snaps) {
  replace(&second, revolver_compat_new_multistage(fine, snaps, snaps));
}

int revolve2_action(int *check, int *capo, int *fine, int snaps, int *info, int *where) {
  (void)snaps;
  (void)info;
  return next(&second, check, capo, fine, where);
}

void revolve2_reset(void) {
  reset(&second);
}

const char *revolve_last_error(void) {
  return misuse ? misuse : revolver_last_error();
}
