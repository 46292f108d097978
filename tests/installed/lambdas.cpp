// The C++ header: lambdas, moves, calibration, a codec, rounded records, and exceptions from each thread.
#undef NDEBUG
#include <cassert>
#include <algorithm>
#include <cmath>
#include <cstring>
#include <vector>
#include <functional>
#include <revolver.hpp>

struct Broken {
  int where;
};

// Returns the forward steps of 100 rounded records in the room of 20.
static uint64_t rounded_run(std::function<void(uint64_t *)> max_over_ranks) {
  constexpr size_t VALUES = 1024;
  revolver_field field{};
  field.value_bytes = sizeof(float);
  field.rank = 1;
  field.shape[0] = VALUES;
  revolver_config config{};
  config.steps = 100;
  config.state_bytes = config.record_bytes = VALUES * sizeof(float);
  config.ram_bytes = 20 * config.record_bytes;
  config.reverse_needs = REVOLVER_NEEDS_RECORDS;
  config.record_fields = &field;
  config.record_field_count = 1;
  config.record_tolerance = 1e-2;
  config.lockstep = 1;
  auto value = [](const revolver_span &span, size_t index) {
    return std::sin(0.01f * (span.t_start * VALUES + index));
  };
  revolver::Callbacks callbacks;
  callbacks.max_over_ranks = max_over_ranks;
  callbacks.save = [](int64_t, void *, size_t) {};
  callbacks.load = [](int64_t, const void *, size_t) {};
  callbacks.forward = [&](revolver_span &span) {
    for (size_t index = 0; span.records && index < (span.t_end - span.t_start) * VALUES; index++) {
      static_cast<float *>(span.records)[index] = value(span, index);
    }
  };
  callbacks.reverse = [&](revolver_span &span) {
    for (size_t index = 0; index < (span.t_end - span.t_start) * VALUES; index++) {
      assert(std::abs(static_cast<float *>(span.records)[index] - value(span, index)) <= 1e-2);
    }
  };
  revolver::Revolver run(config, callbacks);
  run.forward();
  run.reverse();
  return run.stats().forward_steps;
}

// The other ranks are mocked.
static void ranks_agree_on_sizes() {
  uint64_t beside_equal_ranks = rounded_run([](uint64_t *) {});
  uint64_t beside_a_noisy_rank = rounded_run([](uint64_t *value) {
    *value = std::max<uint64_t>(*value, 1 << 20);
  });
  assert(beside_equal_ranks == 100 && beside_a_noisy_rank > 100);
  int caught = 0;
  try {
    rounded_run([](uint64_t *) {
      throw Broken{4};
    });
  } catch (const Broken &error) {
    caught = error.where;
  }
  assert(caught == 4);
}

// The state is a vector, which is long for a tenth of the steps.
static void states_vary_in_size() {
  std::vector<int64_t> cells{0};
  revolver_config config{};
  config.steps = 600;
  config.state_bytes = 16 * sizeof(int64_t);
  config.ram_checkpoints = 6;
  config.reverse_needs = REVOLVER_NEEDS_STATE;
  auto length_at = [](int64_t step) -> size_t {
    return step > 540 ? 16 : 1;
  };
  revolver::Callbacks callbacks;
  callbacks.state_size = [&](int64_t, size_t *bytes) {
    *bytes = cells.size() * sizeof(int64_t);
  };
  callbacks.save = [&](int64_t, void *dst, size_t bytes) {
    std::memcpy(dst, cells.data(), bytes);
  };
  callbacks.load = [&](int64_t, const void *src, size_t bytes) {
    cells.resize(bytes / sizeof(int64_t));
    std::memcpy(cells.data(), src, bytes);
  };
  callbacks.forward = [&](revolver_span &span) {
    cells.assign(length_at(span.t_end), cells[0] + span.t_end - span.t_start);
  };
  callbacks.reverse = [&](revolver_span &span) {
    assert(cells == std::vector<int64_t>(length_at(span.t_end), span.t_end));
  };
  revolver::Revolver run(config, callbacks);
  run.forward();
  run.reverse();
  assert(run.stats().forward_steps <= 1400);
}

static void progress_is_reported() {
  revolver_config config{};
  config.steps = 100;
  config.state_bytes = 8;
  revolver_progress latest{};
  revolver::Callbacks callbacks;
  callbacks.save = [](int64_t, void *, size_t) {};
  callbacks.load = [](int64_t, const void *, size_t) {};
  callbacks.forward = [](revolver_span &) {};
  callbacks.reverse = [](revolver_span &) {};
  callbacks.progress = [&](const revolver_progress &progress) {
    latest = progress;
  };
  revolver::Revolver run(config, callbacks);
  run.forward();
  assert(latest.sweep == 0 && latest.steps_done == 100 && latest.finished);
  run.reverse();
  assert(latest.sweep == 1 && latest.forward_steps == run.stats().forward_steps);
}

int main() {
  states_vary_in_size();
  ranks_agree_on_sizes();
  progress_is_reported();
  int64_t state = 0, sum = 0;
  int broken = 0;
  revolver_config config{};
  config.steps = 100;
  config.state_bytes = config.record_bytes = 8;
  config.ram_bytes = 160;
  config.reverse_needs = REVOLVER_NEEDS_RECORDS;
  config.pipeline = 1;
  revolver::Callbacks callbacks{[&](int64_t, void *dst, size_t bytes) {
                                  std::memcpy(dst, &state, bytes);
                                },
                                [&](int64_t, const void *src, size_t bytes) {
                                  if (broken == 1) {
                                    throw Broken{1};
                                  }
                                  std::memcpy(&state, src, bytes);
                                },
                                [&](revolver_span &span) {
                                  for (int64_t n = 0; n < span.t_end - span.t_start; n++, state++) {
                                    if (span.records) {
                                      static_cast<int64_t *>(span.records)[n] = state;
                                    }
                                  }
                                },
                                [&](revolver_span &span) {
                                  if (broken == 2) {
                                    throw Broken{2};
                                  }
                                  for (int64_t n = 0; n < span.t_end - span.t_start; n++) {
                                    sum += static_cast<int64_t *>(span.records)[n];
                                  }
                                }};
  assert(revolver::calibrate(config, callbacks).step_seconds > 0 && state == 0);

  revolver_config packed = config;
  packed.compression = REVOLVER_COMPRESSION_CUSTOM;
  packed.pipeline = 0;
  revolver::Callbacks with_codec = callbacks;
  with_codec.compress = with_codec.decompress = [](const void *, size_t, void *, size_t *) {
    throw Broken{3};
  };
  try {
    revolver::Revolver compressing(packed, with_codec);
    compressing.forward();
    compressing.reverse();
    return 1;
  } catch (const Broken &error) {
    assert(error.where == 3);
  }

  revolver::Revolver made(config, callbacks), r = std::move(made);
  // What is thrown under a C call must not come back after a reset.
  broken = 1;
  r.forward();
  assert(revolver_reverse(r.get()) == REVOLVER_ERROR_CALLBACK);
  for (broken = 2; broken >= 0; broken--) {
    int caught = 0;
    state = sum = 0;
    r.reset();
    r.forward();
    try {
      r.reverse();
    } catch (const Broken &error) {
      caught = error.where;
    }
    assert(caught == broken);
  }
  assert(sum == 4950 && r.stats().reverse_steps == 100);
  try {
    r.reverse();
  } catch (const revolver::Error &error) {
    return error.status() != REVOLVER_ERROR_ORDER || !std::strstr(error.what(), "reset");
  }
  return 1;
}
