// The loops, from C++: containers that are swapped, and errors as exceptions.
#include <revolver/loop.hpp>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>

#define CHECK(condition)                                                                                               \
  ((condition) ? (void)0 : (std::fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition), std::exit(1)))

namespace {

using revolver::data;
using revolver::record;
using revolver::state;

constexpr size_t nx = 8, nz = 6;
constexpr int steps = 50;

struct Wave {
  std::vector<float> u = std::vector<float>(nx * nz), u_old = u;
  double time = 0;
  bool is_odd = false;
  std::array<std::complex<float>, 2> phasors{};

  void advance() {
    time += 0.25;
    is_odd = !is_odd;
    phasors[is_odd] += std::polar(1.0f, static_cast<float>(time));
    for (size_t i = 0; i < u.size(); i++) {
      u_old[i] = std::sin(u[(i + 1) % u.size()] - u_old[i] + phasors[i % 2].real() + static_cast<float>(i));
    }
    std::swap(u, u_old);
  }
};

revolver_config settings() {
  revolver_config config{};
  config.steps = steps;
  config.ram_checkpoints = 4;
  return config;
}

void records_match_a_run_that_stores_everything() {
  std::vector<Wave> history(1);
  for (int t = 0; t < steps; t++) {
    history.push_back(history.back());
    history.back().advance();
  }

  revolver::Loop run(settings());
  for (int shot = 0; shot < 2; shot++) {
    Wave wave;
    int reversed = 0;
    while (run.next(state(wave.u, {nx, nz}), state(wave.u_old.data(), {nx, nz}), state(wave.time), state(wave.is_odd),
                    state(wave.phasors), record(wave.u, {nx, nz}).crop(2), record(wave.time), data(reversed))) {
      if (!run.reversing()) {
        wave.advance();
        continue;
      }
      CHECK(run.step() == steps - 1 - reversed && run.turning() == (reversed == 0) && run.has_record());
      const Wave &expected = history[run.step() + 1];
      for (size_t i = 0; i < (nx - 4) * (nz - 4); i++) {
        CHECK(run.recorded<float>()[i] == expected.u[(2 + i / (nz - 4)) * nz + 2 + i % (nz - 4)]);
      }
      CHECK(*run.recorded<double>(1) == expected.time);
      reversed++;
    }
    CHECK(reversed == steps && run.stats().loads > 0);
    run.reset();
  }
}

template <class Work> void throws(revolver_status status, const char *words, Work work) {
  try {
    work();
  } catch (const revolver::Error &error) {
    CHECK(error.status() == status && std::string(error.what()).find(words) != std::string::npos);
    return;
  }
  CHECK(!"an error was thrown");
}

void errors_are_thrown() {
  std::vector<float> u(12);
  throws(REVOLVER_ERROR_INVALID, "state_bytes is set", [] {
    revolver_config config = settings();
    config.state_bytes = 1;
    revolver::Loop run(config);
  });
  throws(REVOLVER_ERROR_INVALID, "not what its shape makes", [&] {
    state(u, {3, 5});
  });
  throws(REVOLVER_ERROR_INVALID, "must keep its type and shape", [&] {
    revolver::Loop run(settings());
    while (run.next(std::vector{state(u)})) {
      u.push_back(0);
    }
  });
  throws(REVOLVER_ERROR_INVALID, "another type", [&] {
    revolver::Loop run(settings());
    while (run.next(state(u), record(u))) {
      if (run.reversing()) {
        run.recorded<double>();
      }
    }
  });
  throws(REVOLVER_ERROR_ORDER, "the loop was left", [&] {
    revolver::Loop run(settings());
    while (run.next(state(u)) && run.step() < 3) {
    }
  });
}

void an_exception_or_cancel_leaves_quietly() {
  double x = 0;
  try {
    revolver_config config = settings();
    config.lockstep = 1;
    revolver::Callbacks callbacks;
    callbacks.max_over_ranks = [](uint64_t *) {
      throw 7;
    };
    revolver::Loop run(config, callbacks);
    run.next(state(x));
    CHECK(!"the callback has thrown");
  } catch (int thrown) {
    CHECK(thrown == 7);
  }
  revolver::Loop run(settings());
  CHECK(run.next(state(x)));
  run.cancel();
}

// The vectors are swapped, and one is even allocated anew in each step.
void keep_and_recall_follow_containers() {
  Wave wave;
  std::vector<float> doubled(nx * nz);
  std::vector<std::vector<float>> history;
  const auto step = [&](int64_t) {
    wave.advance();
    doubled = std::vector<float>(wave.u);
    for (float &value : doubled) {
      value *= 2;
    }
  };
  revolver::Loop run(settings());
  run.add("u", record(wave.u, {nx, nz}));
  run.add("doubled", record(doubled));
  run.add("u", state(wave.u));
  run.add("u_old", state(wave.u_old));
  run.add("time", state(wave.time));
  run.add("is_odd", state(wave.is_odd));
  run.add("phasors", state(wave.phasors));
  run.set_step(step);
  for (int64_t t = run.begin(); t < steps; t++) {
    step(t);
    history.push_back(wave.u);
    run.keep(t);
  }
  for (int64_t t = run.turn(); t >= 0; t--) {
    CHECK(std::equal(history[t].begin(), history[t].end(), run.recall<float>(t)));
    CHECK(run.recorded<float>("doubled")[7] == 2 * history[t][7] && run.recorded<float>(1)[7] == 2 * history[t][7]);
  }
  CHECK(run.stats().forward_steps > steps && run.stats().reverse_steps == steps);
}

// The record is gone when the reverse loop runs, and has another size in each shot.
void a_store_outlives_its_arrays() {
  revolver_config config{};
  config.steps = REVOLVER_STEPS_UNKNOWN;
  revolver::Loop run(config);
  for (int shot = 1; shot < 4; shot++) {
    {
      auto counts = std::make_unique<std::vector<int>>(shot);
      int first[2] = {0}, second[2] = {0};
      int *rows[] = {second, first};
      run.add("counts", record(*counts));
      run.add("rows", record(rows[0], {2, 2}).rows(rows));
      for (int t = 0; t < 10 * shot; t++) {
        counts->back() = first[1] = t;
        run.keep(t);
      }
    }
    for (int t = 10 * shot - 1; t >= 0; t--) {
      CHECK(run.recall<int>(t)[shot - 1] == t && run.recorded<int>("rows")[3] == t);
    }
    run.reset();
  }
}

void an_exception_of_the_step_comes_through_recall() {
  double x = 0;
  revolver::Loop run(settings());
  run.add("x", state(x));
  run.set_step([](int64_t) {
    throw 7;
  });
  for (int64_t t = run.begin(); t < steps; t++) {
    x += 1;
    run.keep(t);
  }
  try {
    run.recall(steps / 2);
    CHECK(!"the step has thrown");
  } catch (int thrown) {
    CHECK(thrown == 7);
  }
}

} // namespace

int main() {
  records_match_a_run_that_stores_everything();
  errors_are_thrown();
  an_exception_or_cancel_leaves_quietly();
  keep_and_recall_follow_containers();
  a_store_outlives_its_arrays();
  an_exception_of_the_step_comes_through_recall();
}
