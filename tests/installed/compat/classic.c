/* A C89 driver for the classic Revolve, which checks each action against its own slots. */
#include "revolve.h"

#include <stdio.h>
#include <stdlib.h>

#define CHECK(condition) ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), exit(1)))

/* Returns the steps advanced. After `calls` calls, the run gains `more_steps` and `more_snaps`. */
static int reverse(int first, int steps, int snaps, int calls, int more_steps, int more_snaps) {
  int slots[64], check = -1, capo = first, fine = first + steps, info = 3;
  int live = first, unreversed = fine, advanced = 0, turns = 0;
  for (;;) {
    enum action action;
    if (calls-- == 0) {
      fine += more_steps;
      unreversed += more_steps;
      snaps += more_snaps;
    }
    action = revolve(&check, &capo, &fine, snaps, &info);
    CHECK(check < snaps && info == 3);
    switch (action) {
    case advance:
      CHECK(capo > live), advanced += capo - live, live = capo;
      break;
    case takeshot:
      CHECK(capo == live), slots[check] = live;
      break;
    case restore:
      CHECK(slots[check] == capo), live = capo;
      break;
    case firsturn:
    case youturn:
      CHECK(live == --unreversed && fine == live && (action == firsturn) == (turns++ == 0));
      break;
    case terminate:
      CHECK(unreversed == first && check == -2);
      return advanced;
    case error:
      CHECK(action != error);
    }
  }
}

int main(void) {
  int steps, snaps, check = -1, capo = 0, fine = 10, info = 0;
  for (snaps = 1; snaps < 9; snaps++) {
    for (steps = 0; steps < 120; steps++) {
      CHECK(reverse(steps % 3 - 1, steps, snaps, -1, 0, 0) == numforw(steps, snaps));
    }
  }
  CHECK(reverse(0, 50, 3, 2, 0, 4) < numforw(50, 3));
  CHECK(reverse(0, 50, 3, 6, 30, 0) >= numforw(80, 3));
  CHECK(reverse(0, 50, 3, 1, -20, 0) == numforw(30, 3));

  CHECK(revolve(&check, &capo, &fine, 0, &info) == error && info == 11 && check == -1 && capo == 0 && fine == 10);
  CHECK(revolve(&check, &capo, &fine, 2, &info) == takeshot);
  check = 5;
  CHECK(revolve(&check, &capo, &fine, 2, &info) == error);
  CHECK(revolve(NULL, &capo, &fine, 2, &info) == error);
  check = -1;
  capo = 11;
  CHECK(revolve(&check, &capo, &fine, 2, &info) == error);
  /* A run may start with check as the last one left it. */
  check = -2;
  capo = 0;
  CHECK(revolve(&check, &capo, &fine, 2, &info) == takeshot && check == 0);
  /* The abandoned run leaves nothing behind. */
  CHECK(reverse(0, 1615, 57, -1, 0, 0) == 4786 - 1615);

  CHECK(adjust(1615) == 7 && maxrange(3, 4) == 35 && expense(10, 3) == 1.5);
  CHECK(maxrange(100, 100) == INT_MAX && maxrange(-1, 2) == -1 && numforw(70000, 1) == -1 && numforw(1, 0) == -1);
  return 0;
}
