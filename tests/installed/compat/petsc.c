/* A driver for PETSc's dialect, which checks each action against its own slots. It is compiled as C and as C++. */
#include <revolve_c.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), exit(1)))

enum { ERROR = -1, ADVANCE = 1, STORE, FIRST_TURN, TURN, RESTORE, TERMINATE, STORE_ON_DISK, RESTORE_FROM_DISK };

typedef int (*action_fn)(int *check, int *capo, int *fine, int snaps, int *info, int *where);

/* Returns the steps advanced. `each_turn` may be NULL. */
static int reverse(action_fn next, int steps, int snaps, int snaps_in_ram, void (*each_turn)(void)) {
  int slots[64];
  int live = 0;
  int unreversed = steps;
  int advanced = 0;
  for (;;) {
    /* PETSc leaves stale values in these. */
    int check = 0;
    int capo = 77;
    int fine = 77;
    int info = 2;
    int where = 77;
    int action = next(&check, &capo, &fine, snaps_in_ram, &info, &where);
    int in_ram = check >= snaps - snaps_in_ram;
    switch (action) {
    case ADVANCE:
      if (fine < 0 && capo >= steps - 1) {
        revolve_turn(steps, &capo, &fine);
        CHECK(capo == steps - 1 && fine == steps);
      }
      advanced += capo - live;
      live = capo;
      break;
    case STORE:
    case STORE_ON_DISK:
      CHECK(check < snaps && capo == live && where == in_ram && (action == STORE) == in_ram);
      slots[check] = live;
      break;
    case RESTORE:
    case RESTORE_FROM_DISK:
      CHECK(slots[check] == capo && where == in_ram && (action == RESTORE) == in_ram);
      live = capo;
      break;
    case FIRST_TURN:
    case TURN:
      CHECK((action == FIRST_TURN) == (unreversed == steps));
      unreversed--;
      CHECK(live == unreversed && fine == unreversed);
      if (each_turn) {
        each_turn();
      }
      break;
    default:
      CHECK(action == TERMINATE && unreversed == 0);
      return advanced;
    }
  }
}

static void reverse_a_stride(void) {
  revolve_reset();
  revolve_create_offline(10, 3);
  CHECK(reverse(revolve_action, 10, 3, 3, NULL) == 15);
}

static int fails(action_fn next, const char *cause) {
  int numbers[5] = {0};
  int action = next(&numbers[0], &numbers[1], &numbers[2], 3, &numbers[3], &numbers[4]);
  return action == ERROR && strstr(revolve_last_error(), cause);
}

int main(void) {
  CHECK(fails(revolve_action, "no reversal") && fails(revolve2_action, "no reversal"));
  for (int snaps = 1; snaps < 7; snaps++) {
    for (int steps = 1; steps < 200; steps += 1 + steps / 20) {
      int ram = steps % (snaps + 1);
      revolve_create_offline(steps, snaps);
      int least = reverse(revolve_action, steps, snaps, snaps, NULL);
      revolve_create_multistage(steps, snaps, ram);
      CHECK(reverse(revolve_action, steps, snaps, ram, NULL) == least);
      revolve_create_online(snaps);
      CHECK(reverse(revolve_action, steps, snaps, snaps, NULL) >= least);
    }
  }

  /* The second reversal is over strides, and the first is made anew for each of them. */
  revolve2_create_offline(20, 2);
  CHECK(reverse(revolve2_action, 20, 2, 2, reverse_a_stride) == 65);
  revolve2_reset();
  CHECK(fails(revolve2_action, "no reversal"));

  CHECK(revolve_action(NULL, NULL, NULL, 3, NULL, NULL) == ERROR && strstr(revolve_last_error(), "NULL"));
  revolve_create_offline(10, 0);
  CHECK(fails(revolve_action, "0 snaps"));
  revolve_reset();
  revolve_reset();
  return 0;
}
