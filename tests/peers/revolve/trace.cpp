// Prints what the class Revolve answers, over many sizes. It is compiled once with the real class and once with ours.
// Usage: trace offline | multistage | pointers | online | counts
#include "revolve.h"

#include <cstdio>
#include <cstdlib>
#include <string>

struct Size {
  int steps;
  int snaps;
};

static vector<Size> sizes(int fewest_steps) {
  vector<Size> all;
  for (int snaps : {1, 2, 3, 4, 5, 6, 7, 8, 10, 16, 57}) {
    for (int steps = fewest_steps; steps <= 120; steps++) {
      all.push_back({steps, snaps});
    }
    for (int steps : {333, 1000, 1615, 5000}) {
      all.push_back({steps, snaps});
    }
  }
  all.push_back({100000, 20});
  all.push_back({20000, 1000});
  return all;
}

// The real class leaves some getters undefined until it has a checkpoint, and those of a tier that is not in use.
static void print_getters(Revolve &schedule, bool has_tiers) {
  bool has_stored = false;
  for (ACTION::action action = ACTION::advance; action < ACTION::terminate;) {
    action = schedule.revolve();
    printf("%d %d %d %d %d", action, schedule.getcheck(), schedule.getcapo(), schedule.getfine(),
           schedule.getadvances());
    if (has_stored) {
      printf(" from %d where %d", schedule.getoldcapo(), schedule.getwhere());
    }
    if (has_tiers && schedule.getcheck() >= 0) {
      printf(" slot %d", schedule.getwhere() ? schedule.getcheckram() : schedule.getcheckrom());
    }
    printf("\n");
    has_stored |= action == ACTION::takeshot;
  }
}

static void print_through_pointers(Size size) {
  Revolve offline(size.steps, size.snaps);
  Revolve multistage(size.steps, size.snaps, (size.snaps + 1) / 2);
  int check = 0;
  int capo = 0;
  int fine = 0;
  int info = 1;
  bool where = false;
  for (ACTION::action action = ACTION::advance; action < ACTION::terminate;) {
    action = offline.revolve(&check, &capo, &fine, size.snaps, &info);
    printf("%d %d %d %d %d, ", action, check, capo, fine, info);
    action = multistage.revolve(&check, &capo, &fine, size.snaps, &info, &where);
    printf("%d %d %d %d %d %d\n", action, check, capo, fine, info, check >= 0 && where);
  }
}

// The two place their checkpoints differently, so this follows the actions, and prints one line: the size, whether
// every step was reversed rightly, the steps advanced, and a hash of the actions with their states.
static void print_online(Size size) {
  Revolve schedule(size.snaps);
  vector<int> slots(size.snaps, -1);
  int live = 0;
  int unreversed = size.steps;
  long advanced = 0;
  unsigned long hash = 0;
  bool turned = false;
  bool right = true;
  for (ACTION::action action = ACTION::advance; right && action != ACTION::terminate;) {
    action = schedule.revolve();
    if (action == ACTION::advance) {
      int end = min(schedule.getcapo(), size.steps - 1);
      right = end > live;
      advanced += end - live;
      live = end;
      if (!turned && live == size.steps - 1) {
        schedule.turn(size.steps);
        turned = true;
      }
    } else if (action == ACTION::takeshot) {
      slots.at(schedule.getcheck()) = live;
    } else if (action == ACTION::restore) {
      live = slots.at(schedule.getcheck());
      right = live == schedule.getcapo();
    } else if (action == ACTION::firsturn || action == ACTION::youturn) {
      right = (action == ACTION::firsturn) == (unreversed == size.steps);
      unreversed--;
      right &= live == unreversed && schedule.getcapo() == live && schedule.getfine() == live;
    } else {
      right = action == ACTION::terminate && unreversed == 0 && schedule.getadvances() == advanced;
    }
    hash = (hash * 31 + action) * 1000003 + live;
  }
  printf("%d %d %s %ld h%lx\n", size.steps, size.snaps, right ? "right" : "wrong", advanced, hash);
}

int main(int argc, char **argv) {
  string mode = argc == 2 ? argv[1] : "";
  // The real class prints notes of its own there.
  cout.rdbuf(nullptr);
  for (Size size : sizes(mode == "online" || mode == "counts" ? 2 : 0)) {
    if (mode == "offline") {
      Revolve schedule(size.steps, size.snaps);
      print_getters(schedule, false);
    } else if (mode == "multistage") {
      for (int ram = 0; ram <= size.snaps; ram += 1 + size.snaps / 5) {
        Revolve schedule(size.steps, size.snaps, ram);
        print_getters(schedule, true);
      }
    } else if (mode == "pointers") {
      print_through_pointers(size);
    } else if (mode == "online") {
      print_online(size);
    } else if (mode == "counts") {
      printf("%d %d %.17g %d\n", adjust(size.steps), numforw(size.steps, size.snaps), expense(size.steps, size.snaps),
             maxrange(size.snaps % 20, size.steps % 11));
    } else {
      fprintf(stderr, "unknown mode\n");
      return 2;
    }
  }
  return 0;
}
