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
#include <string>
#include <utility>

namespace revolver {

// A failure of the library.
class Error : public std::runtime_error {
public:
  explicit Error(revolver_status status) : std::runtime_error(revolver_last_error()), status_(status) {}
  Error(revolver_status status, const std::string &message) : std::runtime_error(message), status_(status) {}
  revolver_status status() const noexcept {
    return status_;
  }

private:
  revolver_status status_;
};

// Throws unless a C call succeeded.
inline void check(revolver_status status) {
  if (status != REVOLVER_OK) {
    throw Error(status);
  }
}

// What one of these throws stops the sweep, and is thrown again from forward() or reverse().
struct Callbacks {
  std::function<void(int64_t step, void *dst, size_t bytes)> save;
  std::function<void(int64_t step, const void *src, size_t bytes)> load;
  std::function<void(revolver_span &)> forward, reverse;
  // Only for a run folder.
  std::function<void(int64_t step, void *dst, size_t bytes)> save_data = nullptr;
  std::function<void(int64_t step, const void *src, size_t bytes)> load_data = nullptr;
  // Only for REVOLVER_COMPRESSION_CUSTOM; as revolver_codec_fn.
  std::function<void(const void *src, size_t src_bytes, void *dst, size_t *dst_bytes)> compress = nullptr;
  std::function<void(const void *src, size_t src_bytes, void *dst, size_t *dst_bytes)> decompress = nullptr;
  // Only for lockstep with compression; as revolver_max_fn.
  std::function<void(uint64_t *value)> max_over_ranks = nullptr;
  // Is told how far each sweep has come; as revolver_progress_fn.
  std::function<void(const revolver_progress &)> progress = nullptr;
  // Only for states whose size varies; as revolver_size_fn.
  std::function<void(int64_t step, size_t *bytes)> state_size = nullptr;
};

namespace detail {

// The context of the C callbacks.
class Context {
public:
  explicit Context(Callbacks callbacks) : callbacks_(std::move(callbacks)) {}

  revolver_config attached(revolver_config config) {
    config.struct_size = sizeof config;
    config.context = this;
    attach<&Callbacks::save>(config.save);
    attach<&Callbacks::load>(config.load);
    attach<&Callbacks::save_data>(config.save_data);
    attach<&Callbacks::load_data>(config.load_data);
    attach<&Callbacks::forward>(config.forward);
    attach<&Callbacks::reverse>(config.reverse);
    attach<&Callbacks::compress>(config.compress);
    attach<&Callbacks::decompress>(config.decompress);
    attach<&Callbacks::max_over_ranks>(config.max_over_ranks);
    attach<&Callbacks::progress>(config.progress);
    attach<&Callbacks::state_size>(config.state_size);
    return config;
  }

  std::exception_ptr take_thrown() {
    std::lock_guard<std::mutex> lock(mutex_);
    return std::exchange(thrown_, nullptr);
  }

  void finish(revolver_status status) {
    if (auto thrown = take_thrown()) {
      std::rethrow_exception(thrown);
    }
    check(status);
  }

private:
  template <class T> static T pass(T argument) {
    return argument;
  }
  static revolver_span &pass(revolver_span *span) {
    return *span;
  }
  static const revolver_progress &pass(const revolver_progress *progress) {
    return *progress;
  }

  template <auto Member, class... Args> void attach(int (*&callback)(void *, Args...)) {
    callback = callbacks_.*Member ? call<Member, Args...> : nullptr;
  }

  template <auto Member, class... Args> static int call(void *context, Args... args) noexcept {
    Context &self = *static_cast<Context *>(context);
    try {
      (self.callbacks_.*Member)(pass(args)...);
      return 0;
    } catch (...) {
      std::lock_guard<std::mutex> lock(self.mutex_);
      if (!self.thrown_) {
        self.thrown_ = std::current_exception();
      }
      return 1;
    }
  }

  Callbacks callbacks_;
  // Several threads can throw; the first is kept.
  std::mutex mutex_;
  std::exception_ptr thrown_;
};

} // namespace detail

// As revolver_calibrate: returns the config with its measured costs.
inline revolver_config calibrate(const revolver_config &config, Callbacks callbacks, bool with_reverse = false) {
  detail::Context context(std::move(callbacks));
  revolver_config measured = context.attached(config);
  context.finish(revolver_calibrate(&measured, with_reverse));
  measured.context = nullptr;
  return measured;
}

// A revolver_t. It can be moved, and not copied.
class Revolver {
public:
  // It sets the config's struct_size, context and callbacks.
  Revolver(revolver_config config, Callbacks callbacks) : owned_(new Owned{detail::Context(std::move(callbacks))}) {
    config = owned_->context.attached(config);
    check(revolver_new(&config, &owned_->handle));
  }

  void forward() {
    finish(revolver_forward(get()));
  }
  void reverse() {
    finish(revolver_reverse(get()));
  }

  void reset() {
    check(revolver_reset(get()));
    owned_->context.take_thrown();
  }

  revolver_stats stats() const {
    revolver_stats stats{};
    stats.struct_size = sizeof stats;
    check(revolver_get_stats(get(), &stats));
    return stats;
  }

  // For the other C calls.
  revolver_t *get() const noexcept {
    return owned_ ? owned_->handle : nullptr;
  }

private:
  struct Owned {
    detail::Context context;
    revolver_t *handle = nullptr;
    ~Owned() {
      revolver_free(handle);
    }
  };

  void finish(revolver_status status) {
    if (owned_) {
      owned_->context.finish(status);
    } else {
      check(status);
    }
  }

  std::unique_ptr<Owned> owned_;
};

} // namespace revolver

#endif
