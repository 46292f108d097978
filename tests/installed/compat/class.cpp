// A C++98 driver for the class Revolve, which checks each action against its own slots.
#include "revolve.h"

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <sstream>

#define CHECK(condition)                                                                                               \
  ((condition) ? (void)0 : (std::fprintf(stderr, "line %d: %s\n", __LINE__, #condition), std::exit(1)))

#ifdef REVOLVER_COMPAT_CLASS_ONLY
// The program may use the classic call's names, and those of std without a prefix.
vector<int> restore;
void advance(ostream &) {}
#endif

// Returns the steps advanced. `steps` is told to the schedule only if it does not know it.
static int reverse(Revolve schedule, int steps, int snaps, int snaps_in_ram) {
  int slots[64];
  int live = 0;
  int unreversed = steps;
  int advanced = 0;
  ACTION::action action;
  do {
    action = schedule.revolve();
    int check = schedule.getcheck();
    if (action == ACTION::takeshot || action == ACTION::restore) {
      int first_in_ram = snaps - snaps_in_ram;
      CHECK(0 <= check && check < snaps && schedule.getwhere() == (check >= first_in_ram));
      CHECK(schedule.getwhere() ? schedule.getcheckram() == check - first_in_ram : schedule.getcheckrom() == check);
    }
    switch (action) {
    case ACTION::advance:
      CHECK(schedule.getoldcapo() == live);
      while (live < schedule.getcapo() && live < steps - 1) {
        live++;
        advanced++;
      }
      break;
    case ACTION::takeshot:
      slots[check] = live;
      break;
    case ACTION::restore:
      live = slots[check];
      CHECK(live == schedule.getcapo());
      break;
    case ACTION::firsturn:
    case ACTION::youturn:
      CHECK((action == ACTION::firsturn) == (unreversed == steps));
      unreversed--;
      CHECK(live == unreversed && schedule.getfine() == unreversed);
      break;
    default:
      CHECK(action == ACTION::terminate && check == -1);
    }
    if (schedule.getfine() < 0 && live == steps - 1) {
      schedule.turn(steps);
    }
  } while (action != ACTION::terminate);
  CHECK(unreversed == 0 && schedule.getadvances() == advanced);
  return advanced;
}

static void every_constructor_reverses() {
  std::ostringstream stream;
  for (int snaps = 1; snaps < 9; snaps++) {
    for (int steps = 1; steps < 300; steps += 1 + steps / 20) {
      int least = numforw(steps, snaps);
      int ram = steps % (snaps + 1);
      CHECK(reverse(Revolve(steps, snaps), steps, snaps, snaps) == least);
      CHECK(reverse(Revolve(steps, snaps, stream), steps, snaps, snaps) == least);
      CHECK(reverse(Revolve(steps, snaps, ram), steps, snaps, ram) == least);
      CHECK(reverse(Revolve(steps, snaps, ram, stream), steps, snaps, ram) == least);
      int online = reverse(Revolve(snaps), steps, snaps, snaps);
      CHECK(online >= least && reverse(Revolve(snaps, stream), steps, snaps, snaps) == online);
    }
  }
  CHECK(stream.str().empty());
}

static void copies_give_the_same_through_pointers() {
  Revolve getters(40, 4, 1);
  getters.revolve();
  getters.revolve();
  Revolve with_where(getters);
  Revolve without_where(3);
  without_where = getters;
  ACTION::action action;
  do {
    action = getters.revolve();
    int check = 99;
    int capo = 99;
    int fine = 99;
    int info = 2;
    bool where = !getters.getwhere();
    CHECK(with_where.revolve(&check, &capo, &fine, 4, &info, &where) == action && where == getters.getwhere());
    CHECK(check == getters.getcheck() && capo == getters.getcapo() && fine == getters.getfine() && info == 2);
    capo = 99;
    CHECK(without_where.revolve(&check, &capo, &fine, 4, &info) == action && capo == getters.getcapo());
  } while (action != ACTION::terminate);
}

int main() {
  every_constructor_reverses();
  copies_give_the_same_through_pointers();

  Revolve informed(10, 3);
  informed.set_info(2);
  CHECK(informed.revolve() == ACTION::takeshot && informed.getinfo() == 2);

  Revolve impossible(10, 0);
  CHECK(impossible.revolve() == ACTION::error && std::strstr(revolver_last_error(), "0 snaps"));
  CHECK(Revolve(impossible).getcapo() == -1 && Revolve(0).revolve() == ACTION::error);
  return 0;
}
