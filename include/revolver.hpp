// revolver for C++17: a handle that frees itself, lambdas as callbacks, and exceptions.
// SPDX-License-Identifier: MIT OR Apache-2.0. revolver.h documents the settings and contracts.
#ifndef REVOLVER_HPP
#define REVOLVER_HPP

#include "revolver.h"

#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <utility>

namespace revolver {

// A failure of the library.
class Error : public std::runtime_error {
public:
  explicit Error(revolver_status status) : std::runtime_error(revolver_last_error()), status_(status) {}
  revolver_status status() const noexcept { return status_; }

private:
  revolver_status status_;
};

// Throws unless a C call succeeded.
inline void check(revolver_status status) {
  if (status != REVOLVER_OK) throw Error(status);
}

// What one of these throws stops the sweep, and is thrown again from forward() or reverse().
struct Callbacks {
  std::function<void(int64_t step, void *dst, size_t bytes)> save;
  std::function<void(int64_t step, const void *src, size_t bytes)> load;
  std::function<void(revolver_span &)> forward, reverse;
  // Only for a run folder.
  std::function<void(int64_t step, void *dst, size_t bytes)> save_data = nullptr;
  std::function<void(int64_t step, const void *src, size_t bytes)> load_data = nullptr;
};

// A revolver_t. It can be moved, and not copied.
class Revolver {
public:
  // It sets the config's struct_size, context and callbacks. A custom codec gets that context too.
  Revolver(revolver_config config, Callbacks callbacks) : shared_(std::make_unique<Shared>()) {
    const Callbacks &given = shared_->callbacks = std::move(callbacks);
    config.struct_size = sizeof config;
    config.context = shared_.get();
    config.save = given.save ? copy<&Callbacks::save, void *> : nullptr;
    config.load = given.load ? copy<&Callbacks::load, const void *> : nullptr;
    config.save_data = given.save_data ? copy<&Callbacks::save_data, void *> : nullptr;
    config.load_data = given.load_data ? copy<&Callbacks::load_data, const void *> : nullptr;
    config.forward = given.forward ? apply<&Callbacks::forward> : nullptr;
    config.reverse = given.reverse ? apply<&Callbacks::reverse> : nullptr;
    check(revolver_new(&config, &shared_->handle));
  }

  void forward() { finish(revolver_forward(get())); }
  void reverse() { finish(revolver_reverse(get())); }
  void reset() { check(revolver_reset(get())); }

  revolver_stats stats() const {
    revolver_stats stats{};
    stats.struct_size = sizeof stats;
    check(revolver_get_stats(get(), &stats));
    return stats;
  }

  // For the other C calls.
  revolver_t *get() const noexcept { return shared_ ? shared_->handle : nullptr; }

private:
  struct Shared {
    Callbacks callbacks;
    revolver_t *handle = nullptr;
    // Both threads of a pipeline can throw; the first is kept.
    std::mutex mutex;
    std::exception_ptr thrown;
    ~Shared() { revolver_free(handle); }
  };

  template <auto Member, class... Args> static int call(void *context, Args &...args) noexcept {
    Shared &shared = *static_cast<Shared *>(context);
    try {
      (shared.callbacks.*Member)(args...);
      return 0;
    } catch (...) {
      std::lock_guard<std::mutex> lock(shared.mutex);
      if (!shared.thrown) shared.thrown = std::current_exception();
      return 1;
    }
  }

  template <auto Member, class Pointer> static int copy(void *context, int64_t step, Pointer bytes, size_t size) {
    return call<Member>(context, step, bytes, size);
  }

  template <auto Member> static int apply(void *context, revolver_span *span) { return call<Member>(context, *span); }

  void finish(revolver_status status) {
    if (status == REVOLVER_ERROR_CALLBACK && shared_->thrown) std::rethrow_exception(std::exchange(shared_->thrown, nullptr));
    check(status);
  }

  std::unique_ptr<Shared> shared_;
};

} // namespace revolver

#endif
