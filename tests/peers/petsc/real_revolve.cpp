// PETSc's dialect over the real class Revolve. PETSc's own adapter is in no package, so this stands in for it, to tell
// PETSc's faults from ours.
#include "../../../include/revolver/compat/petsc/revolve_c.h"
#include "revolve.h"

#include <memory>

static unique_ptr<Revolve> first;
static unique_ptr<Revolve> second;

static int next(Revolve &schedule, int *check, int *capo, int *fine, int snaps, int *info, int *where) {
  // By ACTION::action.
  static const int on_disk[] = {1, 7, 8, 3, 4, 6, -1};
  static const int in_ram[] = {1, 2, 5, 3, 4, 6, -1};
  bool is_in_ram = true;
  ACTION::action action = schedule.revolve(check, capo, fine, snaps, info, &is_in_ram);
  *where = is_in_ram;
  return is_in_ram ? in_ram[action] : on_disk[action];
}

void revolve_create_offline(int fine, int snaps) {
  first.reset(new Revolve(fine, snaps));
}

void revolve_create_online(int snaps) {
  // Online, the real class prints notes of its own there.
  cout.rdbuf(nullptr);
  first.reset(new Revolve(snaps));
}

void revolve_create_multistage(int fine, int snaps, int snaps_in_ram) {
  first.reset(new Revolve(fine, snaps, snaps_in_ram));
}

int revolve_action(int *check, int *capo, int *fine, int snaps, int *info, int *where) {
  return next(*first, check, capo, fine, snaps, info, where);
}

void revolve_turn(int steps, int *capo, int *fine) {
  first->turn(steps);
  *capo = first->getcapo();
  *fine = first->getfine();
}

void revolve_reset() {
  first.reset();
}

void revolve2_create_offline(int fine, int snaps) {
  second.reset(new Revolve(fine, snaps));
}

int revolve2_action(int *check, int *capo, int *fine, int snaps, int *info, int *where) {
  return next(*second, check, capo, fine, snaps, info, where);
}

void revolve2_reset() {
  second.reset();
}
